"""Ammon's iterdecon (Ligorria & Ammon 1999), and seispy's RFTrace.write.

Each keeps the header of the raw record, sets b to minus the time shift, and puts the Gaussian width
in user0. Neither writes a label.
"""

import math

from hpcrj.observations.receiver_functions.dialects.dialect import Dialect, Match
from hpcrj.observations.receiver_functions.sac_file import SacFile
from hpcrj.observations.receiver_functions.traces import Request


def _match(sac: SacFile, request: Request) -> Match:
    """user0 may hold anything, so it must agree with the job's filter if the job has one."""
    keys, width = request.keys, sac.number("user0") or 0.0
    if isinstance(given := keys.get("gaussian"), str):
        is_width = given == "user0"
    elif given:
        is_width = math.isclose(given, width, rel_tol=1e-3)
    else:
        is_width = 0.3 <= width <= 20 and not {"band", "cosine"} & keys.keys()
    # A job with a scale has allowed for the amplitude in its own way.
    is_free = keys.get("slowness") != "user0" and "scale" not in keys
    return Match.of(likely=is_width and is_free and sac.holds("b", -math.inf, 1e-9))


ITERDECON = Dialect(
    "iterdecon or seispy's RFTrace (Gaussian width in user0, direct wave at time 0, unit area)",
    _match,
    amplitude="area",
    headers={"gaussian": "user0"},
)
