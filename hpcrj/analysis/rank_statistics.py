"""Rank-normalised split R-hat and the bulk effective sample size (Vehtari et al. 2021).

The tests hold these to ArviZ's. A run needs them for hundreds of series at every stage, and ArviZ
takes a tenth of an easy job's time only to be imported.
"""

import functools
import math

import numpy as np

from hpcrj.arrays import Floats


@functools.lru_cache(maxsize=1)
def _scores_by_half_rank(count: int) -> Floats:
    """The normal scores of the ranks 1, 1.5, 2, ..., count (eq. 14)."""
    from scipy.special import ndtri

    return ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))


def _normal_scores(samples: Floats) -> Floats:
    """Equal values share their mean rank."""
    _, group, sizes = np.unique(samples.ravel(), return_inverse=True, return_counts=True)
    scores = _scores_by_half_rank(samples.size)[2 * np.cumsum(sizes) - sizes - 1]
    return scores[group].reshape(samples.shape)


def _variances(chains: Floats) -> tuple[float, float]:
    """The mean variance within a chain, and the estimate of the whole variance (eqs 2 and 3)."""
    within = chains.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / chains.shape[1]) + chains.mean(axis=1).var(ddof=1)


def _r_hat(chains: Floats) -> float:
    within, whole = _variances(chains)
    return np.sqrt(whole / within)


def _effective_size(chains: Floats) -> float:
    """Eqs 10 to 13. The autocorrelations are summed in pairs, while these are positive and fall."""
    length, (within, whole) = chains.shape[1], _variances(chains)
    padded = 2 ** math.ceil(math.log2(2 * length))
    spectra = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), padded)
    covariance = np.fft.irfft((spectra.real**2 + spectra.imag**2).mean(axis=0)) / length
    correlation = np.append(1.0, 1 - (within - covariance[1:length]) / whole)
    pairs = correlation[: max((length - 1) // 2, 1) * 2].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(np.append(pairs[:-1], 0.0) <= 0))
    last = correlation[2 * end] if pairs[end] >= 0 else max(correlation[2 * end], 0.0)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() + last - 1
    return chains.size / np.maximum(time, 1 / math.log10(chains.size))


def r_hat_and_ess(samples: Floats) -> tuple[float, float]:
    """For a (chain, draw) array. R-hat is the worse of those of the values and the spread."""
    half = samples.shape[1] // 2
    halves = np.concatenate([samples[:, :half], samples[:, -half:]]).astype(float)
    if np.isnan(halves).any():
        return math.nan, math.nan
    scores, of_spread = _normal_scores(halves), _normal_scores(abs(halves - np.median(halves)))
    return float(np.fmax(_r_hat(scores), _r_hat(of_spread))), float(_effective_size(scores))
