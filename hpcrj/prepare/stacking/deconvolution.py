"""One record's receiver function, by the rf package."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.errors import InputError
from hpcrj.observations.rf_hdf5 import A_PER_HERTZ
from hpcrj.prepare.options.phases import T
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.processing.filtering import filtered, taper

TAPER = 5.0  # s


def daughters(settings: Settings) -> list[int]:
    """The components that are deconvolved by the direct wave's."""
    return [settings.phase.converted, *([T] if settings.fits_transverse else [])]


def tapered(times: Floats, motion: Floats) -> Floats:
    """Brought to zero at the window's ends."""
    return motion * taper(times, (times[0], times[-1]), min(TAPER, -times[0] / 2, times[-1] / 2))


def deconvolve(times: Floats, motion: Floats, settings: Settings) -> Floats:
    """The direct wave over itself, then R/Z for P or Z/R for S, then T/Z if T is fitted.

    Neither time nor sign is reversed.

    The records hold nothing outside the band, so the result there would be the method's invention.
    It is therefore band-passed again, and the job puts its predictions through the same filter.
    """
    try:
        from rf.deconvolve import deconv_iterative, deconv_waterlevel
    except ImportError as error:
        raise InputError(f"--deconvolve needs rf ({error}). Run `pip install rf`.") from None

    phase, step, count = settings.phase, settings.step, len(times)
    motion = tapered(times, motion)
    margin = count // 2  # leaves room for the second band-pass
    padded = np.pad(motion / abs(motion).max(), ((0, 0), (margin, margin)))
    zero = margin + round(-times[0] / step)
    given = list(padded[[phase.direct, *daughters(settings)]]), padded[phase.direct], 1 / step
    shared = {"gauss": settings.gaussian / A_PER_HERTZ, "tshift": zero * step, "normalize": None}
    if settings.deconvolve == "iterative":
        traces = deconv_iterative(*given, **shared)[0]
    else:
        traces = deconv_waterlevel(*given, waterlevel=settings.water_level, **shared)
    passed = filtered(np.real(traces), step, settings.band_pass)
    return passed[:, margin : margin + count] / passed[0, zero]


def distortion(times: Floats, pulse: Floats, settings: Settings) -> float:
    """How far the direct wave over itself, which peaks at 1, strays from the job's filter."""
    spike = np.where(abs(times) < settings.step / 2, 1.0, 0.0)
    ideal = filtered(spike, settings.step, settings.pulse)
    return float(abs(pulse - ideal / ideal.max()).max())
