"""From a record to filtered Z, R and T on one time axis."""

import math
from dataclasses import dataclass

import numpy as np
from obspy import Inventory, Trace
from scipy.interpolate import CubicSpline
from scipy.signal import detrend

from hpcrj.arrays import Floats
from hpcrj.prepare.log import Log, Unusable
from hpcrj.prepare.options.phases import Phase, Span
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.processing.components import three_components
from hpcrj.prepare.processing.filtering import filtered, sample_times, taper
from hpcrj.prepare.processing.isolation import check_wave_is_inside, clear_span
from hpcrj.prepare.processing.rays import Ray, find_ray
from hpcrj.prepare.processing.sensors import to_zrt
from hpcrj.prepare.reading.records import Record

EDGE = 3.0  # s at each end of a record, which are tapered for the filter and then thrown away
LEAST_NOISE = 3.0  # s needed to measure it


@dataclass(frozen=True)
class Seismogram:
    record: Record
    ray: Ray
    times: Floats  # s after the onset
    motion: Floats  # rows Z, R and T
    snr: float

    @property
    def span(self) -> Span:
        return float(self.times[0]), float(self.times[-1])

    def at(self, times: Floats) -> Floats:
        """Z, R and T, which are zero beyond the record's ends."""
        inside = (times > self.times[0] - 1e-6) & (times < self.times[-1] + 1e-6)
        return CubicSpline(self.times, self.motion, axis=1)(times) * inside


def make_seismogram(
    record: Record, inventory: Inventory, settings: Settings, log: Log
) -> Seismogram:
    """Raises Unusable if the record is faulty, or is not selected."""
    ray = find_ray(record, inventory, settings)
    clear = clear_span(ray, settings)
    traces = three_components(record.traces, ray.onset, settings, log)
    start = max(trace.stats.starttime for trace in traces) - ray.onset
    end = min(trace.stats.endtime for trace in traces) - ray.onset
    first, last = settings.least_window[0] - EDGE, settings.least_window[1] + EDGE
    if start > first or end < last:
        raise Unusable(
            f"is unbroken only from {start:.1f} to {end:.1f} s, but {first:g} to {last:g} s are "
            "needed; see --window"
        )
    # Neighbours are cut off before filtering, which would spread them into the window.
    start, end = max(start, clear[0] - EDGE), min(end, clear[1] + EDGE)
    times = sample_times((start + EDGE, end - EDGE), settings.step)
    counts = [_resampled(trace, ray, (start, end), times, settings) for trace in traces]
    motion = to_zrt(traces, ray, inventory, settings, log) @ np.array(counts)
    snr = _signal_to_noise(times, motion, settings.phase)
    if settings.snr and math.isnan(snr):
        raise Unusable("starts too late for its noise to be measured; --snr 0 keeps it")
    if snr < settings.snr:
        raise Unusable(f"signal-to-noise {snr:.2f} is below --snr {settings.snr:g}")
    if settings.phase.is_core:
        check_wave_is_inside(times, motion, settings)
    return Seismogram(record, ray, times, motion, snr)


def _resampled(trace: Trace, ray: Ray, shared: Span, times: Floats, settings: Settings) -> Floats:
    """Each component is cut to the time that all share, so that all have the same edge effects."""
    step = trace.stats.delta
    own = (trace.stats.starttime - ray.onset) + step * np.arange(len(trace))
    kept = (own >= shared[0]) & (own <= shared[1])
    own, values = own[kept], np.asarray(trace.data)[kept]
    needed = values[(own >= settings.least_window[0]) & (own <= settings.least_window[1])]
    if len(np.unique(needed)) < 2:
        raise Unusable(f"{trace.stats.channel} is dead: its samples are all the same")
    finer = math.ceil(2 * step / settings.step)
    values = filtered(detrend(values) * taper(own, shared, EDGE), step, settings.band_pass, finer)
    return CubicSpline(own[0] + step / finer * np.arange(len(values)), values)(times)


def _signal_to_noise(times: Floats, motion: Floats, phase: Phase) -> float:
    """The ratio of root-mean-square amplitudes; NaN if too little comes before the onset."""
    if times[0] > phase.noise[1] - LEAST_NOISE:
        return math.nan
    noise_on = phase.direct if phase.noise_on is None else phase.noise_on
    signal, noise = (
        math.sqrt(np.mean(motion[row, (times >= start) & (times <= end)] ** 2))
        for row, (start, end) in ((phase.direct, phase.signal), (noise_on, phase.noise))
    )
    return signal / noise if noise else math.inf
