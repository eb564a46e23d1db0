"""Statistics of samples on a line, or of angles that come round after a period."""

import numpy as np

from hpcrj.analysis.diagnostics import Diagnosis, diagnose
from hpcrj.arrays import Floats

QUANTILES = {"q025": 0.025, "q05": 0.05, "median": 0.5, "q95": 0.95, "q975": 0.975}


def _phasors(angles: Floats, period: float) -> np.ndarray:
    """Zero where there is no angle."""
    return np.nan_to_num(np.exp(2j * np.pi * angles / period))


def unwrapped(angles: Floats, period: float) -> tuple[float, Floats]:
    """The mean direction, from 0 to `period`, and the angles within half a period of it."""
    mean = float(np.angle(_phasors(angles, period).sum()) * period / (2 * np.pi) % period)
    return mean, mean + (angles - mean + 0.5 * period) % period - 0.5 * period


def statistics(samples: Floats, period: float = 0.0) -> dict[str, float]:
    """Of those that are not NaN. The quantiles of angles are counted from opposite their mean, and
    so may pass 0 or `period`; `alignment` runs from 0, for no preferred direction, to 1."""
    samples = samples[~np.isnan(samples)]
    if not samples.size:
        return dict.fromkeys(["mean", "std", *QUANTILES, *["alignment"] * bool(period)], np.nan)
    mean, more = float(samples.mean()), {}
    if period:
        more = {"alignment": float(abs(_phasors(samples, period).mean()))}
        mean, samples = unwrapped(samples, period)
    quantiles = np.quantile(samples, list(QUANTILES.values())).tolist()
    spread = float(np.sqrt(np.mean((samples - mean) ** 2)))
    return {"mean": mean, "std": spread} | dict(zip(QUANTILES, quantiles, strict=True)) | more


def convergence(samples: Floats, period: float = 0.0) -> Diagnosis:
    """Of a (chain, draw) array. For angles, the worse of their phasors' two parts."""
    if not period:
        return diagnose(np.nan_to_num(samples))
    phasors = _phasors(samples - unwrapped(samples, period)[0], period)
    r_hats, sizes = zip(diagnose(phasors.real), diagnose(phasors.imag), strict=True)
    return Diagnosis(
        max(filter(None, r_hats), default=None), min(filter(None, sizes), default=None)
    )
