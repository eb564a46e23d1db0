"""The EarthScope Automated Receiver Survey (Crotwell & Owens 2005)."""

from hpcrj.observations.receiver_functions.dialects.dialect import Dialect, Match
from hpcrj.observations.receiver_functions.sac_file import SacFile
from hpcrj.observations.receiver_functions.traces import Request


def _match(sac: SacFile, request: Request) -> Match:
    has_values = sac.holds_slowness("user2") and sac.number("user1") is not None
    return Match.of(
        certain=sac.label("kuser2") == "rayparam", likely=has_values and sac.marks_a_sample("a")
    )


EARS = Dialect(
    "EARS (slowness in user2, Gaussian width in user1, direct wave at header a, unit area)",
    _match,
    amplitude="area",
    headers={"slowness": "user2", "gaussian": "user1"},
    zero="a",
)
