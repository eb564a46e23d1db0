"""The rf package.

kuser0 is the type, kuser1 the phase and kuser2 the phase of a moveout correction. user0 is the
inclination and user1 the slowness. A stack keeps only the two phases and the onset.
"""

import re
from dataclasses import replace

from hpcrj.observations.receiver_functions.dialects.dialect import Dialect, Match
from hpcrj.observations.receiver_functions.rf_package import recorded_moveout, rf_geometry
from hpcrj.observations.receiver_functions.sac_file import SacFile
from hpcrj.observations.receiver_functions.traces import Moveout, Request, Trace
from hpcrj.observations.units import KM_PER_DEGREE


def _has_phase(sac: SacFile) -> bool:
    return re.fullmatch(r"[ps]|p(p|kp|kikp|diff)|s(ks|kks|cs)", sac.label("kuser1")) is not None


def moveout_of(sac: SacFile) -> Moveout | None:
    """Return the moveout correction that kuser2 records. It holds however the file is read."""
    phase = sac.label("kuser2")
    if not re.fullmatch(r"ps|sp|[ps]{4}", phase):
        labels = (sac.label(name) for name in ("kuser0", "kuser1", "kuser2", "kevnm"))
        return Moveout() if any(label.startswith("moveout") for label in labels) else None
    if sac.label("kuser0") != "rf":
        return Moveout(phase.capitalize())
    stats = {"slowness": sac.number("user1"), "inclination": sac.number("user0")}
    return recorded_moveout(stats | {"moveout": phase.capitalize(), "phase": sac.label("kuser1")})


def _match(sac: SacFile, request: Request) -> Match:
    return Match.of(
        certain=sac.label("kuser0") == "rf",
        likely=sac.holds("user1", 3, 20) and sac.marks_a_sample("a"),
    )


def _match_stack(sac: SacFile, request: Request) -> Match:
    is_bare = not sac.has_user_values and not sac.label("kuser0")
    return Match.of(certain=is_bare and _has_phase(sac) and sac.marks_a_sample("a"))


def _complete(trace: Trace, sac: SacFile, request: Request) -> Trace:
    geometry = rf_geometry(sac.label("kuser1"), sac.label("kcmpnm"), sac.number("user0"))
    if not _has_phase(sac) and geometry.get("incident") == "P":
        del geometry["incident"]
    return replace(trace, settings=trace.settings | geometry, is_rotated_in_iasp91=True)


def _complete_stack(trace: Trace, sac: SacFile, request: Request) -> Trace:
    trace = _complete(trace, sac, request)
    return replace(trace, settings=trace.settings | {"onset": sac.number("a")}, pick=None)


RF = Dialect(
    "the rf package (slowness in user1 in s/deg, direct wave at header a, unit peak)",
    _match,
    amplitude="peak",
    headers={"slowness": "user1"},
    slowness_unit=KM_PER_DEGREE,
    zero="a",
    writes_the_parent=True,
    complete=_complete,
)
RF_STACK = Dialect(
    "a stack of the rf package (direct wave at header a, unit peak)",
    _match_stack,
    amplitude="peak",
    writes_the_parent=True,
    complete=_complete_stack,
)
