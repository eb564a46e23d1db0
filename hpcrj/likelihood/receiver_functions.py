"""The data type "receiver_function"."""

import math
from dataclasses import asdict, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import kernel
from hpcrj.errors import InputError
from hpcrj.forward.filters import Filter
from hpcrj.forward.plane_wave import SCRATCH_PER_LAYER
from hpcrj.forward.receiver_function import DONE, RINGING, receiver_function
from hpcrj.forward.rf_plan import (
    LEVELS_IN_A_RUN,
    MAY_RING,
    Processing,
    default_water_level,
    make_plan,
)
from hpcrj.likelihood.data_set import Context, DataKeys, DataSet, Quantity
from hpcrj.likelihood.keys import Positive, PositiveBounds, PositiveRange, Range, slowness_fault
from hpcrj.likelihood.noise_model import resolve_noise
from hpcrj.observations.sac import CONVENTIONS, is_sac, read_sac_trace
from hpcrj.observations.stacking import slowness_bins, stack
from hpcrj.observations.traces import Trace, read_text_trace

SAC_WINDOW = (-5.0, 30.0)  # s; SAC traces usually run on far past any signal
MOST_FREQUENCIES = 20_000  # in the window's own spectrum; more means a unit is wrong


@kernel
def predict(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    status = receiver_function(layers, settings, work, prediction)
    return status == DONE or (status == RINGING and settings[MAY_RING] != 0.0)


class ReceiverFunctionKeys(DataKeys):
    """A key left out takes the value in the SAC header, and failing that the default."""

    predict = predict

    type: Literal["receiver_function"]
    file: str | list[str]  # type: ignore[assignment]
    header: Literal["cps", "ears", "rf", "plain"] | None = None
    slowness: float | list[float] | None = None
    slowness_bins: Annotated[int, Field(ge=1)] | list[float] | Literal["each"] | None = None
    window: Range | None = None
    incident: Literal["P", "S"] | None = None
    gaussian: Positive | None = None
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

    @field_validator("slowness")
    @classmethod
    def _is_in_s_per_km(cls, slowness: float | list[float] | None) -> float | list[float] | None:
        for value in np.atleast_1d(slowness if slowness is not None else []):
            if fault := slowness_fault(value):
                raise ValueError(fault)
        return slowness

    @field_validator("slowness_bins")
    @classmethod
    def _edges_rise(cls, bins: Any) -> Any:
        if isinstance(bins, list) and (len(bins) < 2 or np.any(np.diff(bins) <= 0)):
            raise ValueError("must be two or more rising edges, in s/km")
        return bins

    def load(self, context: Context) -> list[DataSet]:
        traces = self._read(context)
        bins = slowness_bins(np.array([t.settings["slowness"] for t in traces]), self.slowness_bins)
        names = [f"{self.name}_{n + 1}" for n in range(len(bins))] if len(bins) > 1 else [self.name]
        return [
            self._data_set(name, [traces[index] for index in members], len(traces), context)
            for name, members in zip(names, bins, strict=True)
        ]

    def _read(self, context: Context) -> list[Trace]:
        """The traces, each with the settings that hold for it."""
        if (times := self.synthetic_axis(context, logarithmic=False)) is not None:
            step = float(f"{times[1] - times[0]:.12g}")
            traces = [Trace(context.folder / "synth.range", times[0], step, np.ones(len(times)))]
        else:
            patterns = [self.file] if isinstance(self.file, str) else self.file
            paths = dict.fromkeys(p for pattern in patterns for p in context.find(pattern))
            traces = [
                read_sac_trace(path, self.header)
                if is_sac(path)
                else read_text_trace(path, self.columns, self.noise.file_errors)
                for path in paths
            ]
        if not traces:
            raise InputError("file is an empty list. Name at least one.")
        if isinstance(self.slowness, list) and len(self.slowness) != len(traces):
            raise InputError(
                f"slowness has {len(self.slowness)} values for {len(traces)} file(s). Give one "
                f"each."
            )
        given = {key: value for key, value in self if value is not None}
        for index, trace in enumerate(traces):
            settings = trace.settings | given
            if isinstance(self.slowness, list):
                settings["slowness"] = self.slowness[index]
            traces[index] = replace(trace, settings=settings)
            self._check(traces[index], traces[0], context)
        return traces

    def _check(self, trace: Trace, first: Trace, context: Context) -> None:
        settings, slowness = trace.settings, trace.settings.get("slowness")
        if slowness is None:
            raise InputError(
                f"{trace.path} does not give its slowness. Add e.g. slowness = 0.06 (s/km)."
            )
        if fault := slowness_fault(slowness):
            raise InputError(f"{trace.path}: the slowness {slowness:g} {fault}, or set `header`.")
        context.check_slowness(slowness, settings.get("incident") == "S")
        if "gaussian" not in settings and self.band is None:
            raise InputError(
                f"{trace.path} does not give its filter. Add gaussian = a, for exp(-w^2 / 4a^2), "
                "or band = [low, high] in Hz."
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

    def _processing(self, traces: list[Trace], step: float, context: Context) -> Processing:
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
        if self.amplitude == "free":
            settings["amplitude"] = "peak"
        default = default_water_level(settings.get("incident", "P"), context.under_water)
        return Processing(
            filter=Filter(step, traces[0].settings.get("gaussian"), self.band, self.corners),
            water_level=default if self.water_level is None else self.water_level,
            fft_length=self.fft_length,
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

    def _data_set(self, name: str, traces: list[Trace], of: int, context: Context) -> DataSet:
        trace = stack(traces, self._window(traces))
        processing = self._processing(traces, trace.step, context)
        band_limit = processing.filter.highest()
        if band_limit * (max(trace.end, 0) - min(trace.start, 0)) > 2 * math.pi * MOST_FREQUENCIES:
            raise InputError(
                f"{trace.path} runs from {trace.start:g} to {trace.end:g} s, far too long for its "
                "filter. Times must be in seconds after the direct wave; or set a `window`."
            )
        # Noise that has been through the filter says nothing more when sampled more finely.
        every = 1
        if self.noise.correlation in (None, "gaussian") and not (
            self.noise.r or context.for_synthesis
        ):
            enough = math.pi / processing.filter.highest(self.noise.cutoff**2)
            every = max(1, min(int(enough / trace.step), len(trace.values) // 8))
        times, values = trace.times[::every], trace.values[::every]
        size = float(abs(values).max())
        if size == 0:
            raise InputError(
                f"{trace.path} is zero throughout the window. Check the file and `columns`."
            )

        errors = None if trace.errors is None else trace.errors[::every]
        lags = processing.filter.autocorrelation(times - times[0])
        noise = resolve_noise(self.noise, values, errors, (1e-4 * size, size), lags)
        if self.scale or self.amplitude == "free":
            noise = replace(noise, bounds=noise.bounds | {"scale": self.scale or (0.0, 100 * size)})
        plan = make_plan(processing, trace.start, trace.step * every, len(times), LEVELS_IN_A_RUN)
        return DataSet(
            name=name,
            type=self.type,
            axis=times,
            observed=values,
            axis_quantity=Quantity("time", "s"),
            quantity=Quantity(f"{processing.incident} receiver function", ""),
            noise=noise,
            settings=plan.constants,
            memory_size=0,
            fixed_work=plan.fixed_work,
            work_per_layer=SCRATCH_PER_LAYER,
            resolved=self._resolved(processing),
            notes=self._notes(traces, of, processing, times, every),
            advice="A model fails if its half-space is too fast for this slowness, or if it rings "
            "without end; a water_level of 0.001 to 0.01 stops the ringing.",
        )

    def _resolved(self, processing: Processing) -> dict[str, Any]:
        keys = asdict(processing)
        keys |= keys.pop("filter") | {
            "step": None,
            "amplitude": self.amplitude or processing.amplitude,
        }
        keys["scale"] = self.model_dump()["scale"]
        return {key: value for key, value in keys.items() if value is not None}

    def _notes(
        self, traces: list[Trace], of: int, processing: Processing, times: Floats, every: int
    ) -> tuple[str, ...]:
        source = (
            str(traces[0].path) if len(traces) == 1 else f"a stack of {len(traces)} of {of} files"
        )
        gaussian = processing.filter.gaussian
        filters = [f"Gaussian a = {gaussian:g}"] if gaussian else []
        filters += [f"band-pass {self.band[0]:g} to {self.band[1]:g} Hz"] if self.band else []
        reversed_in = [w for w in ("time", "polarity") if getattr(processing, f"reverse_{w}")]
        formats = sorted({trace.convention for trace in traces} - {"text"})
        return (
            f"{processing.incident} receiver function, {processing.frame} frame, from {source}",
            *(f"SAC headers read as those of {CONVENTIONS[name]}" for name in formats),
            f"slowness {processing.slowness:.4f} s/km, {' and '.join(filters)}, water level "
            f"{processing.water_level:g}, amplitude {self.amplitude or processing.amplitude}"
            + "".join(f", {what} reversed" for what in reversed_in),
            f"{len(times)} samples, {times[0]:g} to {times[-1]:g} s"
            + (f" (one in {every}, which is all that the filter leaves)" if every > 1 else ""),
        )
