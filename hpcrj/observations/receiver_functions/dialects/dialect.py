"""`Dialect`: how one program fills the SAC header."""

from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import NamedTuple

from hpcrj.observations.receiver_functions.sac_file import SacFile
from hpcrj.observations.receiver_functions.traces import Request, Trace


class Match(IntEnum):
    NO = 0
    LIKELY = 1  # the values are where this program puts them
    CERTAIN = 2  # the file has this program's labels

    @classmethod
    def of(cls, *, certain: bool = False, likely: bool = False) -> "Match":
        return cls.CERTAIN if certain else cls.LIKELY if likely else cls.NO


def _as_it_is(trace: Trace, sac: SacFile, request: Request) -> Trace:
    return trace


class Dialect(NamedTuple):
    description: str
    match: Callable[[SacFile, Request], Match]
    amplitude: str
    headers: Mapping[str, str] = {}  # for a job key, the header that holds its value
    slowness_unit: float = 1.0  # km; the length per which that header gives the slowness
    zero: str | None = None  # the header from which times count, if they do not count from 0
    writes_the_parent: bool = False  # whether the direct wave's component gets a file too
    complete: Callable[[Trace, SacFile, Request], Trace] = _as_it_is  # adds all else
