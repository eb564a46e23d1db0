"""The data type "receiver_function"."""

import itertools
import math
from dataclasses import asdict, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.data.body_waves.direct_pulse import findings, upside_down
from hpcrj.data.body_waves.response_keys import rays_in
from hpcrj.data.body_waves.rf_traces import TraceKeys
from hpcrj.data.context import Context
from hpcrj.data.keys import (
    Positive,
    PositiveBounds,
    PositiveRange,
    Range,
    slowness_fault,
)
from hpcrj.data.noise_keys import MOST_DENSE, NoiseKeys, resolve_noise
from hpcrj.errors import InputError
from hpcrj.forward.traces.filters import Filter
from hpcrj.forward.traces.receiver_function import DONE, RINGING, receiver_function
from hpcrj.forward.traces.response import Oriented, Radial
from hpcrj.forward.traces.rf_plan import (
    LEVELS_IN_A_RUN,
    MAY_RING,
    PULSE,
    WORK,
    Processing,
    default_water_level,
    make_plan,
)
from hpcrj.likelihood.data_set import DataSet, Quantity
from hpcrj.likelihood.noise_model import NoiseModel
from hpcrj.observations import limits
from hpcrj.observations.sac import CONVENTIONS
from hpcrj.observations.stacking import circular_mean, stack
from hpcrj.observations.traces import Trace

SAC_WINDOW = (-5.0, 30.0)  # s; SAC traces usually run on far past any signal
MOST_FREQUENCIES = 20_000  # in the window's own spectrum; more means a unit is wrong
GAUSSIANS = 1e-3, 1e4  # rad/s
LONGEST_PULSE = 5000  # samples
WARP = 1.0  # s
_AS_BAYHUNTER = "read as BayHunter's (P-SV frame, unit peak, slowness in s/deg)"
_ADVICE = (
    "A model fails if its half-space is too fast for this slowness, or if it rings without end; a "
    "water_level of 0.001 to 0.01 stops the ringing."
)


@inline
def _is_enough(engine: Any, layers: Floats, plan: Floats, work: Floats, result: Floats) -> bool:
    status = receiver_function(engine, layers, plan, work, result)
    return status == DONE or (status == RINGING and plan[MAY_RING] != 0.0)


@kernel
def predict_radial(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    return _is_enough(Radial(work[int(settings[WORK]) :]), layers, settings, work, prediction)


@kernel
def predict_oriented(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    return _is_enough(Oriented(work[int(settings[WORK]) :]), layers, settings, work, prediction)


@kernel
def predict_rays(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    engine = rays_in(work[int(settings[WORK]) :], settings)
    return _is_enough(engine, layers, settings, work, prediction)


class ReceiverFunctionKeys(TraceKeys):
    """A key left out takes the value in the SAC header, and failing that the default."""

    type: Literal["receiver_function"]
    window: Range | None = None
    incident: Literal["P", "S"] | None = None
    gaussian: Positive | None = None
    cosine: Positive | None = None
    band: PositiveRange | None = None
    corners: Annotated[int, Field(ge=1, le=10)] = 2
    water_level: Annotated[float, Field(ge=0, lt=1)] | None = None
    fft_length: Positive | None = None
    frame: Literal["ZRT", "LQT", "PSV"] | None = None
    surface_vp: Positive | None = None
    surface_vs: Positive | None = None
    incidence: Annotated[float, Field(ge=0, lt=90)] | None = None
    amplitude: Literal["peak", "area", "sum", "free"] | None = None
    scale: PositiveBounds | None = None
    reverse_time: bool | None = None
    reverse_polarity: bool | None = None
    misfit: Literal["gaussian", "warping"] = "gaussian"
    warp: Positive | None = None
    strict: bool = True

    @model_validator(mode="after")
    def _warping_is_plain(self) -> Self:
        noise = self.noise
        if self.warp and self.misfit != "warping":
            raise ValueError('has a warp, which needs misfit = "warping". Add that')
        is_elaborate = (
            noise.correlation not in (None, "none") or noise.sigma_end or noise.file_errors
        )
        if self.misfit == "warping" and (is_elaborate or self.scale or self.amplitude == "free"):
            raise ValueError(
                "warps with one uncorrelated sigma and a known amplitude. Remove the rest"
            )
        return self

    def load(self, context: Context) -> list[DataSet]:
        if "T" in self.components:
            context.need_orientation("T")
        for trace in (traces := self._read(context)):
            self._check(trace, traces[0], context)
        events = self._pair(traces)
        bins, data = self._bins([event[0] for event in events], context), []
        for number, members in enumerate(bins, start=1):
            name = f"{self.name}_{number}" if len(bins) > 1 else self.name
            data += self._data_sets(name, [events[n] for n in members], len(events), context)
        doubts = self._check_pulse([event[0] for event in events], context)
        return [replace(data[0], warnings=(*doubts, *data[0].warnings)), *data[1:]]

    def _check_pulse(self, traces: list[Trace], context: Context) -> list[str]:
        """On the stack of all, whatever the window. S has no such pulse, and water distorts it."""
        is_radial_p = traces[0].component == "R" and traces[0].settings.get("incident") != "S"
        start, end = max(t.start for t in traces), min(t.end for t in traces)
        if not is_radial_p or context.under_water or context.for_synthesis:
            return []
        whole = stack(traces, (start, end))
        processing = self._processing(traces, whole.step, context, is_aimed=False)
        scale = None if self.amplitude == "free" else self.scale or (1.0, 1.0)
        source = traces[0].path if len(traces) == 1 else f"the stack of {len(traces)} traces"
        doubts = []
        for text, is_fault in findings(
            whole.times, whole.values, processing, scale, context.least_vs
        ):
            if is_fault and self.strict:
                raise InputError(f"{source} {text} To fit it as it is, set strict = false.")
            doubts.append(f"{self.name}: {source} {text}")
        if not doubts and processing.frame == "ZRT" and start <= 0 <= end:
            doubts += [f"{self.name}: {text}" for text in upside_down(traces, whole)]
        return doubts

    def _check(self, trace: Trace, first: Trace, context: Context) -> None:
        settings, slowness = trace.settings, trace.settings.get("slowness")
        if self.header == "bayhunter" and not (slowness and "gaussian" in settings):
            raise InputError(
                "BayHunter's files give no slowness or filter. Add its p and gauss, which by "
                "default are slowness = 6.4 and gaussian = 1.0."
            )
        if slowness is None:
            raise InputError(
                f"{trace.path} does not give its slowness. Add e.g. slowness = 0.06 (s/km)."
            )
        if fault := slowness_fault(slowness):
            raise InputError(f"{trace.path}: the slowness {slowness:g} {fault}, or set `header`.")
        context.check_slowness(slowness, settings.get("incident") == "S")
        if "gaussian" not in settings and not (self.band or self.cosine):
            raise InputError(
                f"{trace.path} does not give its filter. Add gaussian = a, for exp(-w^2 / 4a^2), "
                "or band = [low, high] in Hz."
            )
        if not GAUSSIANS[0] <= settings.get("gaussian", 1) <= GAUSSIANS[1]:
            raise InputError(
                f"{trace.path}: {settings['gaussian']:g} cannot be a Gaussian width. Set gaussian "
                "= a, for exp(-w^2 / 4a^2); most use 0.5 to 10."
            )
        if self.band and self.band[1] >= 0.5 / trace.step:
            raise InputError(
                f"band must stay below {0.5 / trace.step:g} Hz, the Nyquist frequency of "
                f"{trace.path}."
            )
        if self.noise.file_errors and trace.errors is None:
            raise InputError(f"{trace.path} holds no errors. Remove noise.file_errors.")
        for key in ("gaussian", "amplitude", "incident", "frame"):
            if settings.get(key) != first.settings.get(key):
                raise InputError(
                    f"{first.path} has {key} {first.settings.get(key)}, but {trace.path} has "
                    f"{settings.get(key)}. Give each kind of file its own [[data]] table."
                )

    def _processing(
        self, traces: list[Trace], step: float, context: Context, is_aimed: bool
    ) -> Processing:
        keys = (
            "incident",
            "frame",
            "surface_vp",
            "surface_vs",
            "amplitude",
            "reverse_time",
            "reverse_polarity",
        )
        settings = {key: value for key, value in traces[0].settings.items() if key in keys}
        for key in ("slowness", "incidence"):
            if all(key in trace.settings for trace in traces):
                settings[key] = float(np.mean([trace.settings[key] for trace in traces]))
        if is_aimed:
            settings["back_azimuth"] = circular_mean([t.settings["back_azimuth"] for t in traces])
        if self.amplitude == "free":
            settings["amplitude"] = "peak"
        default = default_water_level(settings.get("incident", "P"), context.under_water)
        return Processing(
            filter=Filter(
                step, traces[0].settings.get("gaussian"), self.band, self.corners, self.cosine
            ),
            water_level=traces[0].settings.get("water_level", default),
            fft_length=self.fft_length,
            components=self.components,
            **settings,
        )

    def _window(self, traces: list[Trace]) -> tuple[float, float]:
        start, end = max(t.start for t in traces), min(t.end for t in traces)
        if self.window or traces[0].convention == "text":
            return self.window or (start, end)
        settings = traces[0].settings
        precursors = (settings.get("incident") == "S") != bool(settings.get("reverse_time"))
        low, high = (-SAC_WINDOW[1], -SAC_WINDOW[0]) if precursors else SAC_WINDOW
        if start > high or end < low:
            raise InputError(
                f"{traces[0].path} runs from {traces[0].start:g} to {traces[0].end:g} s, far from "
                "the direct wave. Set `header` to the program that wrote it."
            )
        return max(start, low), min(end, high)

    def _data_sets(
        self, name: str, events: list[list[Trace]], of: int, context: Context
    ) -> list[DataSet]:
        traces, window = [event[0] for event in events], self._window([*itertools.chain(*events)])
        trace, *others = stacks = [stack(each, window) for each in zip(*events, strict=True)]
        if others and not np.array_equal(trace.times.round(6), others[0].times.round(6)):
            raise InputError(
                f"{trace.path} and {others[0].path} are sampled differently. Resample one."
            )
        processing = self._processing(traces, trace.step, context, self._is_aimed(traces, context))
        with np.errstate(all="ignore"):
            band_limit, height = processing.filter.highest(), processing.filter.pulse_height()
        if not height * trace.step * LONGEST_PULSE > 1:
            raise InputError(
                f"the filter leaves next to nothing of {trace.path}. Check gaussian, which is in "
                "rad/s, and band and cosine, which are in Hz."
            )
        if band_limit * (max(trace.end, 0) - min(trace.start, 0)) > 2 * math.pi * MOST_FREQUENCIES:
            raise InputError(
                f"{trace.path} runs from {trace.start:g} to {trace.end:g} s, far too long for its "
                "filter. Times must be in seconds after the direct wave; or set a `window`."
            )
        # Noise that has been through the filter says nothing more when sampled more finely.
        every = 1
        if self._noise_keys.correlation in (None, "gaussian") and not (
            self.noise.r or context.for_synthesis
        ):
            enough = math.pi / processing.filter.highest(self.noise.cutoff**2)
            every = max(1, min(int(enough / trace.step), len(trace.values) // 8))
        times, size = trace.times[::every], float(abs(trace.values[::every]).max())
        if size == 0:
            raise InputError(
                f"{trace.path} is zero throughout the window. Check the file and `columns`."
            )

        remedy = "Set a shorter `window`, or resample it."
        limits.refuse_over(limits.FITTED_SAMPLES, len(times), trace.path, "samples to fit", remedy)
        lags = processing.filter.autocorrelation(times[:MOST_DENSE] - times[0])
        plan = make_plan(processing, trace.start, trace.step * every, len(times), LEVELS_IN_A_RUN)
        # The ratio to a direct P is causal, unless it is levelled or reversed.
        is_causal = processing.incident == "P" and not (
            processing.water_level or processing.reverse_time
        )
        latest = times[-1] + 2 * plan[PULSE] if is_causal else math.inf
        engine = self.engine(context, processing.back_azimuth, latest)
        source, *notes = self._notes(traces, of, processing, times, every)
        data = []
        for part, (component, stacked) in enumerate(zip(self.components, stacks, strict=True)):
            noise = self._noise(stacked, every, size, lags)
            quantity = (
                f"{'transverse ' * (component == 'T')}{processing.incident} receiver function"
            )
            whole = f"{quantity}, {source}", *engine.notes, *notes
            data.append(
                DataSet(
                    name=f"{name}_{component}" if others else name,
                    type=self.type,
                    axis=times,
                    observed=stacked.values[::every],
                    axis_quantity=Quantity("time", "s"),
                    quantity=Quantity(quantity, ""),
                    noise=noise.of_part(component) if others else noise,
                    resolved=self._resolved(processing),
                    notes=("its transverse component",) if part else whole,
                    warnings=() if part else self._doubts(name, traces, stacks, context),
                    part=part,
                    parts=len(stacks),
                    **engine.fields(__name__, plan, int(plan[WORK]), _ADVICE),
                )
            )
        return data

    @property
    def _noise_keys(self) -> NoiseKeys:
        is_plain = (self.noise.tuned or self.misfit == "warping") and not self.noise.correlation
        return self.noise.model_copy(update={"correlation": "none"}) if is_plain else self.noise

    def _noise(self, trace: Trace, every: int, size: float, lags: Floats) -> NoiseModel:
        errors = None if trace.errors is None else trace.errors[::every]
        widest = 1e-4 * size, size
        noise = resolve_noise(self._noise_keys, trace.values[::every], errors, widest, lags)
        if self.scale or self.amplitude == "free":
            noise = replace(noise, bounds=noise.bounds | {"scale": self.scale or (0.0, 100 * size)})
        if self.misfit == "warping":
            noise = replace(noise, warp=max(1, round((self.warp or WARP) / trace.step)))
        return noise

    def _resolved(self, processing: Processing) -> dict[str, Any]:
        keys = asdict(processing)
        keys |= keys.pop("filter") | {
            "step": None,
            "amplitude": self.amplitude or processing.amplitude,
        }
        keys |= self.model_dump(include={"scale", "misfit", "warp"}, exclude_defaults=True)
        keys |= self.ray_keys()
        return {key: value for key, value in keys.items() if value is not None}

    def _notes(
        self, traces: list[Trace], of: int, processing: Processing, times: Floats, every: int
    ) -> tuple[str, ...]:
        source = (
            str(traces[0].path) if len(traces) == 1 else f"a stack of {len(traces)} of {of} traces"
        )
        gaussian = processing.filter.gaussian
        filters = [f"Gaussian a = {gaussian:g}"] if gaussian else []
        filters += [f"band-pass {self.band[0]:g} to {self.band[1]:g} Hz"] if self.band else []
        filters += [f"cosine squared to {self.cosine:g} Hz"] if self.cosine else []
        reversed_in = [w for w in ("time", "polarity") if getattr(processing, f"reverse_{w}")]
        formats = sorted({trace.convention for trace in traces} & CONVENTIONS.keys())
        return (
            f"{processing.frame} frame, from {source}",
            *(f"SAC headers read as those of {CONVENTIONS[name]}" for name in formats),
            *dict.fromkeys(note for trace in traces for note in trace.notes),
            *[_AS_BAYHUNTER] * (self.header == "bayhunter"),
            *[f"the direct wave is taken to be at {self.onset} s"] * bool(self.onset),
            f"slowness {processing.slowness:.4f} s/km, {' and '.join(filters)}, water level "
            f"{processing.water_level:g}, amplitude {self.amplitude or processing.amplitude}"
            + "".join(f", {what} reversed" for what in reversed_in),
            f"{len(times)} samples, {times[0]:g} to {times[-1]:g} s"
            + (f" (one in {every}, which is all that the filter leaves)" if every > 1 else ""),
        )
