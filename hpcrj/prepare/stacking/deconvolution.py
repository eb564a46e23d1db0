"""Water-level and iterative deconvolution of one record, with the rf package.

The parent is the component that holds the direct wave. The daughters are deconvolved by it.
"""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.errors import InputError
from hpcrj.observations.receiver_functions.traces import A_PER_HERTZ
from hpcrj.prepare.options.phases import T
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.processing.filtering import filtered, taper

TAPER = 5.0  # s


def daughters(settings: Settings) -> list[int]:
    """Return the components that are deconvolved by the parent."""
    return [settings.phase.converted, *([T] if settings.fits_transverse else [])]


def tapered(times: Floats, motion: Floats) -> Floats:
    """Return the motion, tapered to zero at both ends of the window."""
    return motion * taper(times, (times[0], times[-1]), min(TAPER, -times[0] / 2, times[-1] / 2))


def deconvolve(times: Floats, motion: Floats, settings: Settings) -> Floats:
    """Return the parent over itself, then R/Z for P or Z/R for S, then T/Z if T is fitted.

    Neither time nor sign is reversed. The records have no energy outside the band, so any result
    there is an artefact of the method. The result is therefore band-passed again, and the job
    applies the same filter to its predictions.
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
    arguments = list(padded[[phase.direct, *daughters(settings)]]), padded[phase.direct], 1 / step
    options = {"gauss": settings.gaussian / A_PER_HERTZ, "tshift": zero * step, "normalize": None}
    if settings.deconvolve == "iterative":
        traces = deconv_iterative(*arguments, **options)[0]
    else:
        traces = deconv_waterlevel(*arguments, waterlevel=settings.water_level, **options)
    band_passed = filtered(np.real(traces), step, settings.band_pass)
    return band_passed[:, margin : margin + count] / band_passed[0, zero]


def distortion(times: Floats, pulse: Floats, settings: Settings) -> float:
    """Return the largest difference between `pulse`, which peaks at 1, and the job's pulse."""
    spike = np.where(abs(times) < settings.step / 2, 1.0, 0.0)
    ideal = filtered(spike, settings.step, settings.pulse)
    return float(abs(pulse - ideal / ideal.max()).max())
