"""`Ladder`: a kept chain and its hotter replicas, or the slice of them that one process runs.

In a round, every slice calls `advance`, which gives a report. Every slice then calls `end_round`
with the reports of all.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.guides import GuideFitter
from hpcrj.sampler.moves.steps import first_steps, flight_rate
from hpcrj.sampler.records import record_size
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.target import Target
from hpcrj.sampler.tempering.levels import Levels, Tempering
from hpcrj.sampler.trials import Trials


def stream_of(seed: int, ladder: int, *child: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(ladder, *child))


class Ladder:
    """Its draws depend on the target, schedule, seed and number, and not on how it is sliced."""

    def __init__(
        self,
        target: Target,
        schedule: Schedule,
        tempering: Tempering,
        seed: int,
        number: int,
        replica_numbers: range,
    ) -> None:
        stream = functools.partial(stream_of, seed, number)
        self.schedule, self.tempering = schedule, tempering
        self.number, self.replica_numbers = number, replica_numbers
        self.replicas = [
            Chain(target, schedule, stream(n) if n else stream()) for n in replica_numbers
        ]
        self.levels = Levels(tempering, schedule, np.random.Generator(np.random.PCG64(stream(0))))
        # Step sizes suit a temperature, so they stay with the level when replicas swap.
        self.steps = np.tile(first_steps(target.prior), (tempering.levels, 1))
        self.fitter = GuideFitter(target, schedule)
        self.trials = Trials(target, schedule)
        self.iteration = 0
        self._record_size = record_size(target.prior)

    def start(self) -> None:
        for replica in self.replicas:
            replica.start()

    def retry(self) -> None:
        """Go back for another trial; see trials.py. There is then one replica."""
        self.trials.retries += 1
        self.iteration = self.replicas[0].iteration = self.schedule.start
        self.start()

    def end_at(self, iterations: int) -> None:
        """Move the end of the run. No draw depends on where the end is."""
        self.schedule = self.schedule._replace(iterations=iterations)

    def run(self) -> Floats:
        """Run from start to end, in a process that has the whole ladder. Returns the draws."""
        self.start()
        return self.run_to(self.schedule.iterations)

    def run_to(self, end: int) -> Floats:
        """Likewise, from where it stands to this iteration."""
        draws: list[Floats] = [np.empty((0, self._record_size))]
        while self.iteration < end:
            stop = min(self.next_stop(end), end)
            draws.append(self.end_round([self.replica_numbers], [self.advance(stop)], stop))
        return np.concatenate(draws)

    def next_stop(self, length: int) -> int:
        """The iteration that ends this round. `length` applies only if there is nothing to swap."""
        if self.tempering.levels > 1:
            length = self.tempering.swap_every - self.iteration % self.tempering.swap_every
        due = [stop for stop in self.fitter.stops + self.trials.stops if stop > self.iteration]
        return min(self.iteration + length, self.schedule.iterations, *due)

    def advance(self, stop: int) -> Floats:
        """Advance this slice's replicas, and return its report.

        The report has a row for each replica: its log-likelihood and, during the burn-in, its step
        sizes. The cold replica's draws follow, or its model if the guides need that.
        """
        betas, level_of = self.levels.betas(), self.levels.replica_at.argsort()
        guides = self.fitter.guides
        rows = np.empty((len(self.replicas), self._row_size()))
        cold_records: Floats = np.empty(0)
        for row, index, replica in zip(rows, self.replica_numbers, self.replicas, strict=True):
            replica.state.steps[:] = self.steps[level_of[index]]
            if self.trials.retries:
                replica.schedule = replica.schedule._replace(new_below=math.inf)
            if betas[level_of[index]] == 0.0 and self.iteration % self.tempering.swap_every == 0:
                replica.redraw()
            records = replica.advance(stop, betas[level_of[index]], guides)
            if level_of[index] == 0:
                cold_records = replica.record() if stop in self.fitter.stops else records.ravel()
            row[0] = sum(replica.state.fit.log_likelihood.tolist())
            row[1:] = replica.state.steps[: len(row) - 1]
        return np.concatenate([rows.ravel(), cold_records])

    def report_size(self, replica_numbers: range, stop: int) -> int:
        """The length of the report that the slice with these replicas will give."""
        size = len(replica_numbers) * self._row_size()
        if int(self.levels.replica_at[0]) not in replica_numbers:
            return size
        draws = self.schedule.draws_by(stop) - self.schedule.draws_by(self.iteration)
        return size + (1 if stop in self.fitter.stops else draws) * self._record_size

    def end_round(self, slices: Sequence[range], reports: Sequence[Floats], stop: int) -> Floats:
        """Take in the reports of all slices, in order, and swap. Returns the round's draws."""
        size = self._row_size()
        ends = [len(replica_numbers) * size for replica_numbers in slices]
        rows = np.concatenate([r[:end] for r, end in zip(reports, ends, strict=True)])
        draws = np.concatenate([r[end:] for r, end in zip(reports, ends, strict=True)])
        if size > 1:
            self.steps[:] = rows.reshape(-1, size)[self.levels.replica_at, 1:]
        if stop in self.fitter.stops:
            self.fitter.note(stop, draws, flight_rate(self.steps[0]))
            draws = draws[:0]
        if stop in self.trials.stops:  # there is then one replica
            self.trials.note(self.replicas[0])
        self.iteration = stop
        if self.tempering.levels > 1 and stop % self.tempering.swap_every == 0:
            self.levels.swap(rows[::size], stop)
        return draws.reshape(-1, self._record_size)

    def _row_size(self) -> int:
        return 1 + self.steps.shape[1] if self.iteration < self.schedule.burn_in else 1
