"""`Ladder`: a kept chain and its hotter replicas, or the share of them that one process runs.

A round is `advance` on every share, and then `settle` on every share with all of their reports.
"""

from collections.abc import Sequence

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.moves.steps import first_steps
from hpcrj.sampler.records import record_size
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.surrogate.anchors import Anchors
from hpcrj.sampler.target import Target
from hpcrj.sampler.tempering.levels import Levels, Tempering


class Ladder:
    """Its draws depend on the target, schedule, seed and number, and not on how it is shared."""

    def __init__(
        self,
        target: Target,
        schedule: Schedule,
        tempering: Tempering,
        seed: int,
        number: int,
        share: range,
    ) -> None:
        def stream(*child: int) -> np.random.SeedSequence:
            return np.random.SeedSequence(seed, spawn_key=(number, *child))

        self.schedule, self.tempering, self.number, self.share = schedule, tempering, number, share
        self.replicas = [Chain(target, schedule, stream(n) if n else stream()) for n in share]
        self.levels = Levels(tempering, schedule, np.random.Generator(np.random.PCG64(stream(0))))
        # Step sizes suit a temperature, so they stay with the level.
        self.steps = np.tile(first_steps(target.prior), (tempering.levels, 1))
        self.anchors = Anchors(target)
        self.iteration = 0
        self._record_size = record_size(target.prior)

    def start(self) -> None:
        for replica in self.replicas:
            replica.start()

    def run(self) -> Floats:
        """From start to end, for a process that has the whole ladder. Returns the draws."""
        self.start()
        draws = []
        while self.iteration < self.schedule.iterations:
            stop = self.next_stop(self.schedule.iterations)
            draws.append(self.settle([self.share], [self.advance(stop)], stop))
        return np.concatenate(draws)

    def next_stop(self, length: int) -> int:
        """The end of this round. With nothing to swap, a round has whatever `length` is asked."""
        if self.tempering.levels > 1:
            length = self.tempering.swap_every - self.iteration % self.tempering.swap_every
        due = [stop for stop in self._anchor_stops() if stop > self.iteration]
        return min(self.iteration + length, self.schedule.iterations, *due[:1])

    def _anchor_stops(self) -> list[int]:
        return self.anchors.stops(self.schedule) if self.iteration < self.schedule.burn_in else []

    def advance(self, stop: int) -> Floats:
        """Report each replica's log-likelihood and steps, and then the cold draws or an anchor."""
        coldness, level_of = self.levels.coldness(), self.levels.holder.argsort()
        rows = np.empty((len(self.share), self._row_size()))
        draws: Floats = np.empty(0)
        for row, index, replica in zip(rows, self.share, self.replicas, strict=True):
            replica.state.steps[:] = self.steps[level_of[index]]
            records = replica.advance(stop, coldness[level_of[index]], self.anchors.surrogate)
            if level_of[index] == 0:
                records = replica.record() if stop in self._anchor_stops() else records
                draws = records.ravel()
            row[0] = sum(replica.state.fit.log_likelihood.tolist())
            row[1:] = replica.state.steps[: len(row) - 1]
        return np.concatenate([rows.ravel(), draws])

    def report_size(self, share: range, stop: int) -> int:
        draws = self.schedule.draws_by(stop) - self.schedule.draws_by(self.iteration)
        draws += stop in self._anchor_stops()
        holds_the_cold = int(self.levels.holder[0]) in share
        return len(share) * self._row_size() + holds_the_cold * draws * self._record_size

    def settle(self, shares: Sequence[range], reports: Sequence[Floats], stop: int) -> Floats:
        """Take in the reports of all shares, in order, and swap. Returns the round's draws."""
        size = self._row_size()
        ends = [len(share) * size for share in shares]
        rows = np.concatenate([r[:end] for r, end in zip(reports, ends, strict=True)])
        draws = np.concatenate([r[end:] for r, end in zip(reports, ends, strict=True)])
        if size > 1:
            self.steps[:] = rows.reshape(-1, size)[self.levels.holder, 1:]
        if stop in (stops := self._anchor_stops()):
            self.anchors.note(stops.index(stop) + 1, draws)
            draws = draws[:0]
        self.iteration = stop
        if self.tempering.levels > 1 and stop % self.tempering.swap_every == 0:
            self.levels.swap(rows[::size], stop)
        return draws.reshape(-1, self._record_size)

    def _row_size(self) -> int:
        return 1 + self.steps.shape[1] * (self.iteration < self.schedule.burn_in)
