"""A receiver function: a filtered spectral ratio, brought to the time domain.

A discrete spectrum makes the trace periodic, so late reverberations wrap round into the window. The
period is therefore doubled, keeping the frequencies already computed, until the trace falls silent
between the window and its next image, for longer than any pause between reverberations.
"""

import math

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
from hpcrj.forward import plane_wave
from hpcrj.forward import rf_plan as at
from hpcrj.forward.complex_lanes import Complex, blend, conjugate, power, times
from hpcrj.forward.fourier import synthesise
from hpcrj.forward.frames import frame_weights

SILENT = 1e-4  # of the parent pulse's peak; this bounds the error from wrapping round
DONE, RINGING, UNDEFINED = range(3)


@kernel
def receiver_function(layers: Floats, plan: Floats, work: Floats, result: Floats) -> int:
    """Fill `result` with the trace that `plan` describes, and return DONE.

    RINGING means that even the longest period never fell silent; `result` is then that of the
    longest. UNDEFINED means that the model has no such trace.
    """
    weights = _weights(layers, plan)
    if math.isnan(sum(weights)):
        return UNDEFINED
    levels, size, count = int(plan[at.LEVELS]), int(plan[at.SIZE]), int(plan[at.FREQUENCIES])
    most = count << (levels - 1)
    response, spectrum = work[: 3 * most], work[3 * most : 5 * most]
    trace, scratch = work[5 * most :], work[5 * most + (size << (levels - 1)) :]
    spacing = 2.0 * math.pi / (size * plan[at.STEP])

    plane_wave.set_ray(layers, plan[at.SLOWNESS], scratch)
    # The longest wait between reverberations is the two-way time of the slower wave.
    pause = (2.0 * plane_wave.delays(layers, scratch)[1] + plan[at.PULSE]) / plan[at.STEP]
    if not math.isfinite(pause):
        return UNDEFINED
    plane_wave.set_grid(layers, spacing, False, scratch)
    _add_frequencies(layers, plan, weights, scratch, response, most, count)
    for level in range(levels):
        if level > 0:
            size, spacing = 2 * size, 0.5 * spacing
            plane_wave.set_grid(layers, spacing, True, scratch)
            _add_frequencies(layers, plan, weights, scratch, spectrum, count, count)
            _interleave(spectrum, count, response, most, 3 if plan[at.WATER_LEVEL] > 0.0 else 2)
            count *= 2
        if size < plan[at.SPAN] + pause and level < levels - 1:
            continue
        constants = plan[int(plan[at.OFFSETS + level]) :]
        kept = _filter(response, most, count, constants, plan[at.WATER_LEVEL], spectrum)
        synthesise(
            spectrum[:count], spectrum[count : 2 * count], constants[3 * count :], trace[:size]
        )
        if not math.isfinite(trace[0]):
            return UNDEFINED
        factor = plan[at.FACTOR] / (kept if plan[at.NORMALISE] else 1.0)
        wanted = trace[int(plan[at.FIRST]) :]
        for sample in range(len(result)):
            result[sample] = factor * wanted[sample]
        # Slow ringing beats, and the lull between two beats must not pass for silence.
        after, stretch = trace[int(plan[at.SPAN]) : size], int(max(pause, size / 16))
        before_pulse = after[: len(after) - int(plan[at.PULSE] / plan[at.STEP])]
        if _dies_fast(before_pulse, stretch, SILENT * kept):
            return DONE
        if _falls_silent(after, stretch, SILENT * kept):
            return DONE
    return RINGING


@inline
def _weights(layers: Floats, plan: Floats) -> tuple[float, float, float, float]:
    """The weights of Z and R in the converted component, then in the parent."""
    top, incident_s = first_solid(layers), plan[at.INCIDENT_S] != 0.0
    if not plane_wave.comes_in(layers, plan[at.SLOWNESS], incident_s):
        return math.nan, math.nan, math.nan, math.nan
    vp = layers[top, VP] if math.isnan(plan[at.SURFACE_VP]) else plan[at.SURFACE_VP]
    vs = layers[top, VS] if math.isnan(plan[at.SURFACE_VS]) else plan[at.SURFACE_VS]
    a, b, c, d = frame_weights(
        int(plan[at.FRAME]), incident_s, plan[at.SLOWNESS], vp, vs, plan[at.INCIDENCE]
    )
    return (a, b, c, d) if incident_s else (c, d, a, b)


@kernel
def _add_frequencies(
    layers: Floats,
    plan: Floats,
    weights: tuple[float, float, float, float],
    scratch: Floats,
    out: Floats,
    stride: int,
    count: int,
) -> None:
    """Write the ratio's two parts and, for a water level, the parent's power, `stride` apart."""
    incident_s = plan[at.INCIDENT_S] != 0.0
    time_sign, needs_power = plan[at.TIME_SIGN], plan[at.WATER_LEVEL] > 0.0
    for start in range(0, count, WIDTH):
        z, r = plane_wave.relative_motion(layers, incident_s, scratch)
        parent = blend(weights[2], z, weights[3], r)
        product = times(blend(weights[0], z, weights[1], r), conjugate(parent))
        per_power = 1.0 / (power(parent) + 1e-300)
        store(out, start, product.re * per_power)
        store(out, stride + start, product.im * per_power * time_sign)
        if needs_power:
            factor = plane_wave.amplitude(layers, incident_s, scratch)
            store(out, 2 * stride + start, power(parent) * power(factor))
        plane_wave.advance(layers, scratch)


@inline
def _interleave(odd: Floats, count: int, response: Floats, stride: int, parts: int) -> None:
    for part in range(parts):
        source, target = odd[part * count :], response[part * stride :]
        for k in range(count - 1, -1, -1):
            target[2 * k + 1], target[2 * k] = source[k], target[k]


@inline
def _filter(
    response: Floats, stride: int, count: int, constants: Floats, water_level: float, out: Floats
) -> float:
    """Apply the water level, filter and time shift; return the peak of the parent over itself."""
    strongest, kept = spread(0.0), spread(0.0)
    if water_level > 0.0:
        for start in range(0, count, WIDTH):
            strongest = larger(load(response, 2 * stride + start), strongest)
    least = water_level * largest_lane(strongest)
    for start in range(0, count, WIDTH):
        share = spread(1.0)
        if water_level > 0.0:
            parent = load(response, 2 * stride + start)
            share = parent / larger(parent, least)
        ratio = Complex(share * load(response, start), share * load(response, stride + start))
        gain = Complex(load(constants, count + start), load(constants, 2 * count + start))
        filtered = times(ratio, gain)
        store(out, start, filtered.re)
        store(out, count + start, filtered.im)
        kept += share * load(constants, start)
    return sum_of_lanes(kept)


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
