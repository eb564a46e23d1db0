"""The ranks of a run, and how they act and fail together."""

import os
import sys
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from hpcrj.errors import InputError, RunError

Result = TypeVar("Result")
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")
NAP = 0.002  # s; a rank that blocks in MPI spins, and would take a core from those that work


def _launcher_says(names: tuple[str, ...], otherwise: int) -> int:
    return next(
        (int(os.environ[name]) for name in names if os.environ.get(name, "").isdigit()), otherwise
    )


def speaks() -> bool:
    """Whether this is the process that prints, known without starting MPI."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is not None and mpi.COMM_WORLD.size > 1:
        return mpi.COMM_WORLD.rank == 0
    return _launcher_says(_RANK_VARIABLES, 0) == 0


class Team:
    """All ranks, or this process alone where there is no MPI library and no launcher."""

    def __init__(self) -> None:
        launched = _launcher_says(_SIZE_VARIABLES, 1)
        self._comm: Any = None
        self.rank, self.size, self.library = 0, 1, "none"
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError):  # mpi4py found no library
            remedy = "Load the site's MPI module, or `pip install mpich`."
        else:
            remedy = "Use the mpirun (or the srun --mpi option) that belongs to that library."
            vendor, version = MPI.get_vendor()
            self.library = f"{vendor} {'.'.join(map(str, version))}"
            self.rank, self.size = MPI.COMM_WORLD.rank, MPI.COMM_WORLD.size
            self._comm = MPI.COMM_WORLD if self.size > 1 else None
        if launched > 1 and self.size == 1:
            raise InputError(
                f"{launched} ranks were launched, but each is alone (MPI library: "
                f"{self.library}). {remedy}"
            )

    def together(self, action: Callable[[], Result]) -> Result:
        """Do something on every rank. If it fails on any, all raise the first rank's error."""
        failure: Exception | None = None
        try:
            result = action()
        except (InputError, RunError) as error:
            failure = error
        except (Exception, KeyboardInterrupt) as error:
            if isinstance(error, KeyboardInterrupt) and self._comm is None:
                raise
            failure = RunError(f"rank {self.rank} failed: {type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
        if self._comm is not None:
            wait(self._comm.Ibarrier())
            failure = next(filter(None, self._comm.allgather(failure)), None)
        if failure:
            raise failure
        return result

    def on_root(self, action: Callable[[], Result]) -> Result:
        """Do something on rank 0 while the others wait; all get the result or the error."""
        result: Any = self.together(action if self.rank == 0 else lambda: None)
        return result if self._comm is None else self._comm.bcast(result)

    def gather(self, item: Result) -> list[Result]:
        """Every rank's item, on rank 0; an empty list elsewhere."""
        return [item] if self._comm is None else self._comm.gather(item) or []

    def total(self, counts: np.ndarray) -> np.ndarray:
        """The sum over ranks, on rank 0."""
        summed = counts.copy()
        if self._comm is not None:
            self._comm.Reduce(np.ascontiguousarray(counts), summed)
        return summed

    def start_total(self, counts: np.ndarray) -> Callable[[], np.ndarray | None]:
        """Begin a sum over ranks. The function returned gives it once all ranks have joined in."""
        if self._comm is None:
            return lambda: counts
        buffers = counts.copy(), counts.copy()  # MPI uses both until the sum is done
        request = self._comm.Iallreduce(*buffers)
        return lambda: buffers[1] if request.Test() else None


def wait(request: Any) -> None:
    while not request.Test():
        time.sleep(NAP)
