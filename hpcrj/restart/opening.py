"""`open_ensemble`: a run's samples, whether it has finished or not."""

import shutil
import sys
import tempfile
import weakref
from os import PathLike
from pathlib import Path

from hpcrj.ensemble.contents import ARRAY_MARK, FILE_NAME, PROFILES_NAME, STATIONS
from hpcrj.ensemble.reader import Ensemble, read_ensemble
from hpcrj.errors import InputError
from hpcrj.restart import checkpoint, lock
from hpcrj.restart.checkpoint import Checkpoint
from hpcrj.restart.disk import FOLDER_NAME
from hpcrj.restart.finished import holds_an_earlier_stage, is_written_out


def open_ensemble(path: str | PathLike[str]) -> Ensemble:
    """Open an `ensemble.h5`, given its path or its folder's.

    The folder of a stopped or running job gives the draws that all of its chains have so far.
    """
    path = Path(path).absolute()
    if (path / ARRAY_MARK).exists():
        raise InputError(
            f"{path} holds an array. Give one of the folders in {STATIONS}/, or open "
            f"{PROFILES_NAME} with xarray."
        )
    found = unfinished(path) if path.is_dir() else None
    if found is None:
        return read_ensemble(path / FILE_NAME if path.is_dir() else path)
    if ensemble := so_far(path, found):
        return ensemble
    if holds_an_earlier_stage(path, found):
        return read_ensemble(path / FILE_NAME)
    raise InputError(
        f"the run in {path} has not left its burn-in, so it has no draws yet. `hpcrj status` "
        "shows how far it is."
    )


def unfinished(output: Path) -> Checkpoint | None:
    """The checkpoint of a run that is newer than the folder's ensemble."""
    try:
        found = checkpoint.newest(output / FOLDER_NAME, lambda text: print(text, file=sys.stderr))
    except InputError:
        if (output / FILE_NAME).exists():
            return None
        raise
    if found is None or (is_written_out(output, found) and not _is_being_redone(output, found)):
        return None
    return found


def _is_being_redone(output: Path, found: Checkpoint) -> bool:
    return not found.is_complete and lock.holder(output / FOLDER_NAME) is not None


def so_far(output: Path, found: Checkpoint, predict: bool = True) -> Ensemble | None:
    """In a temporary file that lasts as long as the object. None if some chain has no draw."""
    from hpcrj.restart.inputs import saved_problem
    from hpcrj.runner.mpi.communicator import Team
    from hpcrj.runner.results import write_results
    from hpcrj.runner.saving import spool_of

    folder, scratch = output / FOLDER_NAME, Path(tempfile.mkdtemp(prefix="hpcrj-"))
    ensemble = None
    try:
        problem = saved_problem(folder, found.about["job"], scratch)
        spools = {n: spool_of(folder, problem, n, chain) for n, chain in enumerate(found.chains)}
        if broken := next((spool for spool in spools.values() if not spool.is_intact()), None):
            raise InputError(f"{broken.path} is truncated or corrupt. --resume mends it.")
        # What lies beyond the checkpoint can be trusted only while its writer lives.
        is_running = lock.holder(folder) is not None
        if draws := min(s.on_disk() if is_running else s.count for s in spools.values()):
            path, files = scratch / FILE_NAME, found.about["files"]
            write_results(Team(), problem, spools, found.chains, draws, path, files, predict)
            ensemble = read_ensemble(path)
            weakref.finalize(ensemble.posterior.file, shutil.rmtree, scratch, ignore_errors=True)
    finally:
        if ensemble is None:
            shutil.rmtree(scratch)
    return ensemble
