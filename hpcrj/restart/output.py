"""Claiming an output folder, and finding where its run stands. Only one process does this."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from hpcrj.ensemble.contents import FILE_NAME
from hpcrj.errors import Refusal
from hpcrj.files import delete_results
from hpcrj.job.problem import Problem
from hpcrj.ownership import start_record
from hpcrj.restart import checkpoint, draw_file, inputs
from hpcrj.restart.checkpoint import Checkpoint
from hpcrj.restart.disk import FOLDER_NAME, first_writing, writing
from hpcrj.restart.finished import (
    fingerprint_of_ensemble,
    has_run,
    is_superseded,
    is_written_out,
    mark_superseded,
)
from hpcrj.restart.foreign import refuse_foreign_files
from hpcrj.restart.lock import Lock, holder


class Start(NamedTuple):
    """What a run begins with."""

    problem: Problem  # with the lengths of the run that it goes on from, if there is one
    file_hashes: dict[str, str]
    is_finished: bool


def claim(
    output: Path, result_name: str, is_used: Callable[[Path], bool], may_be_used: bool
) -> Lock:
    """Make sure now, and not after hours of sampling, that the folder is ours to write."""

    def refuse_if_used() -> None:
        if not may_be_used and is_used(output):
            raise Refusal(
                f"{output} already holds a run. Add --resume to go on with it or --overwrite to "
                "replace it, or choose another --output."
            )

    if holder(output / FOLDER_NAME) is None:  # or else the lock has the better message
        with first_writing(output):
            refuse_foreign_files(output, result_name)
        refuse_if_used()
    with first_writing(output):
        (output / FOLDER_NAME).mkdir(parents=True, exist_ok=True)
        lock = Lock(output / FOLDER_NAME)
    with contextlib.ExitStack() as on_failure:
        on_failure.callback(lock.release)
        refuse_if_used()
        with first_writing(output):
            start_record(output)
        on_failure.pop_all()
    return lock


def set_up_folder(problem: Problem, output: Path, is_fresh: bool) -> list[str]:
    """Copy the inputs, after clearing away any run that a fresh one replaces.

    The old ensemble stays until the new one is whole, and its figures can be drawn again from it.
    Returns lines to print.
    """
    folder, lines = output / FOLDER_NAME, []
    if is_fresh:
        with writing(output):
            lines = delete_results(output) if has_run(output) else []
            mark_superseded(output)
            # The checkpoints go before the draws that they count.
            for path in (
                *(folder / name for name in checkpoint.NAMES[::-1]),
                *draw_file.paths_in(folder),
            ):
                path.unlink(missing_ok=True)
    inputs.keep_copy(problem, folder)
    return lines


def find_start(
    problem: Problem, output: Path, resume: bool, warn: Callable[[str], None]
) -> tuple[Start, Checkpoint | None]:
    folder = output / FOLDER_NAME
    resume = resume and not is_superseded(output)
    found = checkpoint.newest(folder, warn) if resume else None
    file_hashes, is_finished = inputs.hash_files(problem), False
    if found:
        problem = inputs.continued(problem, file_hashes, found.about, output)
        is_longer = inputs.asks_for_more(problem, found.about)
        is_finished = not is_longer and found.is_complete and is_written_out(output, found)
        checkpoint.drop_newer(found)
    elif resume and (output / FILE_NAME).exists():
        problem, is_finished = _as_already_written(problem, file_hashes, output), True
    return Start(problem, file_hashes, is_finished), found


def _as_already_written(problem: Problem, file_hashes: dict[str, str], output: Path) -> Problem:
    if written := fingerprint_of_ensemble(output):
        problem = inputs.continued(problem, file_hashes, written, output)
        if not inputs.asks_for_more(problem, written):
            return problem
    raise Refusal(
        f"{output / FILE_NAME} has no checkpoint to go on from. Choose another --output, or start "
        "again with --overwrite."
    )
