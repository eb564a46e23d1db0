"""The component that a channel's name or a file's name stands for.

The letters are Z, R, T; L, Q; P, V, H for P, SV and SH; and N and E for unrotated records.
"""

import re
from pathlib import Path

FRAMES = {"Q": "LQT", "L": "LQT", "V": "PSV", "P": "PSV", "H": "PSV"}
# .eqr and .eqt are Ammon's names, .itr and .itt are those of EARS, and RRF and TRF are rfmpy's.
_NAMES = {
    "R": r"rad(ial)?|(eq|it|rf)r|rrf|ri",
    "T": r"tan|tang\w*|trans(v\w*)?|(eq|it|rf)t|trf|ti",
    "Z": r"vert(ical)?|(eq|it|rf)z|zrf|aftn",
}
_CHANNEL = r"(?:[bhesmlcd][hnlpx]|rf)?([zrtlqne])|rf([pvh])"


def letter_of_name(name: str) -> str | None:
    """Return the component of a name such as BHT, eqt or tangential, or else None."""
    for letter, pattern in _NAMES.items():
        if re.fullmatch(pattern, name, re.I):
            return letter
    channel = re.fullmatch(_CHANNEL, name, re.I | re.A)
    return (channel[1] or channel[2]).upper() if channel else None


def letter_of_file(path: Path, station: str = "") -> str | None:
    """Return the component in the last word of a name such as ev1.eqt or 2020.STA.BHT.sac.

    A name of one word may be a station's, or just count the files, so it tells nothing.
    """
    name = re.sub(r"\.(sac|txt|dat|csv|xy|asc)$", "", path.name.lower())
    words = [word for word in re.split(r"[._-]", name)[1:] if not word.isdigit()]
    words = [word for word in words if word not in ("rf", "stack", station.lower())]
    return letter_of_name(words[-1]) if words else None
