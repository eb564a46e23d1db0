"""What an ensemble says of named quantities."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hpcrj.analysis.quantities import CRUST, has_moho, quantity, single_unknowns
from hpcrj.analysis.samples import Samples, thinned
from hpcrj.analysis.statistics import convergence, statistics
from hpcrj.analysis.views import prior_of


def without_nan(value: Any) -> Any:
    """None in its place, which JSON can hold."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_nan(item) for item in value]
    return None if value != value else value


def usual_names(ensemble: Samples) -> list[str]:
    crust = CRUST if has_moho(ensemble) else ()
    return [*crust, *single_unknowns(ensemble)]


def figures_of(ensemble: Samples, name: str) -> dict[str, Any]:
    """The statistics are of the draws that have the quantity, whose share is `probability`."""
    found = quantity(ensemble, name)
    probability = float(np.isfinite(found.samples).mean())
    return statistics(found.samples, found.period) | {"probability": probability}


def answer(ensemble: Samples, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    ensemble, prior, answers = thinned(ensemble), prior_of(ensemble), {}
    for name in names or usual_names(ensemble):
        found = quantity(ensemble, name)
        answers[name] = {key: found.attributes[key] for key in ("long_name", "units")}
        answers[name] |= figures_of(ensemble, name)
        answers[name] |= convergence(found.samples, found.period)._asdict()
        has_prior = prior is not None and name != "log_likelihood"
        answers[name]["prior"] = figures_of(prior, name) if prior and has_prior else None
    return without_nan(answers)
