"""Reasons to stop early: a signal, or a wall time that is nearly up."""

import contextlib
import math
import re
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from hpcrj.errors import InputError

SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
SPARE_SHARE, SPARE_SECONDS = 0.1, 60.0  # of the wall time, the lesser is left for stopping


def parse_duration(duration: str | float, name: str) -> float:
    """Seconds, from [D-]H:M:S or M:S as Slurm prints them. A bare "30" might be minutes."""
    seconds = math.nan
    if not isinstance(duration, str):
        seconds = duration
    elif match := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):(\d+(?:\.\d+)?)", duration, re.A):
        parts = zip(match.groups("0"), (86400, 3600, 60, 1), strict=True)
        seconds = sum(float(part) * unit for part, unit in parts)
    if not seconds > 0:
        raise InputError(
            f"{name} {duration} is not a length of time. Write hours:minutes:seconds, as in "
            "12:00:00, or days-hours:minutes:seconds."
        )
    return seconds


class Alarm:
    """Notes a reason to stop. The run looks between blocks, so a signal interrupts nothing."""

    def __init__(self, walltime: str | float | None = None) -> None:
        self.reason: str | None = None
        self.on_check: Callable[[], None] = lambda: None  # for whatever else must be done often
        self.stopping_cost = 0.0  # s, as measured
        self._deadline = math.inf
        if walltime is not None:
            seconds = parse_duration(walltime, "--walltime")
            self._deadline = time.monotonic() + seconds - min(SPARE_SHARE * seconds, SPARE_SECONDS)

    def raised(self) -> str | None:
        self.on_check()
        return self.peek()

    def peek(self) -> str | None:
        if not self.reason and time.monotonic() + 2 * self.stopping_cost > self._deadline:
            return "the wall time"
        return self.reason

    def _hear(self, number: int, _: Any) -> None:
        name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
        self.reason = self.reason or name

    @contextlib.contextmanager
    def listening(self, then_ignore: bool = False) -> Iterator[None]:
        """Only the main thread can hear signals.

        Launchers repeat them, so a process that is about to exit should go on ignoring them.
        """
        heard = SIGNALS if threading.current_thread() is threading.main_thread() else ()
        theirs = {number: signal.signal(number, self._hear) for number in heard}
        try:
            yield
        finally:
            for number, handler in theirs.items():
                signal.signal(number, signal.SIG_IGN if then_ignore else handler or signal.SIG_DFL)
