"""`Share`: this rank's part in one ladder, and its dealings with the ranks that hold the rest."""

import time
from pathlib import Path

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.job.problem import Problem
from hpcrj.restart.draw_file import Spool
from hpcrj.runner.mpi.communicator import Poll, Team
from hpcrj.runner.mpi.placement import place
from hpcrj.sampler.records import record_size
from hpcrj.sampler.tempering.ladder import Ladder

BLOCK_SECONDS = 0.05  # how long an untempered chain runs before Python looks up
GO_ON, REST, BROKEN = range(3)  # what each report begins with; the greatest holds for all


class Share:
    """The first rank of a ladder keeps its draws, and has a `spool`."""

    def __init__(self, ladder: Ladder, team: Team, shares: list[range], spool: Spool) -> None:
        self.ladder, self.team, self._shares = ladder, team, shares
        self.spool = spool if team.rank == 0 else None
        self.is_resting = False  # all ranks of the ladder have agreed to halt after this round
        self._length, self._stop = 100, 0
        self._reports: Poll[list[Floats]] | None = None

    @property
    def is_finished(self) -> bool:
        return self.ladder.iteration == self.ladder.schedule.iterations

    @property
    def is_waiting(self) -> bool:
        return self._reports is not None

    def run_round(self, wish: int = GO_ON) -> None:
        """Ranks learn of a pause at different times, so a shared ladder settles its own halt."""
        ladder, began = self.ladder, time.monotonic()
        self._stop = stop = ladder.next_stop(self._length)
        if self.team.size == 1:
            pace = (stop - ladder.iteration) * BLOCK_SECONDS
            self._settle([ladder.advance(stop)])
            self._length = min(2 * self._length, 1 + int(pace / (time.monotonic() - began + 1e-9)))
            return
        sizes = [1 + ladder.report_size(share, stop) for share in self._shares]
        message = np.full(sizes[self.team.rank], float(BROKEN))
        try:
            if wish != BROKEN:
                message[1:], message[0] = ladder.advance(stop), wish
        finally:  # the others must hear something even if that failed
            self._reports = self.team.start_sharing(message, sizes)

    def listen(self) -> None:
        """End the round, if the other ranks' reports are in."""
        if self._reports is not None and (messages := self._reports()) is not None:
            self._reports, verdict = None, max(message[0] for message in messages)
            self.is_resting = verdict != GO_ON
            if verdict != BROKEN:
                self._settle([message[1:] for message in messages])

    def _settle(self, reports: list[Floats]) -> None:
        draws = self.ladder.settle(self._shares, reports, self._stop)
        if self.spool:
            self.spool.append(draws)


def take_shares(team: Team, problem: Problem, folder: Path) -> list[Share]:
    keys, schedule, tempering = problem.job.sampler, problem.schedule, problem.tempering
    placed = enumerate(place(keys.chains, keys.temperatures, team.size))
    mine = {number: shares for number, shares in placed if team.rank in shares}
    teams = {number: team.part(list(shares)) for number, shares in mine.items()}

    def build() -> list[Share]:
        if not mine:
            return []
        target = problem.compile()
        return [
            Share(
                Ladder(target, schedule, tempering, keys.seed, number, shares[team.rank]),
                teams[number],
                list(shares.values()),
                Spool(folder, number, record_size(problem.prior)),
            )
            for number, shares in mine.items()
        ]

    return team.together(build)
