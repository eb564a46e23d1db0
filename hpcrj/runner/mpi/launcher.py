"""What mpirun or srun says of this process, which is known without starting MPI."""

import os
import sys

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


def defer_mpi_init() -> None:
    """Keep an import of MPI, as by a parallel h5py, from starting it. Login nodes may forbid it."""
    if "mpi4py.MPI" not in sys.modules:
        mpi4py.rc(initialize=False, finalize=True)


def would_abort(library_version: str) -> bool:
    """An MPICH that was built without PMIx aborts under a launcher that offers only PMIx."""
    has_only_pmix = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ
    text = library_version.lower()
    return has_only_pmix and "mpich configure:" in text and "pmix" not in text


def is_first_rank() -> bool:
    """Whether this is rank 0, the process that prints."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is not None and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1:
        return mpi.COMM_WORLD.rank == 0
    return _first_of(_RANK_VARIABLES, 0) == 0
