"""Progress: a bar on a terminal, plain lines in a log."""

import os
import sys
import time
from typing import TextIO

from tqdm import tqdm

from hpcrj.runner.log import print_safely

LOG_FRACTION, LOG_SECONDS = 0.1, 300.0  # a log gets a line after so much progress or time


def _is_a_terminal(stream: TextIO) -> bool:
    """Launchers give ranks a pipe, so under one, ask where the launcher's own output goes."""
    if stream.isatty():
        return True
    process = os.getppid()
    try:
        for _ in range(3):  # a proxy or two may stand between
            with open(f"/proc/{process}/stat") as status:
                name, _, rest = status.read().partition("(")[2].rpartition(")")
            if name.startswith(("mpirun", "mpiexec", "prterun", "orterun")):
                return os.readlink(f"/proc/{process}/fd/2").startswith(("/dev/pts/", "/dev/tty"))
            process = int(rest.split()[1])
    except OSError:
        pass
    return False


class Progress:
    def __init__(self, total: int, done: int, silent: bool) -> None:
        self._total, self._silent = total, silent
        self._began = self._logged_at = time.monotonic()
        self._first = self._logged = self._done = done
        self._bar = None
        if not silent and _is_a_terminal(sys.stderr):
            layout = "{percentage:3.0f}% |{bar}| {elapsed}, {remaining} left, {rate_fmt}"
            self._bar = tqdm(
                total=total,
                initial=done,
                unit=" iterations",
                unit_scale=True,
                bar_format=layout,
                ncols=79,
                smoothing=0.02,
            )

    def figures(self) -> dict[str, float]:
        rate = (self._done - self._first) / (time.monotonic() - self._began + 1e-9)
        return {"done": self._done, "total": self._total, "rate": rate}

    def update(self, done: int) -> None:
        now, self._done = time.monotonic(), done
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif not self._silent and done > self._logged:
            is_due = (
                done - self._logged >= LOG_FRACTION * self._total
                or now - self._logged_at > LOG_SECONDS
            )
            if is_due or done == self._total:
                self._logged, self._logged_at, rate = done, now, self.figures()["rate"]
                spent, left = map(
                    tqdm.format_interval, (now - self._began, (self._total - done) / rate)
                )
                print_safely(
                    f"{100 * done // self._total:3.0f}% after {spent}, {left} left, "
                    f"{rate:,.0f} iterations/s"
                )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
