"""Computer Programs in Seismology (Herrmann 2013): saciterd and hrftn96."""

from hpcrj.observations.receiver_functions.dialects.dialect import Dialect, Match
from hpcrj.observations.receiver_functions.sac_file import SacFile
from hpcrj.observations.receiver_functions.traces import Request


def _match(sac: SacFile, request: Request) -> Match:
    return Match.of(
        certain=sac.label("kuser0") == "rftn",
        likely=sac.holds_slowness("user4") and sac.number("user0") is not None,
    )


CPS = Dialect(
    "CPS (slowness in user4, Gaussian width in user0, direct wave at time 0, unit area)",
    _match,
    amplitude="area",
    headers={"slowness": "user4", "gaussian": "user0"},
)
