"""Reader for receiver functions in SAC files, whose headers differ from program to program."""

import io
import math
from pathlib import Path
from typing import Any, Literal

import numpy as np

from hpcrj.errors import InputError, first_line
from hpcrj.observations import limits
from hpcrj.observations.text import read_bytes
from hpcrj.observations.traces import STEPS, Trace

KM_PER_DEGREE = 111.195
CONVENTIONS = {
    "cps": "CPS (slowness in user4, Gaussian width in user0, direct wave at time 0, unit area)",
    "ears": "EARS (slowness in user2, Gaussian width in user1, direct wave at header a, unit area)",
    "rf": "the rf package (slowness in user1 in s/deg, direct wave at header a, unit peak)",
    "seispy": "seispy (slowness in user0, Gaussian width in user1, direct wave at 0, unit area)",
    "plain": "no known program (direct wave at time 0, all else from the job)",
}
# The surface velocity (km/s) in iasp91 of the incident wave: P for component Q, and S for L.
_IASP91 = {"q": 5.8, "l": 3.36}
_VERSION_AT, _COUNT_AT, _HEADER_BYTES = 304, 316, 632


def is_sac(path: Path) -> bool:
    """Recognise a SAC file by its header version, since such files often have no suffix."""
    data = read_bytes(path, math.inf, _HEADER_BYTES)
    word = data[_VERSION_AT : _VERSION_AT + 4]
    versions = {int.from_bytes(word, "little"), int.from_bytes(word, "big")}
    return len(data) >= _HEADER_BYTES and bool(versions & {6, 7})


def read_sac_trace(path: Path, convention: str | None) -> Trace:
    """Read a trace by the given header convention, or else by the one that is recognised."""
    from obspy.io.sac import SACTrace  # slow to import, and needed on one rank only

    head = read_bytes(path, count=_HEADER_BYTES)
    order: Literal["little", "big"] = "little" if head[_VERSION_AT] else "big"
    count = int.from_bytes(head[_COUNT_AT : _COUNT_AT + 4], order, signed=True)
    limits.refuse_over(limits.SAMPLES, count, path, "samples", "Cut it round the direct wave.")
    data = read_bytes(path)
    try:
        sac = SACTrace.read(io.BytesIO(data))
    except Exception as error:  # ObsPy raises many kinds
        raise InputError(
            f"{path} is a damaged SAC file ({first_line(error)}). Copy or write it again."
        ) from None
    if sac.leven is False:
        raise InputError(f"{path} is not evenly sampled (leven is false). Resample it.")
    convention = convention or _recognise(path, sac)
    _refuse_the_direct_wave(path, sac)
    values = np.asarray(sac.data, dtype=float)
    if len(values) < 2 or not np.isfinite(values).all():
        raise InputError(f"{path} is empty, or holds NaN or infinite samples. Leave that file out.")

    def header(name: str) -> float:
        value = getattr(sac, name)
        if value is None or not np.isfinite(value) or (name == "delta" and value < STEPS[0]):
            raise InputError(
                f"{path}: header {name} is not set, but is needed to read it as "
                f"{CONVENTIONS[convention]}. Set it, or choose another `header`."
            )
        return float(f"{value:.7g}")  # single precision holds seven digits

    onset = 0.0
    settings: dict[str, Any] = {}
    if convention == "cps":
        settings = {"slowness": header("user4"), "gaussian": header("user0"), "amplitude": "area"}
    elif convention == "ears":
        settings = {"slowness": header("user2"), "gaussian": header("user1"), "amplitude": "area"}
        onset = header("a")
    elif convention == "rf":
        settings = {"slowness": header("user1") / KM_PER_DEGREE, "amplitude": "peak"}
        settings |= rf_geometry(_label(sac, "kuser1"), _label(sac, "kcmpnm"), sac.user0)
        onset = header("a")
    elif convention == "seispy":
        settings = {"slowness": header("user0"), "gaussian": header("user1"), "amplitude": "area"}
        settings |= _seispy_geometry(sac)
    if sac.baz is not None and abs(sac.baz) <= 360:
        settings["back_azimuth"] = header("baz")
    component = _label(sac, "kcmpnm")
    is_transverse = (len(component) <= 3 and component.endswith("t")) or path.suffix == ".itt"
    start, step = header("b") - onset, header("delta")
    if abs(start / step - round(start / step)) < 0.02:  # a large b has lost its last digits
        start = round(start / step) * step
    return Trace(
        path,
        start,
        step,
        values,
        convention=convention,
        settings=settings,
        component="T" if is_transverse else "R",
    )


def _label(sac: Any, name: str) -> str:
    return str(getattr(sac, name) or "").strip().lower()


def _recognise(path: Path, sac: Any) -> str:
    """Return the header convention, from the labels or else from where a slowness is stored."""

    def is_slowness(value: float | None) -> bool:
        return value is not None and 0 < value < 0.3

    if _label(sac, "kuser0") == "rf":
        return "rf"
    if _label(sac, "kuser0") == "ray para":
        return "seispy"
    if _label(sac, "kuser2") == "rayparam":
        return "ears"
    if _label(sac, "kuser0") == "rftn" or (is_slowness(sac.user4) and sac.user0 is not None):
        return "cps"
    if is_slowness(sac.user0) and sac.user1 is not None and not sac.a and (sac.b or 0) < 0:
        return "seispy"
    if sac.a is None or sac.user1 is None:
        return "plain"
    like_ears, like_rf = is_slowness(sac.user2), 3 < sac.user1 < 20
    if like_ears and like_rf:
        raise InputError(
            f"{path} may have its slowness in user2 (EARS) or in user1 (the rf package). "
            'Set header = "ears" or "rf".'
        )
    return "ears" if like_ears else "rf" if like_rf else "plain"


def rf_geometry(phase: str, channel: str, inclination: float | None) -> dict[str, Any]:
    """Return the job keys for a trace of the rf package with this phase and channel.

    That package reverses S receiver functions in time. `inclination` is in degrees.
    """
    settings: dict[str, Any] = {}
    if phase.lower().endswith("s"):
        settings |= {"incident": "S", "reverse_time": True}
    if channel.lower().endswith(("q", "l")):
        settings["frame"] = "LQT"
        if inclination is not None and 0 <= inclination < 90:
            settings["incidence"] = float(inclination)
    return settings


def _seispy_geometry(sac: Any) -> dict[str, Any]:
    """Return the job keys for the incident wave and the frame of a seispy trace.

    seispy reverses S receiver functions in time and sign. It rotates to LQT by the incidence angle
    in iasp91 but does not store that angle, so it is computed again here.
    """
    settings: dict[str, Any] = {}
    component = _label(sac, "kcmpnm")
    if _label(sac, "ka").endswith("s") or component.endswith(("z", "l")):
        settings |= {"incident": "S", "reverse_time": True, "reverse_polarity": True}
    if component.endswith(("q", "l")):
        settings["frame"] = "LQT"
        if 0 < (sine := _IASP91[component[-1]] * sac.user0) < 1:
            settings["incidence"] = math.degrees(math.asin(sine))
    return settings


def _refuse_the_direct_wave(path: Path, sac: Any) -> None:
    component = _label(sac, "kcmpnm")
    parent = (
        ("q", "r")
        if _label(sac, "kuser0") == "rf" and _label(sac, "kuser1").endswith("s")
        else ("l", "z")
    )
    if _label(sac, "kuser0") == "rf" and component.endswith(parent):
        raise InputError(
            f"{path} is component {sac.kcmpnm}, which is the direct wave's own. "
            "Narrow `file` to the component that holds the conversions."
        )
