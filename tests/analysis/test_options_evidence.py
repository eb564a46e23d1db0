"""The Bayes factor for anisotropy that a single run gives."""

import numpy as np
import pytest
from scipy import stats

import hpcrj
from hpcrj.analysis.export.text import summary_text

SIGMA = 0.02
CRUST = {"name": "crust", "bottom": [20, 40], "layers": [1, 12], "vs": [3, 4]}
MANTLE = {"name": "mantle", "layers": [2, 12], "vs": [4, 5]}


def summary_for(folder, observed):
    """The one datum is xi of the first of two layers. Each may have any xi from 0.9 to 1.1."""
    code = "def f(x, vp, vs):\n    return x * (3 * (vp[0] / vs[0] / 2) ** 2 - 2)\n"
    (folder / "xi.py").write_text(code)  # Vp / Vs goes by the Voigt average of Vs
    (folder / "data.txt").write_text(f"0 0\n1 {observed}\n")
    table = {"type": "custom", "file": "data.txt", "forward": "xi.py:f", "noise": {"sigma": SIGMA}}
    model = {"layers": 2, "xi": [0.9, 1.1], "anisotropic": "some"}
    job = {"model": model | {"vpvs": 2.0, "scaling": {"phi": 0}}, "data": [table]}
    job["sampler"] = {"chains": 4, "iterations": 20_000, "burn_in": 1000, "thin": 20}
    return hpcrj.run(job, folder / "out", data=folder, quiet=True).summary()


def test_it_is_the_closed_form(tmp_path):
    """Where some layer is anisotropic, the first one is so three times in four."""
    summary, likelihood = summary_for(tmp_path, 1.05), stats.norm(1.05, SIGMA)
    with_xi = np.diff(likelihood.cdf([0.9, 1.1]))[0] / 0.2
    expected = np.log(0.25 + 0.75 * with_xi / likelihood.pdf(1))
    (found,) = summary["in_any_layer"].values()
    low, high = found["log_bayes_factor"]
    assert abs(0.5 * (low + high) - expected) < high - low < 0.5 * expected
    assert f"log Bayes factor {low:+.1f} to {high:+.1f}" in summary_text(summary)


def test_if_every_draw_has_it_the_sample_size_sets_a_lower_limit(tmp_path):
    """No event in n trials means a probability under 3 / n. The prior's odds are 2 to 1."""
    summary = summary_for(tmp_path, 1.2)
    (found,) = summary["in_any_layer"].values()
    low, high = found["log_bayes_factor"]
    assert (found["probability"], high) == (1, None)
    assert 0 < np.log(summary["convergence"]["ess"] / 3 / 2) - low < 0.3
    assert f"log Bayes factor over {low:+.1f}" in summary_text(summary)


@pytest.mark.more
@pytest.mark.parametrize(
    ("model", "count"),
    [
        ({"layers": [2, 20], "dvs": [0, 0.2]}, 2),
        ({"layers": [2, 20], "xi": [0.9, 1.1]}, 2),
        ({"unit": [CRUST | {"xi": [0.9, 1.1]}, MANTLE], "sublayers": 1}, 4),
        ({"unit": [CRUST, MANTLE | {"dvs": [0, 0.2]}], "sublayers": 1}, 4),
    ],
)
def test_data_that_fix_only_the_number_of_layers_favour_neither_side(tmp_path, model, count):
    """Under the prior, a model of few layers is the more likely to have no anisotropic one."""
    (tmp_path / "count.py").write_text("def f(x, vs):\n    return x * len(set(vs))\n")
    (tmp_path / "data.txt").write_text(f"0 0\n1 {count}\n")
    table = {"type": "custom", "file": "data.txt", "forward": "count.py:f", "noise": {"sigma": 0.5}}
    job = {"model": model | {"anisotropic": "some"}, "data": [table]}
    job["sampler"] = {"chains": 4, "iterations": 60_000, "burn_in": 3000, "thin": 60}
    summary = hpcrj.run(job, tmp_path / "out", data=tmp_path, quiet=True).summary()
    low, high = summary["in_any_layer"]["anisotropic"]["log_bayes_factor"]
    assert abs(0.5 * (low + high)) < 0.75 * (high - low) < 1.0
