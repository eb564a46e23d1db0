"""The evidence of a run whose ladders reach the prior, and Bayes factors between such runs.

A run whose layers gain and lose anisotropy or a dip gives the Bayes factor for that by itself.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hpcrj.analysis.diagnostics import diagnose
from hpcrj.analysis.samples import Samples, caveat, data_sets, group, optional_properties
from hpcrj.analysis.views import prior_of
from hpcrj.arrays import Floats
from hpcrj.errors import InputError

TAIL = 0.05  # the probability beyond each end of an interval


def _log_mean_exp(values: Floats) -> float:
    return float(np.logaddexp.reduce(values) - math.log(len(values)))


def evidence(ensemble: Samples) -> dict[str, float] | None:
    """The log of the mean of the likelihood over the prior, and its standard error.

    Each ladder gives an unbiased estimate of the evidence, and these are averaged. The error is
    from their scatter, or by a jackknife over the blocks of rounds if that gives more.
    """
    if not (sums := group(ensemble, "evidence")):
        return None
    used = np.flatnonzero(sums["rounds"].min(axis=0))
    if len(used) < 2:
        return None

    def by_ladder(blocks: np.ndarray) -> Floats:
        totals = np.logaddexp.reduce(sums["log_sum"][:, blocks], axis=1)
        return (totals - np.log(sums["rounds"][:, blocks].sum(axis=1))[:, None]).sum(axis=1)

    logs = by_ladder(used)
    without_one = np.array([by_ladder(used[used != block]) for block in used])
    within = (len(used) - 1) * without_one.var(axis=0).mean()
    between = logs.var(ddof=1) if len(logs) > 1 else 0.0
    return {"log": _log_mean_exp(logs), "error": math.sqrt(max(within, between) / len(logs))}


def _data_of(ensemble: Samples) -> list[tuple[tuple[Any, ...], Floats]]:
    """For each data set, what its likelihood is a density of: a description, and the numbers."""
    observed, ranks = ensemble.observed_data, group(ensemble, "evidence")["independent_data"]
    found = []
    for name, keys, rank in zip(data_sets(ensemble), ensemble.job["data_sets"], ranks, strict=True):
        numbers = np.concatenate([observed[observed.attributes[name]["axis"]], observed[name]])
        is_projected = rank < len(observed[name])
        how = (
            (keys.get("misfit"), keys.get("band"), keys["noise"]["correlation"])
            if is_projected
            else ()
        )
        found.append(((keys["type"], len(numbers), int(rank), repr(how)), numbers))
    return sorted(found, key=lambda each: (each[0], each[1].tolist()))


def _same_data(first: Samples, second: Samples) -> bool:
    mine, other = _data_of(first), _data_of(second)
    return len(mine) == len(other) and all(
        kind == its_kind and np.allclose(numbers, its_numbers, rtol=1e-9, atol=1e-12)
        for (kind, numbers), (its_kind, its_numbers) in zip(mine, other, strict=True)
    )


def bayes_factors(runs: Mapping[str, Samples]) -> dict[str, dict[str, float]]:
    """Each run's evidence, and its log Bayes factor against the first, with their errors."""
    found = {}
    for label, ensemble in runs.items():
        if (its_evidence := evidence(ensemble)) is None:
            raise InputError(f"{label} has no evidence. Run it with evidence = true in [sampler].")
        found[label] = its_evidence
    (first, reference), *others = runs.items()
    for label, ensemble in others:
        if not _same_data(reference, ensemble):
            raise InputError(
                f"{first} and {label} do not fit the same data, so they have no Bayes factor. Give "
                "both the same files, windows, bands and kind of noise correlation."
            )
    log, error = found[first]["log"], found[first]["error"]
    return {
        label: each
        | {
            "log_bayes_factor": each["log"] - log,
            "bayes_factor_error": 0.0 if label == first else math.hypot(each["error"], error),
        }
        for label, each in found.items()
    }


def _log_odds_interval(share: float, samples: float) -> Floats:
    """For this share of so many independent samples (Clopper & Pearson 1934)."""
    from scipy.special import betaincinv, logit

    yes, no = share * samples, (1 - share) * samples
    low = betaincinv(yes, no + 1, TAIL) if yes else 0.0
    return logit([low, betaincinv(yes + 1, no, 1 - TAIL) if no else 1.0])


def _weighted_log_odds(ensemble: Samples, name: str, ess: float) -> Floats:
    """The interval for the log odds that some layer has the property, if each side had the job's
    own prior on the number of layers.

    Of m layers that may have it, none does with the prior probability 1 / (m + 1). So each draw is
    weighted by the inverse of the probability of its side.
    """
    posterior = ensemble.posterior
    about, has_it = posterior.attributes[f"n_{name}"], posterior[f"n_{name}"] > 0
    m = posterior["n_layers"] - about["layers_barred"]
    if "units_barred" in about:
        m = m - np.isin(posterior["unit"], about["units_barred"]).sum(axis=-1)
    # A side that no draw is on is taken to have the layers of the other.
    with_it, without = (m[side] if side.any() else m for side in (has_it, ~has_it))
    weight = np.mean(1 + 1 / np.maximum(with_it, 1)) / np.mean(without + 1)
    samples = min(ess, has_it.size, diagnose(1.0 * has_it).ess or ess)
    return _log_odds_interval(has_it.mean(), samples) + math.log(weight)


def in_any_layer(ensemble: Samples, ess: float | None) -> dict[str, dict[str, Any]]:
    """For each optional property, how much the data favour some layer having it over none.

    The Bayes factor is the odds of that among the draws, over its odds under the prior. Its
    logarithm is given as an interval, for `ess` effective draws or fewer. An open end is None.
    """
    prior = prior_of(ensemble)
    if prior is None or not ess or caveat(ensemble) or ensemble.job["sampler"]["prior_only"]:
        return {}
    found = {}
    for name in optional_properties(ensemble):
        after, before = (np.mean(each.posterior[f"n_{name}"] > 0) for each in (ensemble, prior))
        if 0 < before < 1 and "layers_barred" in ensemble.posterior.attributes[f"n_{name}"]:
            of_prior = _weighted_log_odds(prior, name, math.inf)
            ends = _weighted_log_odds(ensemble, name, ess) - of_prior[::-1]
            found[name] = {
                "probability": float(after),
                "prior_probability": float(before),
                "log_bayes_factor": [end if math.isfinite(end) else None for end in ends.tolist()],
            }
    return found
