"""The kernels of a dispersion curve: exact, shared with other curves, or coarse."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebpts1, chebvander

from hpcrj.arrays import Floats
from hpcrj.compiled.lanes import WIDTH, padded_size
from hpcrj.earth.sphere import with_fewer_cuts
from hpcrj.forward.surface import curve, derivatives, group_by_slope, two_psi
from hpcrj.forward.surface.dispersion import ELLIPTICITY, GROUP, PHASE
from hpcrj.likelihood.data_set import Adjoint, Coarse, DataSet, Kernel

PREDICT = Kernel(curve.__name__, "predict")
BY_SLOPE = Kernel(group_by_slope.__name__, "predict")
BY_SLOPE_ADJOINT = Adjoint(
    Kernel(group_by_slope.__name__, "differentiate"), group_by_slope.work_size
)
COARSE_BRACKET = 1e-3  # the roots are then good to about 1e-6
MOST_NODES = 48


def curve_fields(plan: Floats) -> dict[str, Any]:
    """The fields of a DataSet that follow from the plan of its curve."""
    has_adjoint = curve.wave_of(plan).quantity != ELLIPTICITY
    adjoint = Adjoint(Kernel(derivatives.__name__, "differentiate"), derivatives.work_size)
    return {
        "kernel": PREDICT,
        "settings": plan,
        "memory_size": curve.memory_size(plan),
        "memory_key": curve.roots_key(plan),
        "fixed_work": curve.fixed_work(plan),
        "work_per_layer": curve.WORK_PER_LAYER,
        "adjoint": adjoint if has_adjoint else None,
        "coarsen": _coarse_curves if has_adjoint else None,
    }


def two_psi_fields(flags: Sequence[float], plan: Floats) -> dict[str, Any]:
    """The same for 2 psi terms, from the flags of two_psi.py and the plan of C0."""
    settings = np.concatenate([flags, plan])
    fixed_work = two_psi.work_size(settings, 1, 0)
    return curve_fields(plan) | {
        "kernel": Kernel(two_psi.__name__, "predict"),
        "settings": settings,
        "fixed_work": fixed_work,
        "work_per_layer": two_psi.work_size(settings, 1, 1) - fixed_work,
        "adjoint": Adjoint(Kernel(two_psi.__name__, "differentiate"), two_psi.work_size),
        "coarsen": _coarse_terms,
    }


def with_shared_roots(data: Sequence[DataSet]) -> list[DataSet]:
    """Let the curves of one mode solve once for the periods of them all."""
    result = list(data)
    families: dict[tuple[bool, int, bytes], list[int]] = {}
    for index, data_set in enumerate(data):
        if data_set.kernel == PREDICT:
            wave, sphere = curve.wave_of(data_set.settings), curve.sphere_of(data_set.settings)
            families.setdefault((wave.is_love, wave.mode, sphere.tobytes()), []).append(index)
    for members in families.values():
        periods = [data[index].axis for index in members]
        for index in members:
            wave, sphere = (
                curve.wave_of(data[index].settings),
                curve.sphere_of(data[index].settings),
            )
            plan = curve.curve_plan(wave, data[index].axis, sphere, periods)
            result[index] = replace(data[index], **curve_fields(plan))
    return result


class _Nodes(NamedTuple):
    periods: Floats  # s
    interpolation: Floats  # from values at these to those at a curve's own periods
    differentiation: Floats  # from values at these to their slopes in log period


def _chebyshev_nodes(plan: Floats, periods: Floats) -> Iterator[_Nodes]:
    """Yield ever more nodes in log period.

    They span all the curves that share the roots, so that these can go on sharing.
    """
    solved = curve.solved_periods(plan)
    middle, half = np.log(solved[[0, -1]]).mean(), np.log(solved[-1] / solved[0]) / 2
    most = min(padded_size(len(solved)), MOST_NODES) if len(solved) > WIDTH else 0
    for count in range(WIDTH, most + 1, WIDTH):
        nodes, places = chebpts1(count), (np.log(periods) - middle) / half
        series = np.linalg.inv(chebvander(nodes, count - 1))
        slopes = chebvander(nodes, count - 2) @ chebder(series) / half
        yield _Nodes(np.exp(middle + half * nodes), chebvander(places, count - 1) @ series, slopes)


def _rough_plan(plan: Floats, periods: Floats, shared: bool = False, **changes: Any) -> Floats:
    """A plan like this one, but for other periods and with less precise roots."""
    wave = curve.wave_of(plan)._replace(bracket=COARSE_BRACKET, **changes)
    others = [curve.solved_periods(plan)] if shared else []
    return curve.curve_plan(wave, periods, with_fewer_cuts(curve.sphere_of(plan)), others)


def _coarse_curves(data_set: DataSet) -> Iterator[Coarse]:
    plan = data_set.settings
    for nodes in _chebyshev_nodes(plan, data_set.axis):
        fields = curve_fields(_rough_plan(plan, nodes.periods))
        if curve.wave_of(plan).quantity == GROUP:
            fields = curve_fields(phase := _rough_plan(plan, nodes.periods, quantity=PHASE))
            settings = group_by_slope.settings_of(phase, nodes.differentiation)
            fields |= {"kernel": BY_SLOPE, "adjoint": BY_SLOPE_ADJOINT, "settings": settings}
        yield Coarse(replace(data_set, axis=nodes.periods, **fields), nodes.interpolation)
    yield Coarse(replace(data_set, **curve_fields(_rough_plan(plan, data_set.axis, True))), None)


def _coarse_terms(data_set: DataSet) -> Iterator[Coarse]:
    flags, plan = np.split(data_set.settings, [two_psi.PLAN])
    for nodes in _chebyshev_nodes(plan, data_set.axis):
        fields = two_psi_fields(flags.tolist(), _rough_plan(plan, nodes.periods))
        yield Coarse(replace(data_set, axis=nodes.periods, **fields), nodes.interpolation)
    fields = two_psi_fields(flags.tolist(), _rough_plan(plan, data_set.axis, True))
    yield Coarse(replace(data_set, **fields), None)
