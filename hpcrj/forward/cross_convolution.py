"""The misfit z * R - r * Z of records (Z, R) to a model's response (z, r) (Menke & Levin 2003).

The source cancels in it, and so does any factor common to z and r. With the reverberation
operator divided out, as `relative_motion` leaves them, both last no longer than the two-way S time.
So the convolutions are exact, with no wrapping round, and use only samples that were recorded.

The misfit is cut to the window, and only then split into cosines and weighted. For the true
model it is thus noise alone, wherever the records were cut. The weights choose the likelihood:
1 / sqrt(|z|^2 + |r|^2) removes the source exactly and leaves white noise white; the other is the
reverberation operator over the response's rms, as in Bodin et al. (2014), eq. 7.

The late part of a response meets samples from before the record, and so adds no noise to the
misfit. Only the rest counts as its energy, or a model could fit by arriving late.
"""

import math

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.compiled.lanes import (
    WIDTH,
    lane_numbers,
    larger,
    load,
    padded_size,
    smaller,
    spread,
    store,
    sum_of_lanes,
    where,
)
from hpcrj.forward import plane_wave
from hpcrj.forward.complex_lanes import Complex, blend, load_complex, power, times
from hpcrj.forward.fourier import LEAST_SIZE, fourier_table, synthesise

_SPECTRA = 8  # in the work space
ROLL_OFF = 1.4  # the records are low-passed from the top of the band to this multiple of it

# The header of a plan. After it come the offsets of each level's part, then those parts: the
# spectra of Z and of R, and the Fourier table. Each level doubles the period.
(
    _SLOWNESS,
    _INCIDENT_S,
    _SOURCE_FREE,
    _LENGTH,  # s, of the window; the period at level 0 is twice that
    _SIZE,  # samples in that period
    _FREQUENCIES,
    _FIRST_COSINE,
    _REACH_AFTER,  # s from the window's start to the record's end
    _REACH_BEFORE,  # s from the record's start to the window's end
    _LEVELS,
    _OFFSETS,
) = range(11)


def cosines(window: tuple[float, float], band: tuple[float, float]) -> Floats:
    """The frequencies (Hz) of the window's cosines within the band: the independent data."""
    period = 2 * (window[1] - window[0])
    return np.arange(max(1, math.ceil(band[0] * period)), math.floor(band[1] * period) + 1) / period


def spectrum(times_: Floats, values: Floats, spacing: float, count: int) -> np.ndarray:
    """The Fourier integral of each row of `values`, at the first multiples of `spacing` (Hz)."""
    from scipy.signal import czt

    step = times_[1] - times_[0]
    delay = np.exp(-2j * np.pi * spacing * np.arange(count) * times_[0])
    return step * delay * czt(values, count, np.exp(-2j * np.pi * spacing * step))


def make_plan(
    times_: Floats,
    records: Floats,
    window: tuple[float, float],
    band: tuple[float, float],
    slowness: float,
    incident_s: bool,
    source_free: bool,
    longest_delay: float,
) -> tuple[Floats, int]:
    """The constants, and the work space beside the layers'. `records` has the rows Z and R.

    `longest_delay` (s) is the greatest one-way time through any model.
    """
    step, length = times_[1] - times_[0], window[1] - window[0]
    stop = min(ROLL_OFF * band[1], 0.5 / step)
    size = max(LEAST_SIZE, 2 ** math.ceil(math.log2(4 * stop * length)))
    count = padded_size(math.floor(2 * stop * length) + 1)
    reaches = times_[-1] - window[0], window[1] - times_[0]
    levels = 1 + max(0, math.ceil(math.log2((max(reaches) + 2 * longest_delay) / (2 * length))))
    parts = []
    for level in range(levels):
        spacing = 1 / (2 * length * 2**level)
        fall = (spacing * np.arange(count << level) - band[1]) / max(stop - band[1], 1e-9)
        gain = 2 * spacing * np.cos(0.5 * np.pi * np.clip(fall, 0, 1)) ** 2
        gain[0] /= 2  # the only frequency without a negative twin
        # White noise then has the same sigma in a cosine as in a sample of the records.
        gain *= math.sqrt(2 * length / step) / (size // 2)
        z, r = gain * spectrum(times_ - window[0], records, spacing, count << level)
        lanes = np.stack([part.reshape(-1, WIDTH) for part in (z.real, z.imag, r.real, r.imag)], 1)
        parts.append(np.concatenate([lanes.ravel(), fourier_table(size << level)]))
    first = round(cosines(window, band)[0] * 2 * length)
    header = [slowness, incident_s, source_free, length, size, count, first, *reaches, levels]
    offsets = _OFFSETS + levels + np.cumsum([0] + [len(part) for part in parts[:-1]])
    return np.concatenate([header, offsets, *parts]), (
        (_SPECTRA * count + size) << (levels - 1)
    ) + 2 * size


@inline
def _part(plan: Floats, level: int) -> tuple[Floats, Floats]:
    start, count = int(plan[_OFFSETS + level]), int(plan[_FREQUENCIES]) << level
    return plan[start : start + 4 * count], plan[start + 4 * count :]


@kernel
def misfit(layers: Floats, plan: Floats, work: Floats, result: Floats) -> bool:
    """Fill `result` with the weighted cosines; False if the model has no such wave."""
    slowness, incident_s = plan[_SLOWNESS], plan[_INCIDENT_S] != 0.0
    if not plane_wave.comes_in(layers, slowness, incident_s):
        return False
    top, base = int(plan[_LEVELS]) - 1, int(plan[_SIZE])
    scratch = work[((_SPECTRA * int(plan[_FREQUENCIES]) + base) << top) + 2 * base :]
    plane_wave.set_ray(layers, slowness, scratch)
    delay_p, delay_s = plane_wave.delays(layers, scratch)
    needed = max(plan[_REACH_AFTER] + 2.0 * delay_s, plan[_REACH_BEFORE] + delay_s)
    level, period = 0, 2.0 * plan[_LENGTH]
    while period < needed and level < top:
        level, period = level + 1, 2.0 * period
    count, size = int(plan[_FREQUENCIES]) << level, base << level
    records, table = _part(plan, level)

    plane_wave.set_grid(layers, 2.0 * math.pi / period, False, scratch)
    angle = -2.0 * math.pi / period * (delay_p if incident_s else delay_s)
    _fill_spectrum(layers, plan, records, angle, scratch, work, count)
    trace, spare = work[_SPECTRA * count :][:size], work[_SPECTRA * count + size :]
    lead = delay_s - delay_p if incident_s else 0.0
    share = _share_that_meets_the_record(plan, work[4 * count :], count, table, period, lead, trace)
    synthesise(work[:count], work[count : 2 * count], table, trace)
    # The trapezoid rule over the window, by the same transform.
    samples = base // 2 + 1
    trace[0], trace[samples - 1] = 0.5 * trace[0], 0.5 * trace[samples - 1]
    for sample in range(samples):
        spare[base + sample] = 0.0
    synthesise(trace[:samples], spare[base : base + samples], _part(plan, 0)[1], spare[:base])

    first, energy, total = int(plan[_FIRST_COSINE]), 0.0, 0.0
    for index in range(len(result)):
        at = (first + index) << level
        strength, weight2 = work[2 * count + at], work[3 * count + at]
        result[index] = spare[first + index] * math.sqrt(weight2)
        energy, total = energy + strength * weight2, total + result[index]
    per_rms = math.sqrt(len(result) / (energy * share))
    for index in range(len(result)):
        result[index] *= per_rms
    return math.isfinite(total * per_rms)


@kernel
def _share_that_meets_the_record(
    plan: Floats,
    response: Floats,
    count: int,
    table: Floats,
    period: float,
    lead: float,
    trace: Floats,
) -> float:
    """Of the response's energy, on average over the window. It begins `lead` before time zero."""
    length, step = plan[_LENGTH], period / len(trace)
    meeting = whole = spread(0.0)
    for part in (0, 2):
        synthesise(
            response[part * count :][:count], response[(part + 1) * count :][:count], table, trace
        )
        for start in range(0, len(trace), WIDTH):
            lag = step * (lane_numbers() + float(start))
            lag = where(lag > period - lead - 0.5 * length, lag - period, lag)
            last = smaller(lag + plan[_REACH_AFTER], length)
            first = larger(lag + (length - plan[_REACH_BEFORE]), 0.0)
            energy = load(trace, start) * load(trace, start)
            meeting, whole = meeting + energy * larger(last - first, 0.0), whole + energy
    return sum_of_lanes(meeting) / (length * sum_of_lanes(whole))


@kernel
def _fill_spectrum(
    layers: Floats,
    plan: Floats,
    records: Floats,
    angle: float,
    scratch: Floats,
    out: Floats,
    count: int,
) -> None:
    """Write the misfit's two parts, |z|^2 + |r|^2, the squared weight, and the parts of z and of
    r under a taper, all `count` apart.

    The response is turned by `angle` per frequency, which puts its direct wave at time zero.
    """
    incident_s = plan[_INCIDENT_S] != 0.0
    phasor, turn = 1j if incident_s else 1.0 + 0j, complex(math.cos(angle), math.sin(angle))
    for lane in range(WIDTH):
        out[lane], out[WIDTH + lane], phasor = phasor.real, phasor.imag, phasor * turn
    shift, stride = load_complex(out, 0), Complex(math.cos(WIDTH * angle), math.sin(WIDTH * angle))
    for start in range(0, count, WIDTH):
        z, r = plane_wave.relative_motion(layers, incident_s, scratch)
        z_seen, r_seen = (
            load_complex(records, 4 * start),
            load_complex(records, 4 * start + 2 * WIDTH),
        )
        difference = times(blend(1.0, times(z, r_seen), -1.0, times(r, z_seen)), shift)
        store(out, start, difference.re)
        store(out, count + start, difference.im)
        store(out, 2 * count + start, power(z) + power(r))
        if plan[_SOURCE_FREE]:
            store(out, 3 * count + start, 1.0 / load(out, 2 * count + start))
        else:
            store(out, 3 * count + start, power(plane_wave.amplitude(layers, incident_s, scratch)))
        fraction = (lane_numbers() + float(start)) * (1.0 / count)
        taper = 1.0 - fraction * fraction
        for part, motion in ((4, times(z, shift)), (6, times(r, shift))):
            store(out, part * count + start, taper * motion.re)
            store(out, (part + 1) * count + start, taper * motion.im)
        shift = times(shift, stride)
        plane_wave.advance(layers, scratch)
