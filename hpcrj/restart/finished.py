"""Telling whether a folder's ensemble is that of its checkpoint."""

import json
from pathlib import Path
from typing import Any

from hpcrj.ensemble.contents import FILE_NAME
from hpcrj.hdf5 import open_hdf5
from hpcrj.restart.checkpoint import Checkpoint


def fingerprint_of_ensemble(output: Path) -> dict[str, Any] | None:
    try:
        with open_hdf5(output / FILE_NAME) as file:
            job, files = json.loads(file.attrs["job"]), json.loads(file.attrs["files"])
    except (OSError, KeyError):
        return None
    return {"job": {key: job[key] for key in job if key != "data_sets"}, "files": files}


def holds_an_earlier_stage(output: Path, found: Checkpoint) -> bool:
    """Whether the ensemble is what a run until converged had before it began again."""
    written, job = fingerprint_of_ensemble(output), found.about["job"]
    if written is None or not job["sampler"].get("until_converged"):
        return False
    same_job = written["job"] | {"sampler": job["sampler"]} == job
    return same_job and written["files"] == found.about["files"]


def is_written_out(output: Path, found: Checkpoint) -> bool:
    """The ensemble may also be that of a shorter run, or of one that is being replaced."""
    written = fingerprint_of_ensemble(output)
    return written is not None and all(written[key] == found.about[key] for key in written)
