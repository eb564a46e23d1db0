"""The coarse ratios of layers with axes, against matrix exponentials and the exact traces."""

import numpy as np
import pytest
from anisotropic_models import mantle
from exponentials import response
from numpy.testing import assert_allclose

import hpcrj
from hpcrj.compiled.lanes import aligned_zeros
from hpcrj.earth.model import layer_table
from hpcrj.earth.stiffness import widened
from hpcrj.forward.traces import rf_oriented, rf_plan, rf_spectrum
from hpcrj.forward.traces.filters import Filter

BAND, TIMES, PERIOD, DIRECTION = Filter(0.1, 2.0), np.arange(-20, 200) * 0.1, 48.0, 70.0
STEPS = np.arange(11)
MODELS = {
    "horizontal axes": mantle(),
    "no axes": mantle(0.0),
    "a half-space": hpcrj.Model([0], [8.0], [4.5], [3.3]),
    "eleven layers, some plunging": hpcrj.Model.hexagonal(
        np.append(1.0 + STEPS[:-1], 0),
        3.6 + 0.44 * STEPS,
        2.0 + 0.25 * STEPS,
        2.3 + 0.1 * STEPS,
        percent=8.0 * (STEPS % 5 > 0),
        trend=50.0 * STEPS,
        plunge=30.0 * (STEPS % 3),
    ),
}


def ratios(model, damping, slowness=0.07, **processing):
    """Returns the plan, and the real and imaginary parts of R / Z and T / Z; or None for those."""
    ray = rf_plan.Processing(slowness, BAND, components="RT", back_azimuth=DIRECTION, **processing)
    exact = rf_plan.make_plan(ray, TIMES[0], 0.1, len(TIMES), 1)
    plan = rf_spectrum.spectrum_plan(exact, PERIOD, BAND.highest(1e-3), damping)
    layers, (fixed, per_layer) = widened(layer_table(model)), rf_oriented.SCRATCH
    found = np.full(4 * int(plan[rf_plan.FREQUENCIES]), np.nan)
    work = aligned_zeros(fixed + per_layer * len(layers))
    exists = rf_oriented.damped_ratio(layers, plan, np.zeros(0), work, found)
    return plan, found.reshape(2, -1) if exists else None


@pytest.mark.parametrize("damping", [0.0, 5.0])
@pytest.mark.parametrize("name", MODELS)
def test_they_are_those_of_matrix_exponentials_at_complex_frequencies(name, damping):
    real, imaginary = np.hsplit(ratios(MODELS[name], damping)[1], 2)
    hertz = (np.arange(real.shape[1]) + 0.5 - 1j * damping / (2 * np.pi)) / PERIOD
    z, r, t = np.transpose([response(MODELS[name], f, "P", 0.07, DIRECTION) for f in hertz[::7]])
    assert_allclose((real + 1j * imaginary)[:, ::7], [r / z, t / z], atol=1e-9)


@pytest.mark.parametrize("frame", ["ZRT", "LQT", "PSV"])
def test_they_give_the_exact_traces_in_every_frame(frame):
    model = MODELS["eleven layers, some plunging"]
    plan, found = ratios(model, 8.0, frame=frame)
    ray = {"back_azimuth": DIRECTION, "frame": frame}
    exact = [hpcrj.receiver_function(model, TIMES, 0.07, 2.0, component=c, **ray) for c in "RT"]
    assert abs(exact[1]).max() > 0.03
    assert_allclose(found @ rf_spectrum.synthesis(plan, BAND, TIMES).T, exact, atol=3e-4)


@pytest.mark.parametrize("plunge", [0, 40])
def test_a_layer_in_which_p_is_evanescent_is_left_to_the_exact_kernel(plunge):
    columns = [30, 20, 0], [6.3, 9.5, 8.0], [3.6, 5.0, 4.5], [2.8, 3.3, 3.3]
    model = hpcrj.Model.hexagonal(*columns, percent=[0, 3, 0], plunge=plunge)
    assert ratios(model, 3.0, slowness=0.115)[1] is None
    assert ratios(model, 3.0, slowness=0.1)[1] is not None
