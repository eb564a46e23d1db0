"""Telling whether a process under `srun` is one rank of a run, or a run of its own.

Slurm's variables cannot tell. They are the same for a rank, for a command that is typed in a shell
under `srun --pty`, and for a task whose script runs a station of its own.
"""

import contextlib
import hashlib
import os
import time
from pathlib import Path

from hpcrj.files import nearest_folder

PATIENCE_SECONDS = 10.0  # the tasks of a step are taken to start within this time of each other
LINGER_SECONDS = 2.0  # after a meeting, so that the other tasks see it too


def is_the_task() -> bool:
    """Whether srun started this very process, and not a shell or script above it."""
    return os.environ.get("SLURM_TASK_PID") == str(os.getpid())


def is_under_interactive_shell() -> bool:
    """Whether the task is a shell on a terminal. The other tasks never see what is typed there."""
    if "SLURM_PTY_PORT" not in os.environ:
        return False
    try:
        command = Path("/proc", os.environ["SLURM_TASK_PID"], "cmdline").read_bytes()
    except (KeyError, OSError):
        return False
    # A script or `-c COMMAND` runs in every task. An interactive shell has at most some options.
    return all(word.startswith(b"-") for word in command.split(b"\0")[1:-1])


def tasks_with_the_same(output: Path, row: int | None) -> set[int] | None:
    """The tasks of this step that were given this output, or None if that cannot be found out.

    They cannot talk through MPI, so each marks its own byte of a temporary file beside the output.
    """
    step = os.environ.get("SLURM_JOB_ID"), os.environ.get("SLURM_STEP_ID")
    digest = hashlib.sha256(repr((step, str(output), row)).encode()).hexdigest()[:16]
    path = nearest_folder(output) / f".hpcrj-tasks-{digest}"
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
            file.seek(this_task())
            file.write(b"x")
        return _wait_for_others(path)
    except OSError:
        return None
    finally:
        with contextlib.suppress(OSError):
            path.unlink()


def this_task() -> int:
    number = os.environ.get("SLURM_PROCID", "")
    return int(number) if number.isdigit() else 0


def _wait_for_others(path: Path) -> set[int]:
    tasks, deadline = {this_task()}, time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(FileNotFoundError):  # the first task to leave deletes it
            tasks |= {task for task, mark in enumerate(path.read_bytes()) if mark}
        if len(tasks) > 1:
            deadline = min(deadline, time.monotonic() + LINGER_SECONDS)
        time.sleep(0.1)
    return tasks
