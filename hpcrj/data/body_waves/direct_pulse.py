"""Checks of a P receiver function against its job, based on the direct P pulse.

R over Z is causal. It begins at time 0 with the filter's own pulse, whose height is
tan(2 asin(p Vs)) for the Vs at the surface. Sediments make that pulse weak and put larger ones
close behind it. But it cannot be negative, no pulse can come before it, and none can be sharper
than the filter. A trace that no Earth model could give is an error. A trace that only an unusual
model could give gets a warning.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.forward.traces.filters import Filter
from hpcrj.forward.traces.rf_plan import Processing
from hpcrj.observations.receiver_functions.traces import A_PER_HERTZ, Trace

HALF_WIDTH = math.sqrt(math.log(2))  # a Gaussian pulse falls to half its height in HALF_WIDTH / a
MIN_SNR = 6.0  # a pulse is clear if it is this many times higher than the noise
USUAL_VS, FAST_VS, IMPOSSIBLE_VS = 3.2, 4.3, 6.0  # km/s, at the surface
MAX_AMPLITUDE = 5.0  # relative to the parent pulse; a strongly resonant basin reaches about 1
MAX_BASIN_DELAY = 4.5  # s; the most by which sediments delay the first strong pulse
# Factors by which a pulse's width may be off. A width given in Hz is off by 3.1 to 6.3.
WIDTH_WARNING, WIDTH_ERROR = 1.5, 2.5


class Finding(NamedTuple):
    """An error or a warning about a trace."""

    text: str  # the end of a sentence about the trace, and the remedy
    is_error: bool


@dataclass(frozen=True)
class _Pulse:
    """The first pulse that reaches half of the trace's peak."""

    time: float  # s
    height: float
    rise: float  # s, from half height to the top; NaN if the trace begins above half height
    fall: float  # s, from the top to half height


def _direct_height(slowness: float, vs: float) -> float:
    return math.tan(2 * math.asin(min(slowness * vs, 0.7)))


def _surface_vs(slowness: float, height: float) -> float:
    return math.sin(math.atan(height) / 2) / slowness


def _unit_height(processing: Processing, amplitude: str) -> float:
    """Return the height of the parent pulse under this amplitude convention."""
    area = processing.filter.pulse_height()
    return {"peak": 1.0, "area": area, "sum": area * processing.filter.step}[amplitude]


def _pulse_shape(filter_: Filter, times: Floats) -> Floats:
    omega = (np.arange(512) + 0.5) * filter_.highest(1e-3) / 512
    gain = filter_.gain(omega)
    return np.cos(np.outer(times, omega)) @ gain / gain.sum()


def _half_width(filter_: Filter) -> float:
    times = np.linspace(0, 1 / filter_.pulse_height(), 100)
    return _time_above(times, _pulse_shape(filter_, times), 0.5)


def _time_above(times: Floats, values: Floats, level: float) -> float:
    """Return how long (s) the values stay above `level` from the start; NaN if they always do."""
    if not (end := int((values < level).argmax())):
        return math.nan
    return abs(float(np.interp(level, values[[end, end - 1]], times[[end, end - 1]]) - times[0]))


def _first_pulse(times: Floats, values: Floats) -> _Pulse:
    first = int((abs(values) >= 0.5 * abs(values).max()).argmax())
    sign = np.sign(values[first])
    lobe = sign * values[first:]
    has_ended = lobe < 0.6 * np.maximum.accumulate(lobe)
    top = first + int(lobe[: int(has_ended.argmax()) or None].argmax())
    height = abs(values[top])
    rise = _time_above(times[top::-1], sign * values[top::-1], height / 2)
    fall = _time_above(times[top:], sign * values[top:], height / 2)
    return _Pulse(float(times[top]), float(values[top]), rise, fall)


def _robust_std(values: Floats) -> float:
    """Estimate the standard deviation from the median absolute value, ignoring a few pulses."""
    return 1.48 * float(np.median(abs(values)))


@dataclass(frozen=True)
class _Measurements:
    """A trace, and the measurements on it that the checks share."""

    times: Floats
    values: Floats  # scaled so that the parent pulse peaks at 1
    processing: Processing
    scale: tuple[float, float] | None  # bounds on the amplitude factor; None if it is free
    least_vs: float
    pulse: _Pulse
    width: float  # s; the filter's pulse falls to half its height in this time
    noise_level: float  # of noise and reverberations together
    at_zero: float  # the value at time 0
    onset: float  # s; the value of that key, whether from the job or from the file

    @property
    def has_clear_pulse(self) -> bool:
        return abs(self.pulse.height) > MIN_SNR * self.noise_level

    @property
    def time_tolerance(self) -> float:
        """How far (s) noise, sampling and shallow layers move the direct pulse."""
        return max(self.width, 1.5 * float(self.times[1] - self.times[0]))

    @property
    def is_on_time(self) -> bool:
        return abs(self.pulse.time) <= self.time_tolerance

    @property
    def min_direct_height(self) -> float:
        """The height of the weakest direct P that the prior allows."""
        least, usual = (
            _direct_height(self.processing.slowness, vs) for vs in (self.least_vs, USUAL_VS)
        )
        return least * (self.scale[0] if self.scale else abs(self.pulse.height) / usual)

    @property
    def onset_advice(self) -> str:
        if self.onset:
            time = -self.pulse.time if self.processing.reverse_time else self.pulse.time
            return f"If that is the direct P, set onset = {round(self.onset + time, 3)}"
        return (
            f"If that is the direct P, add {self.pulse.time:.3g} to `onset`, which is 0 by default"
        )


def _check_polarity(trace: _Measurements) -> Iterator[Finding]:
    if trace.has_clear_pulse and trace.pulse.height < 0 and trace.at_zero < 2 * trace.noise_level:
        yield Finding(
            f"begins with a negative pulse, at {trace.pulse.time:.2g} s, where the direct P is "
            "positive. If R points to the source, or Z down, switch `reverse_polarity`; if this is "
            'an S receiver function, set incident = "S".',
            trace.is_on_time,
        )


def _check_early_pulse(trace: _Measurements) -> Iterator[Finding]:
    pulse = trace.pulse
    if trace.has_clear_pulse and pulse.time < -0.7 * trace.time_tolerance:
        yield Finding(
            f"has its first pulse at {pulse.time:.3g} s, before the direct P at 0 s. "
            f"{trace.onset_advice}.",
            pulse.time < -2 * trace.time_tolerance,
        )


def _check_missing_pulse(trace: _Measurements) -> Iterator[Finding]:
    pulse = trace.pulse
    if trace.has_clear_pulse and pulse.time < 1.4 * trace.time_tolerance:
        return
    flank = pulse.height * _pulse_shape(trace.processing.filter, np.array([pulse.time]))[0]
    is_empty = trace.at_zero - max(flank, 0) < 0.1 * abs(pulse.height) or not trace.has_clear_pulse
    is_too_late = (
        trace.has_clear_pulse
        and pulse.time > MAX_BASIN_DELAY
        and trace.at_zero < 2 * trace.noise_level
    )
    is_too_weak = trace.at_zero + 2 * trace.noise_level < 0.7 * trace.min_direct_height
    if is_empty and (is_too_late or is_too_weak):
        found = ""
        if trace.has_clear_pulse:
            found = f", and its first pulse at {pulse.time:.3g} s. {trace.onset_advice}"
        yield Finding(
            f'has no direct P at 0 s{found}. If it was rotated, set frame = "LQT" or "PSV"; if '
            "the station is on sediments, lower model.vs.",
            is_too_late and is_too_weak,
        )


def _amplitude_advice(trace: _Measurements) -> str:
    """Suggest an amplitude convention under which the surface Vs would be plausible."""
    processing, free = trace.processing, 'amplitude = "free"'
    raw = trace.at_zero * _unit_height(processing, processing.amplitude)
    for amplitude in ("peak", "area", "sum"):
        vs = _surface_vs(processing.slowness, raw / _unit_height(processing, amplitude))
        if amplitude != processing.amplitude and 2.2 < vs < 4.1:
            return f'With amplitude = "{amplitude}" it would be {vs:.1f} km/s. Set that, or {free}'
    return f"Check `slowness`; if the trace was scaled, set {free}"


def _check_height(trace: _Measurements) -> Iterator[Finding]:
    if not trace.scale or not trace.has_clear_pulse:
        return
    slowness = trace.processing.slowness
    least = _surface_vs(slowness, (trace.at_zero - trace.noise_level) / trace.scale[1])
    is_low = (
        trace.is_on_time
        and trace.pulse.height + 2 * trace.noise_level < 0.5 * trace.min_direct_height
    )
    if least > FAST_VS or is_low:
        frame_advice = "; if it was rotated, set `frame`" if is_low else ""
        yield Finding(
            f"has a direct P that is too {'low for model.vs' if is_low else 'high'}: it means a Vs "
            f"of {_surface_vs(slowness, trace.at_zero):.1f} km/s at the surface. "
            f"{_amplitude_advice(trace)}{frame_advice}.",
            least > IMPOSSIBLE_VS,
        )


def _check_peak(trace: _Measurements) -> Iterator[Finding]:
    if trace.scale and (peak := abs(trace.values).max()) > MAX_AMPLITUDE * trace.scale[1]:
        yield Finding(
            f"reaches {peak:.3g} times the direct wave. If it was scaled, set amplitude = "
            '"free"; or check `columns`.',
            True,
        )


def _check_frame(trace: _Measurements) -> Iterator[Finding]:
    """Look for a direct P in an LQT or PSV trace, where the rotation should have removed it.

    This is skipped if the prior allows sediments, as thin ones leave a pulse near 0 s in any frame.
    """
    if (
        trace.scale
        and trace.has_clear_pulse
        and trace.least_vs > 1.5
        and abs(trace.pulse.time) < trace.width / 2
    ):
        height = _direct_height(trace.processing.slowness, 2.6) * trace.scale[1]
        if trace.at_zero - trace.noise_level > height:
            yield Finding(
                f"has a full direct P, which the frame {trace.processing.frame} takes away. If it "
                'is R over Z, set frame = "ZRT".',
                False,
            )


def _check_width(trace: _Measurements) -> Iterator[Finding]:
    pulse, given = trace.pulse, trace.processing.filter.gaussian
    sides = [side for side in (pulse.rise, pulse.fall) if side > 0]
    if given is None or not trace.has_clear_pulse or not sides:
        return
    measured = float(np.mean(sides))
    is_direct = trace.processing.frame == "ZRT" and trace.is_on_time
    sharper = trace.width / measured
    # Later arrivals can widen the pulse, but not its flank before time 0.
    before = np.append(0.0, trace.times[trace.times < 0][::-1])
    flank = _time_above(before, np.interp(before, trace.times, trace.values), trace.at_zero / 2)
    wider = (
        min(flank, measured) / max(trace.width, trace.processing.filter.step) if is_direct else 1.0
    )
    if sharper > (WIDTH_WARNING if is_direct else WIDTH_ERROR) or wider > WIDTH_WARNING:
        implied = HALF_WIDTH / measured
        in_hertz = ""
        if sharper > WIDTH_ERROR:
            a = A_PER_HERTZ * given
            in_hertz = f" If {given:g} is in Hz, as rf's gauss is, then a = {a:.3g}."
        yield Finding(
            f"has a pulse {2 * measured:.2g} s wide at half its height, where gaussian = {given:g} "
            f"gives {2 * trace.width:.2g} s. That implies about gaussian = {implied:.2g}."
            f"{in_hertz}",
            is_direct and sharper > WIDTH_ERROR,
        )


def check_direct_pulse(
    times: Floats,
    values: Floats,
    processing: Processing,
    scale: tuple[float, float] | None,
    least_vs: float,
    onset: float = 0.0,
) -> list[Finding]:
    """Return the first finding, if any, about a radial P receiver function on land.

    `scale` bounds the amplitude factor, and is None if that is free.
    """
    if processing.reverse_time:
        times, values = -times[::-1], values[::-1]
    values = values / _unit_height(processing, processing.amplitude)
    values = -values if processing.reverse_polarity else values
    if not values.any():
        return []
    pulse, width = _first_pulse(times, values), _half_width(processing.filter)
    before = values[times < min(pulse.time, 0) - 3 * width]
    noise_level = max(_robust_std(values), _robust_std(before) if len(before) else 0.0)
    at_zero = float(np.interp(0, times, values))
    trace = _Measurements(
        times, values, processing, scale, least_vs, pulse, width, noise_level, at_zero, onset
    )
    if not times[0] <= 0 <= times[-1]:
        is_direct = trace.has_clear_pulse and pulse.height > _direct_height(
            processing.slowness, 2.6
        )
        text = (
            f"does not hold time 0, and has a strong pulse at {pulse.time:.4g} s. "
            f"{trace.onset_advice}."
        )
        return [Finding(text, False)] if is_direct and abs(pulse.time) > MAX_BASIN_DELAY else []
    # One mistake can fail several checks, so only the first finding is reported. The width is
    # checked early, as the checks after it depend on it.
    checks = [
        _check_peak,
        _check_polarity,
        _check_width,
        _check_early_pulse,
        _check_missing_pulse,
        _check_height,
    ]
    if processing.frame != "ZRT":
        checks = [_check_peak, _check_frame, _check_width, _check_early_pulse]
    return [finding for check in checks for finding in check(trace)][:1]


def surface_speeds(
    times: Floats, values: Floats, processing: Processing
) -> dict[str, float] | None:
    """Return the surface Vs (km/s) that the direct P means under unit peak and under unit area.

    Return None if the trace has no clear direct P, or was scaled to a peak of 1.
    """
    if processing.incident != "P" or processing.frame != "ZRT":
        return None
    height = float(np.interp(0, times, values)) * (-1 if processing.reverse_polarity else 1)
    if height <= 3 * _robust_std(values) or math.isclose(abs(values).max(), 1, rel_tol=1e-3):
        return None
    return {
        amplitude: _surface_vs(processing.slowness, height / _unit_height(processing, amplitude))
        for amplitude in ("peak", "area")
    }


def polarity_warnings(traces: list[Trace], stack: Trace) -> Iterator[str]:
    """Warn of traces that are reversed, or may be T. This needs a strong direct P in the stack."""
    heights = np.array([np.interp(0, trace.times, trace.values) for trace in traces])
    usual = np.median(heights)
    is_reversed = heights * usual < -0.5 * usual**2
    if is_reversed.any() and abs(usual) > 0.5 * abs(stack.values).max():
        yield (
            f"{is_reversed.sum()} of {len(traces)} traces have their direct P upside down, as in "
            f"{traces[is_reversed.argmax()].path}. Leave them out."
        )
        return
    strong = float(np.quantile(abs(heights), 0.75))
    is_unnamed = np.array(["component" in trace.presumed for trace in traces])
    is_empty = is_unnamed & (abs(heights) < 0.25 * strong)
    if is_empty.any() and strong > abs(stack.values).max():
        yield (
            f"{is_empty.sum()} of {len(traces)} traces have no direct P and name no component, as "
            f"in {traces[is_empty.argmax()].path}. If they are transverse, leave them out."
        )
