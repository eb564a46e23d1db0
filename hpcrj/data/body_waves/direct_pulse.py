"""Whether a P receiver function is what its job says, judge by the direct wave.

R over Z is causal. It begins at time 0 with the filter's own pulse, whose height is
tan(2 asin(p Vs)) for the Vs at the surface. Sediments make that pulse weak and put larger ones
close behind it, but nothing comes before it, turns it over, or is sharper than the filter. What no
Earth gives is a fault; what an unusual one might give is a doubt.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.forward.traces.filters import Filter
from hpcrj.forward.traces.rf_plan import Processing
from hpcrj.observations.rf_hdf5 import A_PER_HERTZ
from hpcrj.observations.traces import Trace

HALF_WIDTH = math.sqrt(math.log(2))  # of a Gaussian pulse at half of its height, times a
CLEAR = 6.0  # a pulse stands so many times above the rest of the trace
USUAL_VS, FAST_VS, IMPOSSIBLE_VS = 3.2, 4.3, 6.0  # km/s, at the surface
HIGHEST = 5.0  # over the parent pulse; a loud basin reaches about 1
DEEPEST_BASIN = 4.5  # s; the latest that sediments put the first strong pulse
ODD_WIDTH, WRONG_WIDTH = 1.5, 2.5  # as a factor; a width in Hz is off by 3.1 to 6.3


class Finding(NamedTuple):
    text: str  # the end of a sentence about the trace, and the remedy
    is_fault: bool


@dataclass(frozen=True)
class _Pulse:
    """The first that reaches half of the trace's peak."""

    time: float  # s
    height: float
    rise: float  # s, from half of that height; NaN if the trace begins later
    fall: float


def _direct_height(slowness: float, vs: float) -> float:
    return math.tan(2 * math.asin(min(slowness * vs, 0.7)))


def _surface_vs(slowness: float, height: float) -> float:
    return math.sin(math.atan(height) / 2) / slowness


def _unit_height(processing: Processing, amplitude: str) -> float:
    area = processing.filter.pulse_height()
    return {"peak": 1.0, "area": area, "sum": area * processing.filter.step}[amplitude]


def _pulse_shape(filter_: Filter, times: Floats) -> Floats:
    omega = (np.arange(512) + 0.5) * filter_.highest(1e-3) / 512
    gain = filter_.gain(omega)
    return np.cos(np.outer(times, omega)) @ gain / gain.sum()


def _half_width(filter_: Filter) -> float:
    times = np.linspace(0, 1 / filter_.pulse_height(), 100)
    return _reach(times, _pulse_shape(filter_, times), 0.5)


def _reach(times: Floats, values: Floats, level: float) -> float:
    """How long the values stay above `level`, from the first on; NaN if they do throughout."""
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
    rise = _reach(times[top::-1], sign * values[top::-1], height / 2)
    fall = _reach(times[top:], sign * values[top:], height / 2)
    return _Pulse(float(times[top]), float(values[top]), rise, fall)


def _spread(values: Floats) -> float:
    """The standard deviation, were it not for a few pulses."""
    return 1.48 * float(np.median(abs(values)))


@dataclass(frozen=True)
class _Case:
    times: Floats
    values: Floats  # in the unit of a parent pulse that peaks at 1
    processing: Processing
    scale: tuple[float, float] | None  # None if it is free
    least_vs: float
    pulse: _Pulse
    width: float  # s; the filter's pulse falls to a half in this time
    clutter: float  # noise and echoes
    at_zero: float

    @property
    def is_clear(self) -> bool:
        return abs(self.pulse.height) > CLEAR * self.clutter

    @property
    def slack(self) -> float:
        """How far (s) noise, sampling and shallow layers move the direct pulse."""
        return max(self.width, 1.5 * float(self.times[1] - self.times[0]))

    @property
    def is_on_time(self) -> bool:
        return abs(self.pulse.time) <= self.slack

    @property
    def least_height(self) -> float:
        """Of a direct P in the prior."""
        least, usual = (
            _direct_height(self.processing.slowness, vs) for vs in (self.least_vs, USUAL_VS)
        )
        return least * (self.scale[0] if self.scale else abs(self.pulse.height) / usual)

    @property
    def onset(self) -> str:
        return (
            f"If that is the direct P, add {self.pulse.time:.3g} to `onset`, which is 0 by default"
        )


def _polarity(case: _Case) -> Iterator[Finding]:
    if case.is_clear and case.pulse.height < 0 and case.at_zero < 2 * case.clutter:
        yield Finding(
            f"begins with a negative pulse, at {case.pulse.time:.2g} s, where the direct P is "
            "positive. If R points to the source, or Z down, switch `reverse_polarity`; if this is "
            'an S receiver function, set incident = "S".',
            case.is_on_time,
        )


def _earliness(case: _Case) -> Iterator[Finding]:
    pulse = case.pulse
    if case.is_clear and pulse.time < -0.7 * case.slack:
        yield Finding(
            f"has its first pulse at {pulse.time:.3g} s, before the direct P at 0 s. {case.onset}.",
            pulse.time < -2 * case.slack,
        )


def _absence(case: _Case) -> Iterator[Finding]:
    pulse = case.pulse
    if case.is_clear and pulse.time < 1.4 * case.slack:
        return
    flank = pulse.height * _pulse_shape(case.processing.filter, np.array([pulse.time]))[0]
    is_empty = case.at_zero - max(flank, 0) < 0.1 * abs(pulse.height) or not case.is_clear
    is_too_late = case.is_clear and pulse.time > DEEPEST_BASIN and case.at_zero < 2 * case.clutter
    is_too_weak = case.at_zero + 2 * case.clutter < 0.7 * case.least_height
    if is_empty and (is_too_late or is_too_weak):
        found = f", and its first pulse at {pulse.time:.3g} s. {case.onset}" * case.is_clear
        yield Finding(
            f'has no direct P at 0 s{found}. If it was rotated, set frame = "LQT" or "PSV"; if '
            "the station is on sediments, lower model.vs.",
            is_too_late and is_too_weak,
        )


def _better_amplitude(case: _Case) -> str:
    processing, free = case.processing, 'amplitude = "free"'
    raw = case.at_zero * _unit_height(processing, processing.amplitude)
    for amplitude in ("peak", "area", "sum"):
        vs = _surface_vs(processing.slowness, raw / _unit_height(processing, amplitude))
        if amplitude != processing.amplitude and 2.2 < vs < 4.1:
            return f'With amplitude = "{amplitude}" it would be {vs:.1f} km/s. Set that, or {free}'
    return f"Check `slowness`; if the trace was scaled, set {free}"


def _height(case: _Case) -> Iterator[Finding]:
    if not case.scale or not case.is_clear:
        return
    slowness = case.processing.slowness
    least = _surface_vs(slowness, (case.at_zero - case.clutter) / case.scale[1])
    is_low = case.is_on_time and case.pulse.height + 2 * case.clutter < 0.5 * case.least_height
    if least > FAST_VS or is_low:
        yield Finding(
            f"has a direct P that is too {'low for model.vs' if is_low else 'high'}: it means a Vs "
            f"of {_surface_vs(slowness, case.at_zero):.1f} km/s at the surface. "
            f"{_better_amplitude(case)}" + "; if it was rotated, set `frame`" * is_low + ".",
            least > IMPOSSIBLE_VS,
        )


def _size(case: _Case) -> Iterator[Finding]:
    if case.scale and (peak := abs(case.values).max()) > HIGHEST * case.scale[1]:
        yield Finding(
            f"reaches {peak:.3g} times the direct wave. If it was scaled, set amplitude = "
            '"free"; or check `columns`.',
            True,
        )


def _rotation(case: _Case) -> Iterator[Finding]:
    """Thin sediments leave a pulse near 0 s in any frame."""
    if (
        case.scale
        and case.is_clear
        and case.least_vs > 1.5
        and abs(case.pulse.time) < case.width / 2
    ):
        height = _direct_height(case.processing.slowness, 2.6) * case.scale[1]
        if case.at_zero - case.clutter > height:
            yield Finding(
                f"has a full direct P, which the frame {case.processing.frame} takes away. If it "
                'is R over Z, set frame = "ZRT".',
                False,
            )


def _width(case: _Case) -> Iterator[Finding]:
    pulse, given = case.pulse, case.processing.filter.gaussian
    sides = [side for side in (pulse.rise, pulse.fall) if side > 0]
    if given is None or not case.is_clear or not sides:
        return
    measured, is_direct = float(np.mean(sides)), case.processing.frame == "ZRT" and case.is_on_time
    sharper = case.width / measured
    # Later arrivals can widen the pulse, but not its flank before time 0.
    before = np.append(0.0, case.times[case.times < 0][::-1])
    flank = _reach(before, np.interp(before, case.times, case.values), case.at_zero / 2)
    wider = (
        min(flank, measured) / max(case.width, case.processing.filter.step) if is_direct else 1.0
    )
    if sharper > (ODD_WIDTH if is_direct else WRONG_WIDTH) or wider > ODD_WIDTH:
        implied = HALF_WIDTH / measured
        in_hertz = f" If {given:g} is in Hz, as rf's gauss is, then a = {A_PER_HERTZ * given:.3g}."
        yield Finding(
            f"has a pulse {2 * measured:.2g} s wide at half its height, where gaussian = {given:g} "
            f"gives {2 * case.width:.2g} s. That implies about gaussian = {implied:.2g}."
            + in_hertz
            * (sharper > WRONG_WIDTH),
            is_direct and sharper > WRONG_WIDTH,
        )


def findings(
    times: Floats,
    values: Floats,
    processing: Processing,
    scale: tuple[float, float] | None,
    least_vs: float,
) -> list[Finding]:
    """Of a radial P receiver function on land. `scale` bounds its factor, or is None if free."""
    if processing.reverse_time:
        times, values = -times[::-1], values[::-1]
    values = values / _unit_height(processing, processing.amplitude)
    values = -values if processing.reverse_polarity else values
    if not values.any():
        return []
    pulse, width = _first_pulse(times, values), _half_width(processing.filter)
    before = values[times < min(pulse.time, 0) - 3 * width]
    clutter = max(_spread(values), _spread(before) if len(before) else 0.0)
    at_zero = float(np.interp(0, times, values))
    case = _Case(times, values, processing, scale, least_vs, pulse, width, clutter, at_zero)
    if not times[0] <= 0 <= times[-1]:
        is_direct = case.is_clear and pulse.height > _direct_height(processing.slowness, 2.6)
        text = f"does not hold time 0, and has a strong pulse at {pulse.time:.4g} s. {case.onset}."
        return [Finding(text, False)] * (is_direct and abs(pulse.time) > DEEPEST_BASIN)
    # One cause shows in several ways, so the first is told. The width sets the unit of the rest.
    checks = [_size, _polarity, _width, _earliness, _absence, _height]
    if processing.frame != "ZRT":
        checks = [_size, _rotation, _width, _earliness]
    return [finding for check in checks for finding in check(case)][:1]


def upside_down(traces: list[Trace], stack: Trace) -> Iterator[str]:
    """Of some among the traces, whose stack has a strong direct P."""
    heights = np.array([np.interp(0, trace.times, trace.values) for trace in traces])
    usual = np.median(heights)
    is_reversed = heights * usual < -0.5 * usual**2
    if is_reversed.any() and abs(usual) > 0.5 * abs(stack.values).max():
        yield (
            f"{is_reversed.sum()} of {len(traces)} traces have their direct P upside down, as in "
            f"{traces[is_reversed.argmax()].path}. Leave them out."
        )
