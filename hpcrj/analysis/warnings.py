"""What a colleague would warn of, on seeing a run's result."""

from collections.abc import Iterator

import numpy as np

from hpcrj.analysis.quantities import listed_unknowns, quantity, shared_unknowns, single_unknowns
from hpcrj.analysis.samples import Samples, caveat, data_sets, group, layer_parameters, period_of
from hpcrj.analysis.views import prior_of
from hpcrj.arrays import Floats

FREQUENT_FAILURES = 0.05  # of proposed models
AT_THE_LIMIT = 0.05  # of the draws, with the most layers allowed
# Draws pile up at a bound if their median is in the outer quarter of the prior, and this share is
# within a tenth of their 90 % interval from it. A normal law cut at its mean has 15 % there.
PILED = 0.1
NEGLIGIBLE = 0.1  # of that interval; lowering so small a bound changes little
AT_THE_BASE = 0.02, 0.25  # of the depths; and of the draws, beyond chance, with an interface there
VAGUE, LEAST_STRETCH = 0.5, 0.15  # of the prior's 90 % interval; and of the depths
BASE = 0.1  # of the depths; surface waves need a fast half-space, whatever they see of it
SIGNIFICANT, CORRELATED = 3.5, 0.2  # standard deviations; and a correlation of neighbours
DEPTHS, MOST_NAMED = 40, 4
_NATURAL_BOUNDS = (0.0, 90.0)  # a strength, a correlation or a tilt cannot pass these
_SIDES = "lower", "upper"


def _piled_side(samples: Floats, low: float, high: float) -> int | None:
    samples = samples[np.isfinite(samples)]
    if not (samples.size and low < high):
        return None
    first, median, last = np.quantile(samples, (0.05, 0.5, 0.95))
    for side, bound in enumerate((low, high)):
        is_near = abs(samples - bound) < 0.1 * (last - first)
        if abs(median - bound) < 0.25 * (high - low) and is_near.mean() > PILED:
            is_as_good_as_zero = side == 0 and 0 < bound < NEGLIGIBLE * (last - first)
            return None if bound in _NATURAL_BOUNDS or is_as_good_as_zero else side
    return None


def _amount(value: float, units: str) -> str:
    return f"{value:.3g} {units}".rstrip()


def _few(items: list[str]) -> str:
    more = len(items) - MOST_NAMED
    return ", ".join(items[:MOST_NAMED]) + f" and {more} more" * (more > 0)


def _scalars_at_bounds(ensemble: Samples) -> Iterator[str]:
    piled = []
    for name in single_unknowns(ensemble):
        samples, known = found = quantity(ensemble, name)
        if samples.dtype.kind == "i" or found.period:
            continue
        if (side := _piled_side(samples, *known["prior"])) is not None:
            bound = _amount(known["prior"][side], known["units"])
            piled.append(f"{name} ({_SIDES[side]}, {bound})")
    if piled:
        yield (
            f"The draws pile up at a bound of the prior for {_few(piled)}. That bound, and not the "
            "data, then sets the result. Widen it."
        )


def _layers_at_limits(ensemble: Samples) -> Iterator[str]:
    counts, top = ensemble.posterior["n_layers"], ensemble.posterior["top"]
    least, most = ensemble.posterior.attributes["n_layers"]["prior"]
    if least < most and (share := (counts == most).mean()) > AT_THE_LIMIT:
        yield (
            f"{share:.0%} of the draws have as many layers as model.layers allows, so the profile "
            "may be too simple and its error bars too small. Raise that limit."
        )
    model = ensemble.job["model"]
    if model.get("layer") or model["parameterisation"] == "voronoi":
        return
    (shallowest, deepest), (depths, draws) = model["depth"], AT_THE_BASE
    has_one = ((top > deepest - depths * (deepest - shallowest)) & (top < deepest)).any(axis=-1)
    if has_one.mean() > draws + depths * counts.mean():
        yield (
            f"{has_one.mean():.0%} of the draws have an interface at the very base of model.depth, "
            f"{deepest:g} km, so the data ask for one that is deeper. Raise that limit."
        )


def _stretches(depths: Floats, is_in: np.ndarray) -> str:
    edges = np.flatnonzero(np.diff(is_in, prepend=False, append=False)).reshape(-1, 2)
    ends = [dict.fromkeys(f"{depths[n]:.3g}" for n in (a, b - 1)) for a, b in edges]
    return _few([" to ".join(pair) for pair in ends]) + " km"


def _width(profiles: Floats) -> Floats:
    """Of a typical chain's 90 % interval, by depth: chains that disagree are another matter."""
    return np.median(np.ptp(np.quantile(profiles, (0.05, 0.95), axis=1), axis=0), axis=0)


def _by_depth(ensemble: Samples, name: str) -> Iterator[str]:
    known, prior = ensemble.posterior.attributes[name], prior_of(ensemble)
    deepest, model = ensemble.job["model"]["depth"][1], ensemble.job["model"]
    depths = (np.arange(DEPTHS) + 0.5) * deepest / DEPTHS
    by_chain = ensemble.profiles(depths, name)
    after = by_chain.reshape(-1, DEPTHS).T
    before = prior.profiles(depths, name) if prior else None
    bounds = np.tile(known["prior"], (DEPTHS, 1))
    if before is not None and (model.get("by_depth") or model.get("reference")):
        bounds = np.quantile(np.hstack([before[0].T, after]), (0, 1), axis=1).T
    has_it = after != known.get("neutral")
    sides = [
        _piled_side(values[its], *ends) if its.mean() > 0.5 else None
        for values, its, ends in zip(after, has_it, bounds, strict=True)
    ]
    for side in sorted({*sides} - {None}):  # type: ignore[type-var]
        yield (
            f"{known['long_name']} piles up at its {_SIDES[side or 0]} bound at "
            f"{_stretches(depths, np.equal(sides, side))}. That bound, and not the data, sets it "  # type: ignore[arg-type]
            "there. Widen the prior, unless the bound is what you know."
        )
    if before is None or "neutral" in known:
        return
    widths = _width(by_chain), _width(before)
    is_vague = (widths[0] > VAGUE * widths[1]) | (widths[1] == 0)
    end = round((1 - BASE) * DEPTHS)
    first = end - np.append(is_vague[:end][::-1], False).argmin()
    if is_vague[first:].sum() >= LEAST_STRETCH * DEPTHS and widths[1][first:].any():
        place = f"Below {first * deepest / DEPTHS:.3g} km" if first else "At all depths"
        yield (
            f"{place} the data say little or nothing of {known['long_name']}: its 90 % interval is "
            f"{widths[0][first:].sum() / widths[1][first:].sum():.0%} as wide as the prior's. "
            "What the profile shows there is mostly the prior."
        )


def _correlated_residuals(ensemble: Samples) -> Iterator[str]:
    known, found = group(ensemble, "best_prediction").attributes, {}
    for name in data_sets(ensemble):
        if (left := known.get(name, {}).get("residual_correlation", 0)) > CORRELATED and (
            left > SIGNIFICANT * known[name]["residual_correlation_error"]
        ):
            found[name] = f"{name} ({left:.2f} between neighbours)"
    if not found:
        return
    laws = {d["noise"]["correlation"] for d in ensemble.job["data_sets"] if d["name"] in found}
    remedy = 'Try noise.correlation = "exponential", or look' if laws - {"exponential"} else "Look"
    yield (
        "The residuals are more correlated than the noise model says for "
        f"{_few([*found.values()])}. The error bars are then too small, and layers may be fitting "
        f"noise. {remedy} for what the model cannot fit, such as paths that differ."
    )


def find_warnings(ensemble: Samples, failures: dict[str, float]) -> Iterator[str]:
    """`failures` are the shares of proposed models that had no prediction, by data set."""
    known = ensemble.observed_data.attributes
    for name, rate in failures.items():
        if rate > FREQUENT_FAILURES:
            yield (
                f"{rate:.0%} of proposed models could not predict {name} and were rejected. "
                + known[name]["advice"]
            )
    for about in known.values():
        yield from about.get("warnings", "").splitlines()
    if caveat(ensemble):
        yield caveat(ensemble)
    if ensemble.job["sampler"]["prior_only"]:
        return
    yield from _layers_at_limits(ensemble)
    yield from _scalars_at_bounds(ensemble)
    for name in layer_parameters(ensemble):
        is_single = listed_unknowns(ensemble) or name in shared_unknowns(ensemble)
        if not (period_of(ensemble, name) or is_single or name == "plunge"):
            yield from _by_depth(ensemble, name)
    yield from _correlated_residuals(ensemble)
