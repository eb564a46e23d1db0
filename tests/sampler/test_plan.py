"""Which moves a job gets, and the reasons that `check` gives."""

from collections import Counter

import pytest
from helpers import EXAMPLE, ROOT, example_job

from hpcrj.job.problem import load_problem
from hpcrj.sampler.moves.table import IDLE, MOVE_NAMES, REFITS
from hpcrj.sampler.schedule import Schedule

RF, CURVE = example_job()["data"]
USUAL = {"value": 1, "depth": 1, "stretch": 1, "trade": 1, "birth": 1, "death": 1, "noise": 1}
BY_DEPTH = {"by_depth": {"depth": [0, 60], "vs": [[2, 4], [3, 5]]}}
REFERENCE = {"depth": [0, 30, 30], "vs": [3, 3.8, 4.5], "perturbation": [-0.5, 0.5]}
LISTED = {"layer": [{"thickness": [20, 40], "vs": [3, 4]}, {"vs": [4, 5]}]}

JUMPS = "refitted birth", "refitted death", "relocation"
WITH_OPTIONS = USUAL | dict.fromkeys(("depth", "stretch", "trade"), 2)


def plan_of(model=None, data=(RF, CURVE), **sampler):
    return load_problem({"model": model or {}, "data": list(data), "sampler": sampler}).plan


def without(*names):
    return {name: weight for name, weight in USUAL.items() if name not in names}


@pytest.mark.parametrize(
    ("keys", "weights"),
    [
        ({}, USUAL),
        ({"model": {"vpvs": [1.6, 1.9]}}, USUAL | {"value": 2}),
        ({"model": {"dvs": [0, 0.4]}}, WITH_OPTIONS | {"value": 3, "anisotropy": 1}),
        (
            {"model": {"percent": [0, 9], "dip": [0, 30]}},
            WITH_OPTIONS | {"value": 6, "anisotropy": 2},
        ),
        ({"model": {"layers": 5}}, without("birth", "death")),
        ({"model": {"parameterisation": "voronoi"}}, without("trade")),
        ({"model": {"reference": REFERENCE | {"discontinuities": True}}}, without("stretch")),
        ({"model": {"vs": 3.5}}, without("value", "stretch")),
        ({"model": LISTED}, {"value": 3, "noise": 1}),
        ({"data": [CURVE | {"noise": {"sigma": 0.02}}]}, without("noise")),
        ({"method": "gibbs"}, without("stretch", "trade")),
    ],
)
def test_every_move_is_either_given_or_left_out_for_a_reason(keys, weights):
    plan = plan_of(**keys)
    assert plan.weights == weights
    assert {*plan.left_out} - {*REFITS} == {*MOVE_NAMES[:9], *MOVE_NAMES[14:]} - {
        *weights,
        *REFITS,
        "flight",
    }
    text = "\n".join(plan.describe())
    assert all(reason and reason in text for reason in plan.left_out.values())


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({}, ""),
        ({"model": {"dvs": [0, 0.4], "vpvs": [1.6, 1.9], "density": [2, 3.4]}}, ""),
        ({"data": [CURVE], "model": BY_DEPTH}, ""),
        ({"data": [CURVE], "model": {"reference": REFERENCE}}, ""),
        ({"data": [CURVE], "model": {"reference": REFERENCE | {"discontinuities": True}}}, ""),
        ({"iterations": 8000}, ""),
        ({"iterations": 7998}, "the burn-in is under 4,000"),
        ({"prior_only": True}, "switched off"),
        ({"method": "gibbs"}, "Gibbs"),
        ({"model": LISTED}, "listed"),
        ({"model": {"percent": [0, 10]}}, "no linear approximation in percent"),
        ({"model": {"vp": [5, 9]}}, "no linear approximation in vp"),
        ({"model": {"own": [{"name": "q", "bounds": [0, 1]}]}}, "no linear approximation in q"),
        ({"data": [RF | {"misfit": "warping", "noise": {}}]}, "'rf' has no linear approximation"),
        ({"data": [CURVE]}, "do not vary with depth"),
        ({"data": [CURVE], "model": BY_DEPTH | {"dvs": [0, 0.4]}}, "dvs has a direction"),
    ],
)
def test_surrogate_transitions(keys, reason):
    plan = plan_of(**keys)
    assert plan.uses_surrogate == (not reason)
    assert reason in plan.why_no_surrogate


def test_a_users_data_type_is_not_taken_to_be_linear():
    plan = load_problem(ROOT / "jobs" / "magnetotelluric" / "job.toml").plan
    assert "'apparent' has no linear approximation" in plan.why_no_surrogate


@pytest.mark.parametrize(
    ("keys", "until"),
    [
        ({"data": [CURVE]}, 400),
        ({}, 0),
        ({"data": [CURVE], "prior_only": True}, 0),
        *(({"data": [CURVE], "model": m}, 0) for m in (BY_DEPTH, LISTED, {"half_space": 4.5})),
    ],
)
def test_only_surface_waves_under_a_plain_prior_start_monotonic(keys, until):
    assert plan_of(**keys).monotonic_until(Schedule(2000, 1000, 1, 1.0)) == until


@pytest.mark.parametrize(
    ("keys", "reason", "refits"),
    [
        ({}, "", JUMPS),
        ({"prior_only": True}, "", JUMPS),
        ({"model": {"percent": [0, 9], "dip": [0, 30]}}, "", JUMPS),
        ({"model": {"preset": "continent"}}, "", (*JUMPS, "refitted transfer")),
        ({"model": {"layers": 5}}, "", ("relocation",)),
        ({"model": LISTED}, "", ()),
        ({"model": {"parameterisation": "voronoi"}}, "", ()),
        ({"model": {"dip": [0, 30], "dipping": "all"}}, "", ()),
        ({"iterations": 7998}, "the burn-in is under 4,000", None),
        ({"method": "gibbs"}, "Gibbs", None),
        ({"data": [RF | {"misfit": "warping", "noise": {}}]}, "'rf' has no derivatives", None),
    ],
)
def test_tours(keys, reason, refits):
    plan = plan_of(**keys)
    assert plan.uses_tours == (not reason)
    assert reason in plan.why_no_tours
    assert reason or tuple(name for name in REFITS if name not in plan.left_out) == refits


@pytest.mark.parametrize(("rounding", "has_tours"), [("", True), (".astype('f4')", False)])
def test_a_users_function_gets_tours_if_it_is_smooth(tmp_path, rounding, has_tours):
    (tmp_path / "own.py").write_text(f"def f(x, vs):\n    return (x * vs.mean()){rounding}\n")
    table = {"type": "custom", "file": CURVE["file"], "forward": f"{tmp_path}/own.py:f"}
    assert plan_of(data=[table | {"noise": {"sigma": 1}}]).uses_tours == has_tours


@pytest.mark.parametrize(
    ("keys", "expected"),
    [({}, True), ({"model": {"layers": 5}}, False), ({"model": LISTED}, False)],
)
def test_single_moves_take_over_a_tour_only_if_they_have_births(keys, expected):
    assert plan_of(**keys).choices().may_take_over == expected


def test_the_loop_gets_the_moves_that_check_prints(command):
    """Of 100 iterations, one is a single move, 24 are noise moves, and 7 may be transitions."""
    choices = plan_of().choices()
    counts = Counter("idle" if number == IDLE else MOVE_NAMES[number] for number in choices.usual)
    assert counts == dict.fromkeys(USUAL, 1) | {"noise": 6 * 24, "flight": 6 * 7, "idle": 6 * 68}
    within = Counter(MOVE_NAMES[number] for number in choices.within_transition)
    assert within == without("noise") | {"stretch": 2}
    within = Counter(MOVE_NAMES[number] for number in choices.within_tour)
    assert within == without("noise") | {"birth": 4, "death": 4}
    status, printed, _ = command("check", EXAMPLE / "job.toml", "--quick")
    assert status == 0
    assert "Single moves: value, depth, stretch, trade, birth, death, noise" in printed
    assert "every 100 iterations a tour, of those and of: manifold, refitted birth" in printed
    assert "no anisotropy move, as layers have no optional parameters" in printed
