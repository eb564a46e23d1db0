"""A receiver function: a filtered spectral ratio, transformed to the time domain.

The *parent* is the component of the direct wave, and the denominator of the ratio.

A discrete spectrum makes the trace periodic, so late reverberations wrap round into the window. The
period is therefore doubled, level by level, and the frequencies already computed are kept. This
stops when the trace is negligible after the window, for longer than any gap between reverberations.
"""

import math
from typing import Any, TypeAlias

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.compiled.lanes import (
    WIDTH,
    any_lane,
    larger,
    largest_lane,
    load,
    spread,
    store,
    sum_of_lanes,
)
from hpcrj.earth.layers import VP, VS, first_solid
from hpcrj.forward.complex_lanes import Complex, conjugate, power, times, weighted_sum
from hpcrj.forward.motion import FACTOR, ROWS, Grid, R, Ray, T, Z, load_spectrum
from hpcrj.forward.traces import response, rf_plan
from hpcrj.forward.traces.fourier import synthesise
from hpcrj.forward.traces.frames import PSV, frame_weights

WRAP_TOLERANCE = 1e-4  # relative to the parent pulse's peak; it bounds the wrap-around error
DONE, RINGING, UNDEFINED = range(3)
Weights: TypeAlias = tuple[float, float, float, float]


@kernel
def receiver_function(
    solver: Any, layers: Floats, plan: Floats, work: Floats, result: Floats
) -> int:
    """Fill `result` with the traces that `plan` describes, one after another, and return a status.

    DONE means success. RINGING means that the reverberations outlast even the longest period, whose
    traces are then in `result`. UNDEFINED means that the model has no such receiver function.
    """
    ray = ray_of(plan)
    weights, delays = frame_of(layers, plan), response.set_ray(solver, layers, ray)
    # The longest gap between reverberations is the two-way time of S. Here it is in samples.
    longest_gap = (2.0 * delays.s + plan[rf_plan.PULSE]) / plan[rf_plan.STEP]
    if not math.isfinite(sum(weights) + longest_gap):
        return UNDEFINED
    levels = int(plan[rf_plan.LEVELS])
    size = int(plan[rf_plan.SIZE])
    count = int(plan[rf_plan.FREQUENCIES])
    max_count = count << (levels - 1)
    traces = int(plan[rf_plan.IN_PLANE] + plan[rf_plan.TRANSVERSE])
    ratios = work[: rf_plan.RATIO_ROWS * max_count]
    spectrum = work[rf_plan.RATIO_ROWS * max_count :]
    motion = spectrum[rf_plan.SPARE_ROWS * max_count :]
    trace = spectrum[(rf_plan.SPARE_ROWS + ROWS) * max_count :]
    has_water_level, samples = plan[rf_plan.WATER_LEVEL] > 0.0, len(result) // traces

    for level in range(levels):
        grid = Grid(2.0 * math.pi / ((size << level) * plan[rf_plan.STEP]), level > 0, count)
        response.on_grid(solver, layers, ray, grid, has_water_level, motion)
        divide(
            motion,
            count,
            plan,
            weights,
            spectrum if level else ratios,
            count if level else max_count,
        )
        if level:
            _interleave(spectrum, count, ratios, max_count, 2 * traces + has_water_level)
            count *= 2
        if size << level < plan[rf_plan.SPAN] + longest_gap and level < levels - 1:
            continue
        constants = plan[int(plan[rf_plan.OFFSETS + level]) :]
        period = trace[: size << level]
        has_decayed = True
        for index in range(traces):
            ratio, parent = ratios[2 * index * max_count :], ratios[2 * traces * max_count :]
            parent_peak = _filter(
                ratio, parent, max_count, count, constants, plan[rf_plan.WATER_LEVEL], spectrum
            )
            synthesise(
                spectrum[:count], spectrum[count : 2 * count], constants[3 * count :], period
            )
            if not math.isfinite(period[0]):
                return UNDEFINED
            factor = plan[rf_plan.FACTOR] / (parent_peak if plan[rf_plan.NORMALISE] else 1.0)
            wanted = period[int(plan[rf_plan.FIRST]) :]
            for sample in range(samples):
                result[index * samples + sample] = factor * wanted[sample]
            has_decayed = has_decayed and _has_decayed(
                period, plan, longest_gap, WRAP_TOLERANCE * parent_peak
            )
            if not has_decayed and level < levels - 1:
                break
        if has_decayed:
            return DONE
    return RINGING


@inline
def ray_of(plan: Floats) -> Ray:
    return Ray(plan[rf_plan.SLOWNESS], plan[rf_plan.BACK_AZIMUTH], plan[rf_plan.INCIDENT_S] != 0.0)


@inline
def frame_of(layers: Floats, plan: Floats) -> Weights:
    """Return the weights of Z and R in the converted component, and then in the parent."""
    top, incident_s = first_solid(layers), plan[rf_plan.INCIDENT_S] != 0.0
    vp = layers[top, VP] if math.isnan(plan[rf_plan.SURFACE_VP]) else plan[rf_plan.SURFACE_VP]
    vs = layers[top, VS] if math.isnan(plan[rf_plan.SURFACE_VS]) else plan[rf_plan.SURFACE_VS]
    a, b, c, d = frame_weights(
        int(plan[rf_plan.FRAME]),
        incident_s,
        plan[rf_plan.SLOWNESS],
        vp,
        vs,
        plan[rf_plan.INCIDENCE],
    )
    return (a, b, c, d) if incident_s else (c, d, a, b)


@inline
def transverse_factor(plan: Floats) -> float:
    return 0.5 if plan[rf_plan.FRAME] == PSV else 1.0  # SH is T / 2


@kernel
def divide(
    motion: Floats, count: int, plan: Floats, weights: Weights, out: Floats, stride: int
) -> None:
    """Write the real and imaginary parts of each spectral ratio, as rows `stride` apart.

    With a water level, the power of the parent follows as a last row.
    """
    time_sign, t_factor = plan[rf_plan.TIME_SIGN], transverse_factor(plan)
    for start in range(0, count, WIDTH):
        z, r = load_spectrum(motion, Z, count, start), load_spectrum(motion, R, count, start)
        parent, offset = weighted_sum(weights[2], z, weights[3], r), start
        per_power = 1.0 / (power(parent) + 1e-300)
        if plan[rf_plan.IN_PLANE]:
            product = times(weighted_sum(weights[0], z, weights[1], r), conjugate(parent))
            store(out, offset, product.re * per_power)
            store(out, offset + stride, product.im * per_power * time_sign)
            offset += 2 * stride
        if plan[rf_plan.TRANSVERSE]:
            product = times(load_spectrum(motion, T, count, start), conjugate(parent))
            store(out, offset, product.re * per_power * t_factor)
            store(out, offset + stride, product.im * per_power * (t_factor * time_sign))
            offset += 2 * stride
        if plan[rf_plan.WATER_LEVEL] > 0.0:
            store(out, offset, power(parent) * power(load_spectrum(motion, FACTOR, count, start)))


@inline
def _interleave(odd: Floats, count: int, ratios: Floats, stride: int, parts: int) -> None:
    """Merge the spectra at the new, odd frequencies with those already in `ratios`."""
    for part in range(parts):
        source, target = odd[part * count :], ratios[part * stride :]
        for k in range(count - 1, -1, -1):
            target[2 * k + 1], target[2 * k] = source[k], target[k]


@inline
def _filter(
    ratio: Floats,
    parent: Floats,
    stride: int,
    count: int,
    constants: Floats,
    water_level: float,
    out: Floats,
) -> float:
    """Apply the water level, the filter and the time shift.

    Return the peak of the parent deconvolved by itself.
    """
    strongest, parent_peak = spread(0.0), spread(0.0)
    if water_level > 0.0:
        for start in range(0, count, WIDTH):
            strongest = larger(load(parent, start), strongest)
    least = water_level * largest_lane(strongest)
    for start in range(0, count, WIDTH):
        reduction = spread(1.0)
        if water_level > 0.0:
            reduction = load(parent, start) / larger(load(parent, start), least)
        levelled = Complex(reduction * load(ratio, start), reduction * load(ratio, stride + start))
        gain = Complex(load(constants, count + start), load(constants, 2 * count + start))
        filtered = times(levelled, gain)
        store(out, start, filtered.re)
        store(out, count + start, filtered.im)
        parent_peak += reduction * load(constants, start)
    return sum_of_lanes(parent_peak)


@inline
def _has_decayed(period: Floats, plan: Floats, longest_gap: float, threshold: float) -> bool:
    """Tell whether the reverberations have decayed enough within this period."""
    # Slow reverberations can beat, and the minimum between two beats must not count as the end.
    after, stretch = period[int(plan[rf_plan.SPAN]) :], int(max(longest_gap, len(period) / 16))
    before_pulse = after[: len(after) - int(plan[rf_plan.PULSE] / plan[rf_plan.STEP])]
    return _decays_fast(before_pulse, stretch, threshold) or _stays_below(after, stretch, threshold)


@inline
def _stays_below(trace: Floats, stretch: int, threshold: float) -> bool:
    """Tell whether `stretch` consecutive samples are all below `threshold`."""
    run = 0
    for start in range(len(trace) - WIDTH, -1, -WIDTH):
        run = 0 if any_lane(abs(load(trace, start)) > threshold) else run + WIDTH
        if run >= stretch:
            return True
    return False


@inline
def _decays_fast(trace: Floats, stretch: int, threshold: float) -> bool:
    """Tell whether the last `stretch` samples are near `threshold` and decaying fast."""
    if len(trace) < 2 * stretch + WIDTH:
        return False
    last = earlier = spread(0.0)
    for start in range(len(trace) - WIDTH, len(trace) - WIDTH - stretch, -WIDTH):
        last = larger(abs(load(trace, start)), last)
        earlier = larger(abs(load(trace, start - stretch)), earlier)
    level = largest_lane(last)
    return level < 6.0 * threshold and level * level < 0.5 * threshold * largest_lane(earlier)
