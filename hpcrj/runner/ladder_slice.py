"""`LadderSlice`: one rank's part of a ladder, and its messages to the ranks that hold the rest."""

import time
from pathlib import Path

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.job.problem import Problem
from hpcrj.restart.draw_file import DrawFile
from hpcrj.runner.mpi.communicator import Communicator, Poll
from hpcrj.runner.mpi.placement import place
from hpcrj.sampler.records import record_size
from hpcrj.sampler.tempering.ladder import Ladder

BLOCK_SECONDS = 0.05  # how long an untempered chain runs before it returns to Python
CONTINUE, PAUSE, ABORT = range(3)  # each message begins with one; the greatest holds for all ranks


class LadderSlice:
    """The first rank of a ladder keeps its draws, and so only that slice has a `draw_file`."""

    def __init__(
        self, ladder: Ladder, communicator: Communicator, slices: list[range], draw_file: DrawFile
    ) -> None:
        self.ladder, self.communicator, self._slices = ladder, communicator, slices
        self.draw_file = draw_file if communicator.rank == 0 else None
        self.is_paused = False  # all ranks of the ladder have agreed to halt after this round
        self._length, self._stop = 100, 0
        self._messages: Poll[list[Floats]] | None = None

    @property
    def is_finished(self) -> bool:
        return self.ladder.iteration == self.ladder.schedule.iterations

    @property
    def is_waiting(self) -> bool:
        return self._messages is not None

    @property
    def is_ready(self) -> bool:
        """Whether it can begin a round."""
        return not (self.is_finished or self.is_waiting or self.is_paused)

    @property
    def spans_ranks(self) -> bool:
        return self.communicator.size > 1

    def run_round(self, request: int = CONTINUE) -> None:
        """Ranks learn of a pause at different times, so those of a ladder agree on it here."""
        ladder, began = self.ladder, time.monotonic()
        self._stop = stop = ladder.next_stop(self._length)
        if not self.spans_ranks:
            count = stop - ladder.iteration
            self._end_round([ladder.advance(stop)])
            rate = count / (time.monotonic() - began + 1e-9)
            self._length = min(2 * self._length, 1 + int(rate * BLOCK_SECONDS))
            return
        sizes = [1 + ladder.report_size(replica_numbers, stop) for replica_numbers in self._slices]
        message = np.full(sizes[self.communicator.rank], float(ABORT))
        try:
            if request != ABORT:
                message[1:], message[0] = ladder.advance(stop), request
        finally:  # the other ranks must get a message even if that failed
            self._messages = self.communicator.start_allgather(message, sizes)

    def poll(self) -> None:
        """End the round, if the messages of the other ranks have arrived."""
        if self._messages is not None and (messages := self._messages()) is not None:
            self._messages, agreed = None, max(message[0] for message in messages)
            self.is_paused = agreed != CONTINUE
            if agreed != ABORT:
                self._end_round([message[1:] for message in messages])

    def _end_round(self, reports: list[Floats]) -> None:
        draws = self.ladder.end_round(self._slices, reports, self._stop)
        if self.draw_file:
            self.draw_file.append(draws)


def make_slices(communicator: Communicator, problem: Problem, folder: Path) -> list[LadderSlice]:
    """This rank's slices, not yet started."""
    keys, schedule, tempering = problem.job.sampler, problem.schedule, problem.tempering
    rank, placed = communicator.rank, place(keys.chains, keys.temperatures, communicator.size)
    mine = {number: by_rank for number, by_rank in enumerate(placed) if rank in by_rank}
    groups = {number: communicator.subgroup(list(by_rank)) for number, by_rank in mine.items()}

    def build() -> list[LadderSlice]:
        if not mine:
            return []
        target = problem.compile()
        return [
            LadderSlice(
                Ladder(target, schedule, tempering, keys.seed, number, by_rank[rank]),
                groups[number],
                list(by_rank.values()),
                DrawFile(folder, number, record_size(problem.prior)),
            )
            for number, by_rank in mine.items()
        ]

    return communicator.on_all(build)


def draw_files(slices: list[LadderSlice]) -> dict[int, DrawFile]:
    """The draw files that this rank keeps, by the number of the chain."""
    return {part.ladder.number: part.draw_file for part in slices if part.draw_file}
