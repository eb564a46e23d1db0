"""What mpirun or srun says of this process, known without starting MPI; and speaking through it."""

import os
import sys
from typing import TextIO

import mpi4py

# Not SLURM_NTASKS, which a plain `python` in a batch script sees too.
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")


def _first_of(names: tuple[str, ...], otherwise: int) -> int:
    return next(
        (int(os.environ[name]) for name in names if os.environ.get(name, "").isdigit()), otherwise
    )


def ranks_launched() -> int:
    return _first_of(_SIZE_VARIABLES, 1)


def hold_back_mpi() -> None:
    """Importing MPI, as a parallel h5py does, would start it, which a login node may forbid."""
    if "mpi4py.MPI" not in sys.modules:
        mpi4py.rc(initialize=False, finalize=True)


def would_abort(library_version: str) -> bool:
    """An MPICH that was built without PMIx aborts at length under a launcher that has only that."""
    has_only_pmix = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ
    text = library_version.lower()
    return has_only_pmix and "mpich configure:" in text and "pmix" not in text


def speaks() -> bool:
    """Whether this is the process that prints."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is not None and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1:
        return mpi.COMM_WORLD.rank == 0
    return _first_of(_RANK_VARIABLES, 0) == 0


def tell(text: str, stream: TextIO | None = None) -> None:
    """A log on a full disk, or a closed pipe, must neither end a run nor change its exit status."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError:  # the text stays in the buffer, and would fail again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
