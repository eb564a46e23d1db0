"""What mpirun or srun says of this process, which is known without starting MPI."""

import os
import sys

import mpi4py

from hpcrj.runner.mpi import srun

# Not SLURM_NTASKS, which a plain `python` in a batch script sees too.
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")
# Set by the mpirun of Open MPI, of MPICH and Intel MPI, of MVAPICH and of Cray, but not by srun.
_MPIRUN_VARIABLES = (
    "OMPI_COMM_WORLD_SIZE",
    "MPI_LOCALNRANKS",
    "MV2_COMM_WORLD_SIZE",
    "PALS_RANKID",
)

_is_first: bool | None = None  # known once the ranks of the run are


def _first_of(names: tuple[str, ...], otherwise: int) -> int:
    return next(
        (int(os.environ[name]) for name in names if os.environ.get(name, "").isdigit()), otherwise
    )


def ranks_launched() -> int:
    return _first_of(_SIZE_VARIABLES, 1)


def is_under_srun() -> bool:
    """Whether the nearest launcher is srun, and not an mpirun inside its step."""
    return "SLURM_STEP_NUM_TASKS" in os.environ and os.environ.keys().isdisjoint(_MPIRUN_VARIABLES)


def is_meant_to_be_alone() -> bool:
    """If so, MPI must not start, because it would wait for ever for the step's other tasks."""
    is_typed = is_under_srun() and srun.is_under_interactive_shell()
    return is_typed or os.environ.get("HPCRJ_ALONE") == "1"


def offers_no_mpi() -> bool:
    """Whether this is `srun --mpi=none`, under which Open MPI 4 aborts as it starts."""
    return is_under_srun() and os.environ.keys().isdisjoint(("PMI_RANK", "PMIX_RANK"))


def defer_mpi_init() -> None:
    """Keep an import of MPI, as by a parallel h5py, from starting it. Login nodes may forbid it."""
    if "mpi4py.MPI" not in sys.modules:
        mpi4py.rc(initialize=False, finalize=True)


def would_abort(library_version: str) -> bool:
    """An MPICH that was built without PMIx aborts under a launcher that offers only PMIx."""
    has_only_pmix = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ
    text = library_version.lower()
    return has_only_pmix and "mpich configure:" in text and "pmix" not in text


def set_first_rank(is_first: bool) -> None:
    global _is_first
    _is_first = is_first


def is_first_rank() -> bool:
    """Whether this is rank 0 of its run, the process that prints."""
    if _is_first is not None:
        return _is_first
    if is_under_srun() and not srun.is_the_task():  # each task's script may do something else
        return True
    return _first_of(_RANK_VARIABLES, 0) == 0
