"""A speed is spelled alike in the headings of curves, models and tables of stations."""

import pytest

from hpcrj.observations.heading import units_in
from hpcrj.observations.job_units import unit_within

SPELLINGS = (
    "/s",
    " / sec",
    " per second",
    "_per_s",
    "_s",
    "ps",
    " s-1",
    "  s⁻¹",
    "·s^(-1)",
    " s^{-1}",
)


@pytest.mark.parametrize("per_second", SPELLINGS)
@pytest.mark.parametrize("length", ["km", "m", "cm", "ft"])
def test_speeds(length, per_second):
    label = f"Vs ({length}{per_second})"
    assert unit_within(label) == units_in(label)[0] == f"{length}/s"


@pytest.mark.parametrize("text", ["moho km Ps", "profile 2 km - S wave"])
def test_a_length_before_the_name_of_a_wave_is_no_speed(text):
    assert unit_within(text) == units_in(text)[0] == "km"
