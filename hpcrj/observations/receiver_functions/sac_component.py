"""The component of a SAC file, from its name, its `kcmpnm`, and its `cmpaz` against its `baz`."""

from typing import NamedTuple

from hpcrj.observations.receiver_functions.components import letter_of_file, letter_of_name
from hpcrj.observations.receiver_functions.sac_file import SacFile

TOLERANCE = 1.0  # degrees
# By cmpaz - baz: the component, and whether it points the other way than ours.
_AXES = {180: ("R", False), 270: ("T", False), 0: ("R", True), 90: ("T", True)}


class Component(NamedTuple):
    letter: str | None  # as in components.py; None if nothing tells
    source: str = ""  # what told
    is_reversed: bool = False
    warning: str | None = None


def _by_channel(channel: str) -> str | None:
    is_code = 0 < len(channel) <= 3 and channel[-1] in "zrtlq"
    return letter_of_name(channel) or (channel[-1].upper() if is_code else None)


def _by_direction(sac: SacFile) -> tuple[str | None, bool]:
    azimuth, back_azimuth = sac.number("cmpaz"), sac.number("baz")
    if azimuth is not None and back_azimuth is not None and not sac.holds("cmpinc", -45, 45):
        for angle, axis in _AXES.items():
            if abs((azimuth - back_azimuth - angle + 180) % 360 - 180) < TOLERANCE:
                return axis
    return None, False


def component_of(sac: SacFile) -> Component:
    """Weigh the evidence, of which some may be left over from the raw records.

    ObsPy renames a channel that it rotates and leaves cmpaz at 0 or 90. SAC sets cmpaz and may
    leave the name. A program that deconvolves may keep the header of the vertical.
    """
    by_direction, is_reversed = _by_direction(sac)
    by_name = letter_of_file(sac.path, sac.label("kstnm"))
    by_channel = _by_channel(sac.label("kcmpnm"))
    evidence = {
        "its name": None if by_name in ("N", "E") else by_name,
        "kcmpnm": None if by_channel in ("N", "E") else by_channel,
        "cmpaz and baz": by_direction,
    }
    if sac.number("cmpaz") in (0, 90) and (evidence["its name"] or evidence["kcmpnm"]):
        evidence["cmpaz and baz"], is_reversed = None, False
    stated = {source: letter for source, letter in evidence.items() if letter}
    if not stated:
        warning = (
            f"is component {by_channel or by_name}, as if it had not been rotated, and is fitted "
            "as R. If it is R, say so in kcmpnm."
        )
        return Component(None, warning=warning if by_channel or by_name else None)
    source = next(iter(stated))
    if stated[source] == "R" and stated.get("kcmpnm") in ("Q", "V"):  # which also gives the frame
        source = "kcmpnm"
    is_transverse = stated[source] in "TH"
    others = [s for s, letter in stated.items() if letter not in "ZLP" and s != source]
    if other := next((s for s in others if (stated[s] in "TH") != is_transverse), None):
        warning = (
            f"is {stated[source]} by {source}, but {stated[other]} by {other}. It is read as "
            f"{stated[source]}. Correct the one that is wrong."
        )
        return Component(stated[source], source, warning=warning)
    return Component(stated[source], source, is_reversed)
