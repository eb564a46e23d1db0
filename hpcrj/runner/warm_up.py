"""Compiling a job's kernels once, so that every rank loads them from the cache."""

import contextlib
import hashlib
import socket
import sys
from collections.abc import Callable

import numba
import numpy as np
from llvmlite import binding

from hpcrj.compiled.cache import PACKAGE, cache_folder
from hpcrj.data.custom.user_function import watching
from hpcrj.errors import InputError, Stopped
from hpcrj.job.problem import Problem
from hpcrj.likelihood.data_set import Kernel
from hpcrj.results.predictions import predict
from hpcrj.runner.mpi.communicator import Team
from hpcrj.runner.stopping import Alarm
from hpcrj.runner.subprocesses import aside
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.records import read_records, record_size, write_record
from hpcrj.sampler.surrogate.likelihood import LOGARITHM
from hpcrj.sampler.surrogate.linearise import linearise


def warm_up_all(team: Team, problem: Problem, say: Callable[[str], None], alarm: Alarm) -> None:
    """Rank 0, and then one rank on each node that cannot use what rank 0 has compiled."""

    def unless_signalled() -> None:  # at the wall time, compiling is still progress
        if alarm.reason:
            raise Stopped(alarm.reason, "before sampling. Run the same command again")

    hosts = team.everyones(socket.gethostname())
    for is_my_turn in (team.rank == 0, team.rank == hosts.index(hosts[team.rank]) > 0):
        chore = (lambda: warm_up(problem, say, unless_signalled)) if is_my_turn else lambda: None
        team.together(chore)


def warm_up(
    problem: Problem, say: Callable[[str], None], meanwhile: Callable[[], None] = lambda: None
) -> None:
    """A stamp in the cache says what has been compiled. A wrong one costs time and nothing else."""
    folder = cache_folder()
    if folder is None:
        say("No cache folder is writable, so every rank compiles. Set NUMBA_CACHE_DIR.")
        return
    setting = PACKAGE, sys.version, numba.__version__, binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(repr(setting).encode()).hexdigest()[:16]
    needs = {".".join(d.kernel) if isinstance(d.kernel, Kernel) else d.type for d in problem.data}
    needs |= {"splitting"} if problem.job.model.splits_shear_waves else set()
    stamps = [folder / f"{need}-{digest}.compiled" for need in needs]
    if not all(stamp.exists() for stamp in stamps):
        say("Compiling the kernels, which takes about a minute; later runs reuse them")
        aside(_call_every_kernel, problem, meanwhile=meanwhile)
        for stamp in stamps:
            with contextlib.suppress(OSError):
                stamp.touch()


def _call_every_kernel(problem: Problem) -> None:
    chain = Chain(problem.compile(), problem.schedule, np.random.SeedSequence(0))
    with contextlib.suppress(InputError):  # the run itself will report it, and for its own station
        chain.start()
    chain.advance(0)
    records = np.empty((2, record_size(problem.prior)))
    for record in records:
        write_record(chain.target.scratch.stack, chain.state.hyper, chain.state.fit.ceiling, record)
    with np.errstate(all="ignore"), contextlib.suppress(InputError), watching(problem.data):
        predict(problem, draws := read_records(records, problem.prior))
        chain.target.features = np.array([[LOGARITHM, 0]])  # for later jobs, if this has none
        linearise(chain.target, draws, rows=2)
