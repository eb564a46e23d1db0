"""A data set's `noise` table, and the noise model that it resolves to."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from hpcrj.arrays import Floats
from hpcrj.data.keys import Bounds, Keys, PositiveBounds, describe, is_fixed
from hpcrj.errors import InputError

# Each data set has these unknowns beside the Earth's; any may be fixed.
HYPERPARAMETERS = ("sigma", "sigma_end", "r", "scale")
SIGMA, SIGMA_END, R, SCALE = range(len(HYPERPARAMETERS))
MOST_DENSE = 4000  # samples under Gaussian correlation, whose matrix is diagonalised


class NoiseKeys(Keys):
    sigma: PositiveBounds | None = None
    sigma_end: PositiveBounds | None = None
    tuned: bool = False
    file_errors: bool = False
    correlation: Literal["none", "exponential", "gaussian"] | None = None
    r: Bounds | None = None
    cutoff: Annotated[float, Field(ge=1e-12, lt=1)] = 0.01
    group: Annotated[str, Field(min_length=1, max_length=64)] | None = None

    @field_validator("r")
    @classmethod
    def _is_a_correlation(cls, bounds: tuple[float, float] | None) -> tuple[float, float] | None:
        if bounds and not 0 <= bounds[0] <= bounds[1] < 1:
            raise ValueError("must be at least 0 and below 1. Try [0.0, 0.98]")
        return bounds

    @model_validator(mode="after")
    def _r_suits_the_correlation(self) -> Self:
        if self.tuned and (self.group or self.sigma_end or (self.sigma and is_fixed(self.sigma))):
            raise ValueError("is tuned, which gives all such data one sigma. Give only its range")
        if self.r and self.correlation in (None, "none") and self.r != (0, 0):
            raise ValueError(
                'has an r but no law for it. Add correlation = "exponential" or "gaussian"'
            )
        if self.r and self.correlation == "gaussian" and not is_fixed(self.r):
            raise ValueError(
                "cannot sample r under Gaussian correlation. Fix r, leave it out to take it from "
                'the filter, or use correlation = "exponential"'
            )
        return self


@dataclass(frozen=True)
class NoiseModel:
    """Covariance s_i s_j c_|i-j|, with s = errors * (sigma, or a line from sigma to sigma_end)."""

    bounds: dict[str, tuple[float, float]]  # of the hyperparameters that apply
    correlation: str
    errors: Floats | None = None
    lags: Floats | None = None  # c, where it is fixed and not exponential
    cutoff: float = 0.0
    position: Floats | None = None  # between sigma and sigma_end, if not by place on the axis
    group: str | None = None  # data sets of one group have one noise
    independent: float = 1.0  # the share of the values that are free to vary
    stated: frozenset[str] = frozenset()  # the bounds that the job itself gives
    is_tuned: bool = False  # to an acceptance rate, and not sampled
    warp: int = 0  # the most samples by which a prediction may be shifted to fit

    def of_part(self, part: str) -> "NoiseModel":
        """Each kind of part has a group of its own."""
        return (
            replace(self, group=self.group and f"{self.group} {part}")
            if not self.is_tuned
            else self
        )

    def describe(self) -> str:
        parts = [f"{name} {describe(bounds)}" for name, bounds in self.bounds.items()]
        parts[0] += " tuned" * self.is_tuned
        parts += [f"warped by up to {self.warp} samples"] * bool(self.warp)
        if self.errors is not None:
            parts[0] += " times the file's errors"
        law = "uncorrelated" if self.correlation == "none" else f"{self.correlation} correlation"
        return ", ".join([law, *parts, *[f"shared by the group {self.group!r}"] * bool(self.group)])


def resolve_noise(
    keys: NoiseKeys,
    observed: Floats,
    errors: Floats | None,
    default_sigma: tuple[float, float],
    filter_lags: Floats | None = None,
) -> NoiseModel:
    """Fill in the defaults. `filter_lags` is the autocorrelation that a trace's filter implies."""
    correlation = keys.correlation or ("none" if filter_lags is None or keys.r else "gaussian")
    bounds = {"sigma": keys.sigma or (default_sigma if errors is None else (0.01, 100.0))}
    if keys.sigma_end:
        bounds["sigma_end"] = keys.sigma_end
    lags = None
    if correlation == "exponential":
        bounds["r"] = keys.r or (0.0, 0.98)
    elif correlation == "gaussian":
        if len(observed) > MOST_DENSE:
            raise InputError(
                f"{len(observed)} samples are too many for Gaussian correlation (at most "
                f'{MOST_DENSE}). Shorten the window, or use correlation = "exponential".'
            )
        lags = keys.r[0] ** (np.arange(len(observed)) ** 2.0) if keys.r else filter_lags
        if lags is None:
            raise InputError("noise: these data have no filter to take r from. Give noise.r.")
        bounds["r"] = keys.r or (float(lags[1]), float(lags[1]))
    return NoiseModel(
        bounds,
        correlation,
        errors,
        lags,
        keys.cutoff,
        group="tuned" if keys.tuned else keys.group,
        is_tuned=keys.tuned,
        stated=frozenset(name for name in bounds if getattr(keys, name)),
    )


def correlation_modes(lags: Floats, cutoff: float) -> tuple[Floats, Floats]:
    """The correlation matrix's variances and directions, down to `cutoff` times the largest."""
    index = np.arange(len(lags))
    variances, directions = np.linalg.eigh(lags[abs(index[:, None] - index)])
    kept = variances > cutoff * variances[-1]
    return variances[kept], directions[:, kept]


def positions(axis: Floats) -> Floats:
    """From 0, where sigma holds, to 1, where sigma_end does."""
    return (axis - axis[0]) / (np.ptp(axis) or 1.0)


def draw_noise(noise: NoiseModel, axis: Floats, rng: np.random.Generator) -> Floats:
    """One realisation of a noise model whose hyperparameters are all fixed."""
    value = {name: bounds[0] for name, bounds in noise.bounds.items()}
    if noise.lags is not None:
        variances, directions = correlation_modes(noise.lags, 1e-14)
        # The symmetric square root does not depend on the signs of the eigenvectors.
        unit = (directions * np.sqrt(variances)) @ directions.T @ rng.standard_normal(len(axis))
    else:
        unit, r = rng.standard_normal(len(axis)), value.get("r", 0.0)
        for sample in range(1, len(unit)):
            unit[sample] = r * unit[sample - 1] + np.sqrt(1 - r * r) * unit[sample]
    sigma = np.interp(
        positions(axis), (0, 1), (value["sigma"], value.get("sigma_end", value["sigma"]))
    )
    return unit * sigma * (1.0 if noise.errors is None else noise.errors)
