"""The zero-phase filter that was applied to a receiver function."""

import math
from dataclasses import dataclass

import numpy as np

from hpcrj.arrays import Floats

NEGLIGIBLE = 1e-5  # frequencies with a lower gain are not computed


@dataclass(frozen=True)
class Filter:
    """The product of any of a Gaussian, a two-way Butterworth band-pass and a cosine low-pass."""

    step: float  # s; the sampling interval at which the band-pass was applied
    gaussian: float | None = None  # a in exp(-omega^2 / 4 a^2)
    band: tuple[float, float] | None = None  # Hz; a first corner of 0 makes it a low-pass
    corners: int = 2
    cosine: float | None = None  # Hz; fc in cos^2(pi f / 2 fc), which is 0 above fc

    def gain(self, omega: Floats) -> Floats:
        """Return the gain at the angular frequencies `omega` (rad/s)."""
        gain = np.ones_like(omega)
        if self.gaussian is not None:
            gain *= np.exp(-((omega / (2 * self.gaussian)) ** 2))
        if self.cosine is not None:
            angle = abs(omega) / (4 * self.cosine)
            gain *= np.where(angle < math.pi / 2, np.cos(angle) ** 2, 0.0)
        if self.band is not None:
            # The squared magnitude of the bilinear design, which is ObsPy's and SAC's.
            warped = np.tan(np.minimum(omega * self.step, math.pi) / 2) + 1e-30
            low, high = np.tan(math.pi * self.step * np.array(self.band))
            with np.errstate(over="ignore"):
                gain /= 1 + ((warped - low * high / warped) / (high - low)) ** (2 * self.corners)
        return gain

    def highest(self, gain: float = NEGLIGIBLE) -> float:
        """Return the angular frequency (rad/s) above which the gain stays below `gain`."""
        edge = math.inf
        if self.gaussian is not None:
            edge = 2 * self.gaussian * math.sqrt(-math.log(gain))
        if self.cosine is not None:
            edge = min(edge, 4 * self.cosine * math.acos(math.sqrt(gain)))
        if self.band is not None:
            edge = min(edge, math.pi / self.step)
        if self.band is not None or None not in (self.gaussian, self.cosine):  # no closed form
            omega = np.linspace(0, edge, 4097)
            edge = omega[min(np.flatnonzero(self.gain(omega) >= gain).max(initial=0) + 1, 4096)]
        return float(edge)

    def _spectrum(self) -> tuple[Floats, Floats]:
        """Return the midpoints (rad/s) of narrow frequency bins, and the gain there."""
        omega = (np.arange(2048) + 0.5) * self.highest() / 2048
        return omega, self.gain(omega)

    def pulse_height(self) -> float:
        """Return the peak (1/s) of a filtered spike of unit area; a / sqrt(pi) for a Gaussian."""
        omega, gain = self._spectrum()
        return float(gain.sum() * 2 * omega[0] / math.pi)

    def autocorrelation(self, lags: Floats) -> Floats:
        """Return the autocorrelation of filtered white noise at `lags` (s).

        For a Gaussian filter it is exp(-a^2 lag^2 / 2).
        """
        if self.band is None and self.cosine is None and self.gaussian is not None:
            return np.exp(-0.5 * (self.gaussian * lags) ** 2)
        omega, gain = self._spectrum()
        return np.cos(np.outer(lags, omega)) @ gain**2 / np.sum(gain**2)
