"""The data type "receiver_function"."""

import itertools
import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.errors import InputError
from hpcrj.forward.filters import Filter
from hpcrj.forward.receiver_function import DONE, RINGING, receiver_function
from hpcrj.forward.response import Oriented, Radial, scratch_size
from hpcrj.forward.rf_plan import (
    LEVELS_IN_A_RUN,
    MAY_RING,
    WORK,
    Processing,
    default_water_level,
    make_plan,
)
from hpcrj.likelihood.data_set import Context, DataKeys, DataSet, Kernel, Quantity
from hpcrj.likelihood.keys import (
    Azimuth,
    Positive,
    PositiveBounds,
    PositiveRange,
    Range,
    columns_of,
    slowness_fault,
)
from hpcrj.likelihood.noise_model import resolve_noise
from hpcrj.observations.sac import CONVENTIONS, is_sac, read_sac_trace
from hpcrj.observations.stacking import circular_mean, sectors, slowness_bins, stack
from hpcrj.observations.traces import Trace, read_text_trace

SAC_WINDOW = (-5.0, 30.0)  # s; SAC traces usually run on far past any signal
MOST_FREQUENCIES = 20_000  # in the window's own spectrum; more means a unit is wrong
SECTOR = 20.0  # degrees; a four-lobed pattern loses 2 % in a mean over it
_RAY = "slowness", "back_azimuth"
_ADVICE = (
    "A model fails if its half-space is too fast for this slowness, or if it rings without end; a "
    "water_level of 0.001 to 0.01 stops the ringing."
)


@inline
def _is_enough(engine: Any, layers: Floats, plan: Floats, work: Floats, result: Floats) -> bool:
    status = receiver_function(engine, layers, plan, work, result)
    return status == DONE or (status == RINGING and plan[MAY_RING] != 0.0)


@kernel
def predict(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    return _is_enough(Radial(work[int(settings[WORK]) :]), layers, settings, work, prediction)


@kernel
def predict_oriented(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    return _is_enough(Oriented(work[int(settings[WORK]) :]), layers, settings, work, prediction)


class ReceiverFunctionKeys(DataKeys):
    """A key left out takes the value in the SAC header, and failing that the default."""

    type: Literal["receiver_function"]
    file: str | list[str]  # type: ignore[assignment]
    header: Literal["cps", "ears", "rf", "plain"] | None = None
    slowness: float | list[float] | None = None
    slowness_bins: Annotated[int, Field(ge=1)] | list[float] | Literal["each"] | None = None
    components: Literal["R", "T", "RT"] = "R"
    columns: columns_of(2, 5) | None = None  # type: ignore[valid-type]
    back_azimuth: Azimuth | list[Azimuth] | None = None
    back_azimuth_bins: (
        Annotated[int, Field(ge=1, le=360)]
        | Annotated[list[Azimuth], Field(min_length=2)]
        | Literal["each"]
        | None
    ) = None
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
        if "T" in self.components:
            context.need_orientation("T")
        events = self._pair(self._read(context))
        bins, data = self._bins([event[0] for event in events], context), []
        for number, members in enumerate(bins, start=1):
            name = f"{self.name}_{number}" if len(bins) > 1 else self.name
            data += self._data_sets(name, [events[n] for n in members], len(events), context)
        return data

    def as_columns(self, values: list[Floats], errors: list[Floats]) -> dict[str, Floats]:
        names = [*self.components.lower(), *(f"{name}_error" for name in self.components.lower())]
        return dict(zip(names, values + errors, strict=False))

    def _read(self, context: Context) -> list[Trace]:
        """The traces, each with the settings that hold for it."""
        if (times := self.synthetic_axis(context, logarithmic=False)) is not None:
            step = float(f"{times[1] - times[0]:.12g}")
            made_up = Trace(context.folder / "synth.range", times[0], step, np.ones(len(times)))
            files = [[replace(made_up, component=name) for name in self.components]]
        else:
            patterns = [self.file] if isinstance(self.file, str) else self.file
            paths = dict.fromkeys(p for pattern in patterns for p in context.find(pattern))
            files = [self._read_file(path) for path in paths]
        if not files:
            raise InputError("file is an empty list. Name at least one.")
        given = {key: value for key, value in self if value is not None}
        lists = {key: given[key] for key in _RAY if isinstance(given.get(key), list)}
        for key, values in lists.items():
            if len(values) != len(files):
                raise InputError(
                    f"{key} has {len(values)} values for {len(files)} file(s). Give one each."
                )
        traces = [
            replace(
                trace, settings=trace.settings | given | {k: v[index] for k, v in lists.items()}
            )
            for index, in_file in enumerate(files)
            for trace in in_file
        ]
        for trace in traces:
            self._check(trace, traces[0], context)
        return traces

    def _read_file(self, path: Path) -> list[Trace]:
        if is_sac(path):
            trace = read_sac_trace(path, self.header)
            if trace.component not in self.components:
                raise InputError(
                    f"{path} is {'transverse' if trace.component == 'T' else 'radial'}. Narrow "
                    '`file`, or set components = "RT" to fit both.'
                )
            return [trace]
        count, with_errors = len(self.components), self.noise.file_errors
        columns = [*(self.columns or ()), *range(1 + len(self.columns or ()), 6)]
        if self.columns and len(self.columns) <= count:
            raise InputError("columns must name three: the time, R and T.")
        return [
            replace(
                read_text_trace(path, (columns[0], *columns[1 + n :: count]), with_errors),
                component=name,
            )
            for n, name in enumerate(self.components)
        ]

    def _pair(self, traces: list[Trace]) -> list[list[Trace]]:
        """Each event's components. Those in separate files are known by their ray."""
        if len(self.components) == 1:
            return [[trace] for trace in traces]
        events: list[list[Trace]] = []
        waiting: dict[tuple[Any, ...], list[Trace]] = {}
        for trace in traces:
            others = waiting.setdefault(tuple(trace.settings.get(key) for key in _RAY), [])
            if others and others[0].component != trace.component:
                events.append(sorted([others.pop(0), trace], key=lambda one: one.component))
            else:
                others.append(trace)
        if lone := next((trace for others in waiting.values() for trace in others), None):
            raise InputError(
                f"{lone.path} has no {'R' if lone.component == 'T' else 'T'} trace of the same "
                'slowness and back-azimuth. Name both, as in file = ["*.itr", "*.itt"].'
            )
        return events

    def _is_aimed(self, traces: list[Trace], context: Context) -> bool:
        """Whether they are fitted at their back-azimuths, and not as a stack over all."""
        lacking = next((t for t in traces if "back_azimuth" not in t.settings), None)
        if lacking and ("T" in self.components or self.back_azimuth_bins not in (None, 1)):
            raise InputError(f"{lacking.path} does not give its back-azimuth. Add back_azimuth.")
        if self.back_azimuth_bins == 1 and "T" in self.components:
            raise InputError("T cancels in a stack over all directions. Raise back_azimuth_bins.")
        return context.is_oriented and not lacking and self.back_azimuth_bins != 1

    def _bins(self, traces: list[Trace], context: Context) -> list[list[int]]:
        found = [list(range(len(traces)))]
        if self._is_aimed(traces, context) or self.back_azimuth_bins not in (None, 1):
            directions = np.array([trace.settings["back_azimuth"] for trace in traces])
            found = sorted(
                sectors(directions, self.back_azimuth_bins, SECTOR),
                key=lambda s: directions[s].min(),
            )
            if not found:
                raise InputError(
                    "no file's back-azimuth lies within back_azimuth_bins. Widen them."
                )
        slowness = np.array([trace.settings["slowness"] for trace in traces])
        bins = [
            [sector[place] for place in places]
            for sector in found
            for places in slowness_bins(slowness[sector], self.slowness_bins)
        ]
        if not bins:
            raise InputError(
                f"the files' slowness, {slowness.min():.4f} to {slowness.max():.4f} s/km, lies "
                "outside slowness_bins. Give edges in s/km around it."
            )
        return bins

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
        if self._is_aimed(traces, context):
            settings["back_azimuth"] = circular_mean([t.settings["back_azimuth"] for t in traces])
        if self.amplitude == "free":
            settings["amplitude"] = "peak"
        default = default_water_level(settings.get("incident", "P"), context.under_water)
        return Processing(
            filter=Filter(step, traces[0].settings.get("gaussian"), self.band, self.corners),
            water_level=default if self.water_level is None else self.water_level,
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
        times, size = trace.times[::every], float(abs(trace.values[::every]).max())
        if size == 0:
            raise InputError(
                f"{trace.path} is zero throughout the window. Check the file and `columns`."
            )

        lags = processing.filter.autocorrelation(times - times[0])
        plan = make_plan(processing, trace.start, trace.step * every, len(times), LEVELS_IN_A_RUN)
        is_aimed = processing.back_azimuth is not None
        fixed_scratch, per_layer = scratch_size(Oriented if is_aimed else Radial)
        notes, data = self._notes(traces, of, processing, times, every), []
        for part, (component, stacked) in enumerate(zip(self.components, stacks, strict=True)):
            values, errors = stacked.values[::every], stacked.errors
            errors = None if errors is None else errors[::every]
            noise = resolve_noise(self.noise, values, errors, (1e-4 * size, size), lags)
            if self.scale or self.amplitude == "free":
                noise = replace(
                    noise, bounds=noise.bounds | {"scale": self.scale or (0.0, 100 * size)}
                )
            quantity = (
                f"{'transverse ' * (component == 'T')}{processing.incident} receiver function"
            )
            data.append(
                DataSet(
                    name=f"{name}_{component}" if others else name,
                    type=self.type,
                    axis=times,
                    observed=values,
                    axis_quantity=Quantity("time", "s"),
                    quantity=Quantity(quantity, ""),
                    noise=noise.of_part(component) if others else noise,
                    kernel=Kernel(__name__, "predict_oriented" if is_aimed else "predict"),
                    settings=plan,
                    memory_size=0,
                    fixed_work=int(plan[WORK]) + fixed_scratch,
                    work_per_layer=per_layer,
                    resolved=self._resolved(processing),
                    notes=("its transverse component",)
                    if part
                    else (
                        f"{quantity}, {notes[0]}",
                        *context.direction(processing.back_azimuth),
                        *notes[1:],
                    ),
                    advice=_ADVICE,
                    part=part,
                    parts=len(stacks),
                    keeps_work=is_aimed,
                )
            )
        return data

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
            f"{processing.frame} frame, from {source}",
            *(f"SAC headers read as those of {CONVENTIONS[name]}" for name in formats),
            f"slowness {processing.slowness:.4f} s/km, {' and '.join(filters)}, water level "
            f"{processing.water_level:g}, amplitude {self.amplitude or processing.amplitude}"
            + "".join(f", {what} reversed" for what in reversed_in),
            f"{len(times)} samples, {times[0]:g} to {times[-1]:g} s"
            + (f" (one in {every}, which is all that the filter leaves)" if every > 1 else ""),
        )
