"""`InputFile`: a user's file, which is read once however many formats look at it."""

import functools
from dataclasses import dataclass
from pathlib import Path

from hpcrj.observations import limits
from hpcrj.observations.text import TextFile, decode, read_bytes, read_text_file

HEAD_BYTES = 4096


@dataclass(frozen=True)
class InputFile:
    path: Path
    max_rows: int = limits.SAMPLES  # if it is text

    @functools.cached_property
    def head(self) -> bytes:
        """The first bytes, by which a binary format is recognised."""
        return read_bytes(self.path, count=HEAD_BYTES)

    @property
    def is_text(self) -> bool:
        return decode(self.head) is not None

    @functools.cached_property
    def text(self) -> TextFile:
        """The decoded lines. Raises InputError if the file is not text, or is too long."""
        return read_text_file(self.path, self.max_rows)
