"""What a run prints."""

import os
import sys
from typing import NamedTuple, TextIO


def print_safely(text: str, stream: TextIO | None = None) -> None:
    """A log on a full disk, or a closed pipe, must neither end a run nor change its exit status."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError:  # the text stays in the buffer, and would fail again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class Log(NamedTuple):
    """Only rank 0 prints. A quiet run prints nothing but warnings."""

    rank: int
    quiet: bool

    @property
    def is_silent(self) -> bool:
        return self.quiet or self.rank > 0

    def say(self, text: str) -> None:
        if not self.is_silent:
            print_safely(text)

    def warn(self, text: str) -> None:
        if self.rank == 0:
            print_safely(f"Warning: {text}")
