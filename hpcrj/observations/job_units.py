"""The units that a model file or a station table may name, and their factors to those of a job."""

import math
import re
from typing import NamedTuple

from hpcrj.observations.heading import normalised
from hpcrj.observations.units import (
    FEET,
    KILOMETRES,
    LENGTHS,
    METRES,
    PER_CENT,
    SECONDS,
    SLOWNESSES,
    SPEEDS,
    SPELLED_SPEEDS,
)


class Unit(NamedTuple):
    kind: str
    factor: float  # to km, km/s, g/cm^3, s/km, s, Hz or degrees
    pattern: str


_PER, _CUBED = r" ?(/|per|_|\.|\xb7)? ?", r"(\^|\*\*)?-?3"
UNITS = {  # a unit comes before those that its name begins with
    **{name: Unit("speed", SPEEDS[name], pattern) for name, pattern in SPELLED_SPEEDS.items()},
    "kg/m^3": Unit("density", 1e-3, rf"kg{_PER}m{_CUBED}"),
    "g/cm^3": Unit(
        "density",
        1.0,
        rf"g[mr]?{_PER}(cm{_CUBED}|cc)|(mg|t){_PER}m{_CUBED}|kg{_PER}(dm{_CUBED}|l)",
    ),
    "s/km": Unit("slowness", 1.0, rf"{SECONDS} ?/ ?km"),
    "s/deg": Unit("slowness", SLOWNESSES["s/deg"], rf"{SECONDS} ?/ ?(deg(ree)?|\xb0)"),
    "s/m": Unit("slowness", SLOWNESSES["s/m"], rf"{SECONDS} ?/ ?m"),
    "km": Unit("length", 1.0, KILOMETRES),
    "m": Unit("length", LENGTHS["m"], rf"{METRES}|m[ab]sl|mbg[ls]"),
    "cm": Unit("length", 1e-5, "cm"),
    "ft": Unit("length", LENGTHS["ft"], FEET),
    "degrees": Unit("angle", 1.0, r"deg(ree)?s?|\xb0|dd"),
    "radians": Unit("angle", 180 / math.pi, r"rad(ian)?s?"),
    "%": Unit("percentage", 1.0, PER_CENT),
    "Hz": Unit("frequency", 1.0, "hz"),
    "ms": Unit("time", 1e-3, r"ms|msec"),
    "s": Unit("time", 1.0, SECONDS),
}
ANY_UNIT = "|".join(f"(?:{unit.pattern})" for unit in UNITS.values())


def unit_named(text: str) -> str | None:
    """Return the unit that is the whole of `text`, with or without brackets."""
    bare = normalised(text).strip("()[] ")
    return next((name for name, unit in UNITS.items() if re.fullmatch(unit.pattern, bare)), None)


def unit_within(text: str) -> str | None:
    """Return a unit that is a word of `text`. The m of g/m^3 is not one."""
    text = normalised(text)
    for name, unit in UNITS.items():
        if re.search(rf"(?<![a-z/^])({unit.pattern})(?![a-z0-9/^])", text):
            return name
    return None


def in_job_units(value: float, unit: str) -> float:
    """Convert a value. It is rounded, to equal the number that a user would type."""
    factor = UNITS[unit].factor
    return value if factor == 1 else float(f"{value * factor:.13g}")
