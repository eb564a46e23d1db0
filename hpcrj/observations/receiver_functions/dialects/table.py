"""The table of SAC dialects. A new dialect is one file, and one line here."""

from hpcrj.errors import InputError
from hpcrj.observations.receiver_functions.dialects.cps import CPS
from hpcrj.observations.receiver_functions.dialects.dialect import Dialect, Match
from hpcrj.observations.receiver_functions.dialects.ears import EARS
from hpcrj.observations.receiver_functions.dialects.iterdecon import ITERDECON
from hpcrj.observations.receiver_functions.dialects.pwaveqn import PWAVEQN
from hpcrj.observations.receiver_functions.dialects.rf import RF, RF_STACK
from hpcrj.observations.receiver_functions.dialects.rfmpy import RFMPY
from hpcrj.observations.receiver_functions.dialects.rfpy import RFPY
from hpcrj.observations.receiver_functions.dialects.seispy import SEISPY
from hpcrj.observations.receiver_functions.sac_file import SacFile
from hpcrj.observations.receiver_functions.traces import Request

# By the value of the key `header`. Of two that match equally well, the first is taken.
DIALECTS = {
    "cps": CPS,
    "seispy": SEISPY,
    "ears": EARS,
    "rf": RF,
    "rf_stack": RF_STACK,
    "pwaveqn": PWAVEQN,
    "rfmpy": RFMPY,
    "rfpy": RFPY,
    "iterdecon": ITERDECON,
    "plain": Dialect("no known program", lambda sac, request: Match.LIKELY, amplitude="peak"),
}


def recognise(sac: SacFile, request: Request) -> tuple[str, Match]:
    """Return the name of the dialect that matches best, and how well it does."""
    matches = {name: dialect.match(sac, request) for name, dialect in DIALECTS.items()}
    if matches["rf"] == Match.CERTAIN:  # it keeps the other labels of the records that it read
        return "rf", Match.CERTAIN
    name = max(matches, key=matches.__getitem__)
    if name == "ears" and matches["ears"] == matches["rf"]:
        raise InputError(
            f"{sac.path} may have its slowness in user2 (EARS) or in user1 (the rf package). "
            'Set header = "ears" or "rf".'
        )
    return name, matches[name]
