"""The text of the job's [model] table."""

from collections.abc import Sequence

from hpcrj.observations.station_table import SHELF
from hpcrj.prepare.processing.misorientation import Misorientation
from hpcrj.prepare.stacking.stacks import Stack

LEAST_TURN, ERRORS_OF_TURN = 15.0, 4.0  # the prior on each side: in degrees, and in errors
_PRESET = 'preset = "{}"  # sediments, crust and mantle; `hpcrj check` prints their bounds\n'
_CRUST = """\
layers = [2, 20]
vs = [2.0, 5.0]  # km/s; lower the first on sediments
"""
_VPVS = """\
vpvs = [1.65, 1.9]
shared_vpvs = true  # one unknown for all depths
"""
_UNIFORM = """\
layers = [2, 8]
vs = 4.5  # km/s; SKS cannot tell it. For Vs and depths, add P waves or dispersion
"""
_ANISOTROPY = "dvs = [0, 0.4]  # km/s, peak to peak, with a horizontal fast axis\n"
_MANTLE = """
[model.by_depth]  # the crust may reach 60 km; lower the first vs on sediments
depth = [0, 60, 60, {depth:g}]
vs = [[2.0, 5.0], [3.0, 5.0], [4.0, 5.0], [4.0, 5.0]]  # km/s
"""


def _turned_sensor(turn: Misorientation | None) -> str:
    if turn is None:
        return "# misorientation = [-20, 20]  # degrees, if the sensor may be turned\n"
    margin = max(LEAST_TURN, ERRORS_OF_TURN * turn.error)
    low, high = round(turn.angle - margin), round(turn.angle + margin)
    if max(-low, high) > 90:
        return "# The sensor seems far from its stated azimuths: see records.txt.\n"
    return f"misorientation = [{low}, {high}]  # degrees by which the sensor is turned clockwise\n"


def model_text(stacks: Sequence[Stack], water: float, turn: Misorientation | None) -> str:
    """`water` is in km, and 0 on land."""
    phases = [stack.settings.phase for stack in stacks]
    depth = max(phase.depth for phase in phases)
    extent = f"depth = [0, {depth:g}]  # km\n"
    if water:
        extent = f"water = {water:g}  # km; depths count from the sea floor\n{extent}"
    if not stacks[0].settings.anisotropic:
        return _PRESET.format("ocean" if water > SHELF else "continent") + extent
    anisotropy = _ANISOTROPY
    if any(stack.settings.fits_transverse for stack in stacks):
        anisotropy += _turned_sensor(turn)
    if all(phase.is_core for phase in phases):
        return extent + _UNIFORM + anisotropy
    if any(phase.is_core for phase in phases):
        return extent + "layers = [2, 40]\n" + _VPVS + anisotropy + _MANTLE.format(depth=depth)
    return extent + _CRUST + _VPVS + anisotropy
