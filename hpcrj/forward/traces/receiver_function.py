"""A receiver function: a filtered spectral ratio, brought to the time domain.

A discrete spectrum makes the trace periodic, so late reverberations wrap round into the window. The
period is therefore doubled, keeping the frequencies already computed, until the trace falls silent
between the window and its next image, for longer than any pause between reverberations.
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
from hpcrj.forward.complex_lanes import Complex, blend, conjugate, power, times
from hpcrj.forward.motion import FACTOR, ROWS, Grid, R, Ray, T, Z, load_spectrum
from hpcrj.forward.traces import response, rf_plan
from hpcrj.forward.traces.fourier import synthesise
from hpcrj.forward.traces.frames import PSV, frame_weights

SILENT = 1e-4  # of the parent pulse's peak; this bounds the error from wrapping round
DONE, RINGING, UNDEFINED = range(3)
Weights: TypeAlias = tuple[float, float, float, float]


@kernel
def receiver_function(
    engine: Any, layers: Floats, plan: Floats, work: Floats, result: Floats
) -> int:
    """Fill `result` with the traces that `plan` describes, end to end, and return DONE.

    RINGING means that even the longest period never fell silent; `result` is then that of the
    longest. UNDEFINED means that the model has no such trace.
    """
    ray = Ray(plan[rf_plan.SLOWNESS], plan[rf_plan.BACK_AZIMUTH], plan[rf_plan.INCIDENT_S] != 0.0)
    weights, delays = _weights(layers, plan), response.set_ray(engine, layers, ray)
    # The longest wait between reverberations is the two-way time of the slower wave.
    pause = (2.0 * delays.s + plan[rf_plan.PULSE]) / plan[rf_plan.STEP]
    if not math.isfinite(sum(weights) + pause):
        return UNDEFINED
    levels, size, count = (
        int(plan[rf_plan.LEVELS]),
        int(plan[rf_plan.SIZE]),
        int(plan[rf_plan.FREQUENCIES]),
    )
    most, traces = count << (levels - 1), int(plan[rf_plan.IN_PLANE] + plan[rf_plan.TRANSVERSE])
    ratios, spectrum = work[: rf_plan.RATIO_ROWS * most], work[rf_plan.RATIO_ROWS * most :]
    motion, trace = (
        spectrum[rf_plan.SPARE_ROWS * most :],
        spectrum[(rf_plan.SPARE_ROWS + ROWS) * most :],
    )
    has_level, samples = plan[rf_plan.WATER_LEVEL] > 0.0, len(result) // traces

    for level in range(levels):
        grid = Grid(2.0 * math.pi / ((size << level) * plan[rf_plan.STEP]), level > 0, count)
        response.on_grid(engine, layers, ray, grid, has_level, motion)
        _divide(
            motion, count, plan, weights, spectrum if level else ratios, count if level else most
        )
        if level:
            _interleave(spectrum, count, ratios, most, 2 * traces + has_level)
            count *= 2
        if size << level < plan[rf_plan.SPAN] + pause and level < levels - 1:
            continue
        constants, period, is_over = (
            plan[int(plan[rf_plan.OFFSETS + level]) :],
            trace[: size << level],
            True,
        )
        for index in range(traces):
            ratio, parent = ratios[2 * index * most :], ratios[2 * traces * most :]
            kept = _filter(
                ratio, parent, most, count, constants, plan[rf_plan.WATER_LEVEL], spectrum
            )
            synthesise(
                spectrum[:count], spectrum[count : 2 * count], constants[3 * count :], period
            )
            if not math.isfinite(period[0]):
                return UNDEFINED
            factor = plan[rf_plan.FACTOR] / (kept if plan[rf_plan.NORMALISE] else 1.0)
            wanted = period[int(plan[rf_plan.FIRST]) :]
            for sample in range(samples):
                result[index * samples + sample] = factor * wanted[sample]
            is_over = is_over and _has_died_away(period, plan, pause, SILENT * kept)
            if not is_over and level < levels - 1:
                break
        if is_over:
            return DONE
    return RINGING


@inline
def _weights(layers: Floats, plan: Floats) -> Weights:
    """The weights of Z and R in the converted component, then in the parent."""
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


@kernel
def _divide(
    motion: Floats, count: int, plan: Floats, weights: Weights, out: Floats, stride: int
) -> None:
    """Write each ratio's two parts and, for a water level, the parent's power, `stride` apart."""
    time_sign, of_t = (
        plan[rf_plan.TIME_SIGN],
        0.5 if plan[rf_plan.FRAME] == PSV else 1.0,
    )  # SH is T / 2
    for start in range(0, count, WIDTH):
        z, r = load_spectrum(motion, Z, count, start), load_spectrum(motion, R, count, start)
        parent, place = blend(weights[2], z, weights[3], r), start
        per_power = 1.0 / (power(parent) + 1e-300)
        if plan[rf_plan.IN_PLANE]:
            product = times(blend(weights[0], z, weights[1], r), conjugate(parent))
            store(out, place, product.re * per_power)
            store(out, place + stride, product.im * per_power * time_sign)
            place += 2 * stride
        if plan[rf_plan.TRANSVERSE]:
            product = times(load_spectrum(motion, T, count, start), conjugate(parent))
            store(out, place, product.re * per_power * of_t)
            store(out, place + stride, product.im * per_power * (of_t * time_sign))
            place += 2 * stride
        if plan[rf_plan.WATER_LEVEL] > 0.0:
            store(out, place, power(parent) * power(load_spectrum(motion, FACTOR, count, start)))


@inline
def _interleave(odd: Floats, count: int, ratios: Floats, stride: int, parts: int) -> None:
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
    """Apply the water level, filter and time shift; return the peak of the parent over itself."""
    strongest, kept = spread(0.0), spread(0.0)
    if water_level > 0.0:
        for start in range(0, count, WIDTH):
            strongest = larger(load(parent, start), strongest)
    least = water_level * largest_lane(strongest)
    for start in range(0, count, WIDTH):
        share = spread(1.0)
        if water_level > 0.0:
            share = load(parent, start) / larger(load(parent, start), least)
        levelled = Complex(share * load(ratio, start), share * load(ratio, stride + start))
        gain = Complex(load(constants, count + start), load(constants, 2 * count + start))
        filtered = times(levelled, gain)
        store(out, start, filtered.re)
        store(out, count + start, filtered.im)
        kept += share * load(constants, start)
    return sum_of_lanes(kept)


@inline
def _has_died_away(period: Floats, plan: Floats, pause: float, silent: float) -> bool:
    # Slow ringing beats, and the lull between two beats must not pass for silence.
    after, stretch = period[int(plan[rf_plan.SPAN]) :], int(max(pause, len(period) / 16))
    before_pulse = after[: len(after) - int(plan[rf_plan.PULSE] / plan[rf_plan.STEP])]
    return _dies_fast(before_pulse, stretch, silent) or _falls_silent(after, stretch, silent)


@inline
def _falls_silent(trace: Floats, stretch: int, silent: float) -> bool:
    """Whether `stretch` samples in a row are all below `silent`."""
    run = 0
    for start in range(len(trace) - WIDTH, -1, -WIDTH):
        run = 0 if any_lane(abs(load(trace, start)) > silent) else run + WIDTH
        if run >= stretch:
            return True
    return False


@inline
def _dies_fast(trace: Floats, stretch: int, silent: float) -> bool:
    """Whether the last stretch is nearly silent, and falling so fast that the next one will be."""
    if len(trace) < 2 * stretch + WIDTH:
        return False
    last = earlier = spread(0.0)
    for start in range(len(trace) - WIDTH, len(trace) - WIDTH - stretch, -WIDTH):
        last = larger(abs(load(trace, start)), last)
        earlier = larger(abs(load(trace, start - stretch)), earlier)
    level = largest_lane(last)
    return level < 6.0 * silent and level * level < 0.5 * silent * largest_lane(earlier)
