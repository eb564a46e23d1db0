"""The draws from the prior that an ensemble holds."""

import numpy as np
import pytest
from direct_priors import (
    PRIORS,
    direct_statistics,
    problem_of,
    statistics,
)
from exact_problems import T_LIMIT
from helpers import thorough

from hpcrj.results.prior_draws import prior_group


@pytest.mark.parametrize("parameterisation", ["interfaces", thorough("voronoi")])
@pytest.mark.parametrize("name", [name for name in PRIORS if "limits" not in name])
def test_the_prior_that_a_run_is_set_against(name, parameterisation):
    group = prior_group(problem_of(PRIORS[name], parameterisation))
    found = statistics({key: variable.values[0] for key, variable in group.items()})
    direct = direct_statistics(PRIORS[name], parameterisation, group)
    error = np.sqrt(direct.var(axis=1) * (1 / found.shape[1] + 1 / direct.shape[1]) + 1e-18)
    assert np.max(abs(found.mean(axis=1) - direct.mean(axis=1)) / error) < T_LIMIT
