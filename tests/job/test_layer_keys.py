"""What is refused among the keys of listed layers, axes and dips."""

import pytest
from helpers import example_job

import hpcrj
from hpcrj.job.problem import load_problem

RF = {"type": "receiver_function", "gaussian": 2.5, "slowness": 0.06, "back_azimuth": 0}
TWO = [{"thickness": [10, 30]}, {}]


@pytest.mark.parametrize(
    ("model", "table", "words"),
    [
        ({"layer": [{"thickness": 9, "dip": 5}, {}]}, {}, "layer 1 has the surface"),
        ({"layer": [{"thickness": 9}, {"percent": 4}]}, {}, "layer 2 is the half-space"),
        ({"layer": [{}, {}]}, {}, "layer 1 has no thickness"),
        ({"layer": [{"thickness": 9, "vp": 6}, {}]}, {}, "layer 2 has no vp"),
        (
            {"layer": [{"thickness": 9}, {"dipp": 4}]},
            {},
            "layer.2.dipp is not a known key. Did you mean dip",
        ),
        ({"layer": [{"thickness": 9}, {"plunge": [0, 120]}]}, {}, "layer.2.plunge"),
        ({"layer": TWO, "least_thickness": 2}, {}, "cannot have least_thickness"),
        ({"layer": TWO, "layers": [2, 9]}, {}, "another number"),
        ({"density": [3000, 3300]}, {}, "g/cm"),
        ({"vp": [2, 2.2], "vs": [3, 4]}, {}, "Raise it"),
        ({"vp": [6, 8], "vpvs": 1.8}, {}, "both vp and vpvs"),
        ({"percent": [0, 9], "dvs": [0, 0.2]}, {}, "one axis"),
        ({"layer": [{"thickness": 9, "trend": 5}, {}], "percent": 0}, {}, "no anisotropy"),
        ({"layer": [{"thickness": 9, "vp": 3.5, "vs": 6}, {"vp": 8}]}, {}, "Raise it"),
        ({"layer": TWO, "depth": [0, 5]}, {}, "ends above"),
        ({"strike": 20}, {}, "no dip"),
        ({"dip": [0, 20], "water": 3}, {}, "on land"),
        ({"dip": [0, 20]}, {"method": "plane_wave"}, "needs flat layers"),
        ({}, {"multiples": False}, "rays alone"),
        ({}, {"noise": {"tuned": True}}, 'method = "gibbs"'),
        ({}, {"misfit": "warping", "amplitude": "free"}, "known amplitude"),
    ],
)
def test_bad_input(model, table, words):
    data = [RF | {"file": example_job()["data"][0]["file"]} | table]
    with pytest.raises(hpcrj.InputError, match=words):
        load_problem({"model": model, "data": data})
