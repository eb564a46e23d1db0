"""Compiling a job's kernels once, so that every rank loads them from the cache."""

import contextlib
import hashlib
import sys
from collections.abc import Callable

import numba
import numpy as np
from llvmlite import binding

from hpcrj.compiled.cache import PACKAGE, cache_folder
from hpcrj.job.problem import Problem
from hpcrj.runner.aside import aside
from hpcrj.sampler.chain import Chain


def warm_up(problem: Problem, say: Callable[[str], None]) -> None:
    """A stamp in the cache says what has been compiled. A wrong one costs time and nothing else."""
    folder = cache_folder()
    if folder is None:
        say("No cache folder is writable, so every rank compiles. Set NUMBA_CACHE_DIR.")
        return
    setting = PACKAGE, sys.version, numba.__version__, binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(repr(setting).encode()).hexdigest()[:16]
    stamps = [folder / f"{data_set.type}-{digest}.compiled" for data_set in problem.data]
    if not all(stamp.exists() for stamp in stamps):
        say("Compiling the kernels, which takes up to a minute; later runs reuse them")
        aside(_call_every_kernel, problem)
        for stamp in stamps:
            with contextlib.suppress(OSError):
                stamp.touch()


def _call_every_kernel(problem: Problem) -> None:
    chain = Chain(problem.compile(), problem.schedule, np.random.SeedSequence(0))
    chain.start()
    chain.advance(0)
