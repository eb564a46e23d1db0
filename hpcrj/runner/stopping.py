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
WALL_TIME = "the wall time"  # as a reason to stop
SPARE_FRACTION, SPARE_SECONDS = 0.1, 60.0  # the lesser of these is left for stopping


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


class StopRequest:
    """Holds any reason to stop. The run checks between blocks, so a signal interrupts nothing."""

    def __init__(self, walltime: str | float | None = None) -> None:
        self.reason: str | None = None
        self.on_check: Callable[[], None] = lambda: None  # other work that must be done often
        self.stopping_cost = 0.0  # s; how long the latest checkpoint took
        self._deadline = math.inf
        if walltime is not None:
            seconds = parse_duration(walltime, "--walltime")
            self._deadline = (
                time.monotonic() + seconds - min(SPARE_FRACTION * seconds, SPARE_SECONDS)
            )

    def check(self) -> str | None:
        """Call `on_check`, and return the reason to stop if there is one."""
        self.on_check()
        return self.peek()

    def peek(self) -> str | None:
        if not self.reason and time.monotonic() + 2 * self.stopping_cost > self._deadline:
            return WALL_TIME
        return self.reason

    def _handle(self, number: int, _: Any) -> None:
        name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
        self.reason = self.reason or name

    @contextlib.contextmanager
    def listening(self, then_ignore: bool = False) -> Iterator[None]:
        """Handle the signals within this context. Only the main thread can do so.

        Launchers repeat them, so a process that is about to exit should go on ignoring them.
        """
        handled = SIGNALS if threading.current_thread() is threading.main_thread() else ()
        previous = {number: signal.signal(number, self._handle) for number in handled}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_IGN if then_ignore else handler or signal.SIG_DFL)
