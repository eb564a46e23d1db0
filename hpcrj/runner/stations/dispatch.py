"""Handing stations to groups of ranks as they come free.

No rank is set aside for it. Rank 0 samples like the rest, and answers between blocks.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from hpcrj.errors import Stopped
from hpcrj.runner.mpi.communicator import Team, wait
from hpcrj.runner.stopping import Alarm

_ASK, _ANSWER, _HALT = range(3)  # tags


class Outcome(NamedTuple):
    station: int
    seconds: float
    error: Exception | None


class Dispatcher:
    """On rank 0 of `leaders`, the team of each group's first rank."""

    def __init__(
        self, leaders: Team, count: int, alarm: Alarm, report: Callable[[Outcome], None]
    ) -> None:
        self._comm, self._alarm, self._report = leaders.comm, alarm, report
        self._queue = iter(range(count))
        self._at_work = set(range(1, leaders.size))
        self._unhalted = set(self._at_work)  # each is told once, so no message is left over
        alarm.on_check = self._serve

    def next_station(self, outcome: Outcome | None) -> int | None:
        if outcome:
            self._report(outcome)
            if isinstance(outcome.error, Stopped):
                self._alarm.reason = self._alarm.reason or outcome.error.reason
        return None if self._alarm.peek() else next(self._queue, None)

    def _serve(self) -> None:
        while self._at_work and (message := self._comm.improbe(tag=_ASK)):
            leader, outcome = message.recv()
            station = self.next_station(outcome)
            self._comm.send(station, leader, _ANSWER)
            if station is None:
                self._at_work.remove(leader)
                self._halt({leader})
        if self._alarm.peek():
            self._halt(self._at_work)

    def _halt(self, leaders: set[int]) -> None:
        for leader in leaders & self._unhalted:
            self._comm.send(self._alarm.peek(), leader, _HALT)
        self._unhalted -= leaders

    def finish(self) -> None:
        def is_over() -> bool:
            self._serve()
            return not self._at_work

        wait(is_over)
        self._alarm.on_check = lambda: None


class Applicant:
    """On the other ranks of `leaders`."""

    def __init__(self, leaders: Team, alarm: Alarm) -> None:
        self._comm: Any = leaders.comm
        self._alarm, self._is_halted = alarm, False
        alarm.on_check = self._listen

    def next_station(self, outcome: Outcome | None) -> int | None:
        wait(self._comm.isend((self._comm.rank, outcome), 0, _ASK).Test)
        wait(lambda: self._comm.Iprobe(0, _ANSWER))
        return self._comm.recv(source=0, tag=_ANSWER)

    def _listen(self) -> None:
        if not self._is_halted and self._comm.Iprobe(0, _HALT):
            self._is_halted, reason = True, self._comm.recv(source=0, tag=_HALT)
            self._alarm.reason = self._alarm.reason or reason

    def finish(self) -> None:
        def is_over() -> bool:
            self._listen()
            return self._is_halted

        wait(is_over)
        self._alarm.on_check = lambda: None
