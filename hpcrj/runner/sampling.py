"""Advancing this rank's chains, with an eye on the other ranks."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.job.problem import Problem
from hpcrj.runner.progress import Progress
from hpcrj.runner.team import NAP, Team
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.target import Target

BLOCK_SECONDS = 0.1  # how long the compiled loop runs before Python looks up


class Sampled(NamedTuple):
    number: int
    chain: Chain
    blocks: list[Floats]


def start_chains(team: Team, problem: Problem, target: Target) -> list[Sampled]:
    """Chains are dealt out in turn. A chain's seed depends on its number and not on its rank."""
    mine = []
    for number in range(team.rank, problem.job.sampler.chains, team.size):
        seed = np.random.SeedSequence(problem.job.sampler.seed, spawn_key=(number,))
        mine.append(Sampled(number, Chain(target, problem.schedule, seed), []))
        mine[-1].chain.start()
    return mine


def in_blocks(chains: list[Sampled]) -> Iterator[int]:
    """Advance the chains side by side, and yield the iterations done after each short block."""
    done, length = 0, 100
    while unfinished := [s for s in chains if s.chain.iteration < s.chain.schedule.iterations]:
        for _, chain, blocks in unfinished:
            count, began = (
                min(length, chain.schedule.iterations - chain.iteration),
                time.monotonic(),
            )
            blocks.append(chain.advance(chain.iteration + count))
            length = max(
                1, min(2 * length, int(count * BLOCK_SECONDS / (time.monotonic() - began + 1e-9)))
            )
            done += count
            yield done


def sample(team: Team, problem: Problem, chains: list[Sampled], silent: bool) -> None:
    """Run until all ranks are done, or one has failed, which then raises its error.

    A running, non-blocking sum carries both progress and failure, so no rank waits for another.
    """
    total = problem.job.sampler.chains * problem.schedule.iterations
    progress, blocks = Progress(total, silent or team.rank > 0), in_blocks(chains)
    done, failure = 0, None
    poll = team.start_total(np.array([0, 0]))
    while True:
        before = done
        try:
            done = done if failure else next(blocks, done)
            if done == before:
                time.sleep(NAP)
        except (Exception, KeyboardInterrupt) as error:
            failure = error
        if (summed := poll()) is not None:
            progress.update(int(summed[0]))
            if summed[0] == total or summed[1]:
                break
            poll = team.start_total(np.array([done, failure is not None]))
    progress.close()
    if failure:
        raise failure
