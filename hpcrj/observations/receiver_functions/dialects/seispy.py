"""seispy's prf and srf commands (Xu & He 2023). Its RFTrace.write is read as iterdecon."""

import math
from dataclasses import replace

from hpcrj.observations.receiver_functions.dialects.dialect import Dialect, Match
from hpcrj.observations.receiver_functions.sac_file import SacFile
from hpcrj.observations.receiver_functions.traces import SURFACE_SPEEDS, Request, Trace


def _match(sac: SacFile, request: Request) -> Match:
    has_values = sac.holds_slowness("user0") and sac.number("user1") is not None
    return Match.of(
        certain=sac.label("kuser0") == "ray para",
        likely=has_values and not sac.number("a") and sac.holds("b", -math.inf, 0),
    )


def _complete(trace: Trace, sac: SacFile, request: Request) -> Trace:
    """Add the incident wave and the frame.

    seispy reverses S receiver functions in time and sign. It rotates to LQT by the incidence angle
    in iasp91 but does not store that angle, so it is computed again here.
    """
    settings, component = dict(trace.settings), sac.label("kcmpnm")
    if sac.label("ka").endswith("s") or component.endswith(("z", "l")):
        settings |= {"incident": "S", "reverse_time": True, "reverse_polarity": True}
    if component.endswith(("q", "l")):
        settings["frame"] = "LQT"
        speed = SURFACE_SPEEDS["P" if component.endswith("q") else "S"]
        if 0 < (sine := speed * settings.get("slowness", 0.0)) < 1:
            settings["incidence"] = math.degrees(math.asin(sine))
    return replace(trace, settings=settings)


SEISPY = Dialect(
    "seispy (slowness in user0, Gaussian width in user1, direct wave at 0, unit area)",
    _match,
    amplitude="area",
    headers={"slowness": "user0", "gaussian": "user1"},
    complete=_complete,
)
