"""The data type "waveform": raw Z, R and T, fitted by cross-convolution.

What the sampler sees is the misfit itself, as cosines, against an observation of zero.
"""

import math
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import kernel
from hpcrj.data.body_waves.response_keys import BodyWaveKeys, rays_in
from hpcrj.data.body_waves.waveform_view import Records
from hpcrj.data.context import Context
from hpcrj.data.data_keys import DataKeys, SynthKeys
from hpcrj.data.keys import Azimuth, Positive, PositiveRange, Range, Slowness, columns_of
from hpcrj.data.noise_keys import resolve_noise
from hpcrj.errors import InputError
from hpcrj.forward.motion import Ray
from hpcrj.forward.traces import cross_convolution
from hpcrj.forward.traces.response import Oriented, Radial
from hpcrj.likelihood.data_set import DataSet, Quantity
from hpcrj.likelihood.noise_model import NoiseModel
from hpcrj.observations.seismograms import (
    SMOOTHING,
    arrival_time,
    read_seismograms,
    record_warnings,
    signal_band,
    smoothed_power,
)

LEAST_DATA, MOST_DATA = 4, 20_000
CORE_PHASES = "SKS", "SKKS"
_ADVICE = (
    "A model fails if its half-space is too fast for this slowness: lower the upper bound of "
    "model.vs or model.half_space, or use more distant events."
)
SP_LEAD = 0.12  # s per km of depth, by which Sp comes before S
GUARD_CYCLES, GUARD_SHARE = 3.0, 0.15  # the low-pass smears the record's end by the lesser


@kernel
def predict_radial(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    engine = Radial(work[int(settings[cross_convolution.WORK]) :])
    return cross_convolution.misfit(engine, layers, settings, work, prediction)


@kernel
def predict_oriented(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    engine = Oriented(work[int(settings[cross_convolution.WORK]) :])
    return cross_convolution.misfit(engine, layers, settings, work, prediction)


@kernel
def predict_rays(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    engine = rays_in(work[int(settings[cross_convolution.WORK]) :], settings)
    return cross_convolution.misfit(engine, layers, settings, work, prediction)


class WaveformSynthKeys(SynthKeys):
    source: Positive = 1.0  # s; the length of a boxcar

    @model_validator(mode="after")
    def _is_white(self) -> Self:
        if self.r is not None or self.sigma_end is not None:
            raise ValueError("adds white noise to waveforms. Remove r and sigma_end")
        return self


class WaveformKeys(BodyWaveKeys):
    type: Literal["waveform"]
    slowness: Slowness
    back_azimuth: Azimuth | None = None
    incident: Literal["P", "S", "SKS", "SKKS"] = "P"
    components: Literal["ZR", "ZT", "RT", "ZRT"] | None = None
    columns: columns_of(2, 4) | None = None  # type: ignore[valid-type]
    band: PositiveRange | None = None
    window: Range | None = None
    misfit: Literal["source_free", "cross_convolution"] = "source_free"
    synth: WaveformSynthKeys | None = None

    @property
    def _components(self) -> str:
        """The direct wave's first."""
        chosen = self.components or ("RT" if self.incident in CORE_PHASES else "ZR")
        return "".join(sorted(chosen, key=("ZRT" if self.incident == "P" else "RZT").index))

    @model_validator(mode="after")
    def _components_suit_the_wave(self) -> Self:
        if self._components[0] != (direct := "Z" if self.incident == "P" else "R"):
            raise ValueError(f"needs {direct} among its components, to record {self.incident}")
        if "T" in self._components and self.back_azimuth is None:
            raise ValueError("fits T, which depends on where the wave came from. Add back_azimuth")
        return self

    def load(self, context: Context) -> list[DataSet]:
        incident_s, components = self.incident != "P", self._components
        if "T" in components:
            context.need_orientation("T")
        engine = self.engine(context, self.back_azimuth)
        ray = Ray(float(self.slowness), float(self.back_azimuth or 0), incident_s)
        times, motion, source = self._read(context)
        context.check_slowness(self.slowness, incident_s)
        step, size = times[1] - times[0], float(abs(motion).max())
        band = self.band or signal_band(times, motion)
        if band[1] > 0.500001 / step:
            raise InputError(
                f"band must stay below {0.5 / step:g} Hz, the Nyquist frequency of {source}."
            )
        onset = arrival_time(times, motion)
        window, found = (
            self._window(times, band, onset, context, source),
            [*record_warnings(motion, components, self.incident)],
        )
        if not window[0] <= onset <= window[1]:
            found.append(f"has its wave at {onset:g} s, outside the window. Check `window`.")
        if self.misfit == "cross_convolution" and context.longest_delay > window[1] - window[0]:
            found.append(
                'has misfit = "cross_convolution", which deep, resonant models can bring to zero '
                "without fitting anything. Use the default misfit for a model this deep."
            )
        hertz = cross_convolution.cosines(window, band)
        if not LEAST_DATA <= len(hertz) <= MOST_DATA:
            raise InputError(
                f"{window[1] - window[0]:g} s of {source} hold {len(hertz)} independent data from "
                f"{band[0]:g} to {band[1]:g} Hz, and must hold {LEAST_DATA} to {MOST_DATA:,}. "
                "Times are in seconds; change `band` or `window`."
            )
        delay = context.longest_delay
        used = (times >= window[0] - 2 * delay) & (
            times <= window[1] + delay + GUARD_CYCLES / band[1]
        )
        settings = cross_convolution.make_plan(
            *(times[used], motion[:, used], window, band),
            *(ray, components, self.misfit == "source_free", delay),
        )
        first, last = np.searchsorted(times, (window[0] - 1e-9, window[1] + 1e-9))
        shown = slice(first, last, max(1, int(1 / (8 * band[1] * step))))
        duration = self.synth.source if self.synth else 1.0
        quantity = f"{components[1]} of {self.incident}, and what the models explain"
        pairs = cross_convolution.pairs(len(components), self.misfit == "source_free")
        independent, hertz = len(hertz) * (len(components) - 1), np.tile(hertz, pairs)
        noise = self._noise(times, motion, hertz, size, context)
        return [
            DataSet(
                name=self.name,
                type=self.type,
                axis=hertz,
                observed=np.zeros(len(hertz)),
                axis_quantity=Quantity("time", "s"),
                quantity=Quantity(quantity, ""),
                noise=replace(noise, independent=independent / len(hertz)),
                resolved=self._resolved(band, window, context),
                notes=(
                    f"{self.incident} waveforms on {', '.join(components)}, {self.misfit} misfit, "
                    f"from {source}",
                    *engine.notes,
                    f"slowness {self.slowness:.4f} s/km; {window[0]:g} to {window[1]:g} s and "
                    f"{band[0]:g} to {band[1]:g} Hz{' (from the spectrum)' * (not self.band)}, "
                    f"which hold {independent} independent data",
                ),
                warnings=tuple(f"{source} {doubt}" for doubt in found),
                view=Records(
                    times, motion, components, shown, band, ray, engine.method, duration, onset
                ),
                **engine.fields(__name__, settings, int(settings[cross_convolution.WORK]), _ADVICE),
            )
        ]

    def _read(self, context: Context) -> tuple[Floats, Floats, str]:
        if (times := self.synthetic_axis(context, logarithmic=False)) is not None:
            if not times[0] < 0 < times[-1]:
                raise InputError("synth.range must hold time 0, when the wave arrives.")
            return (
                times,
                np.tile(
                    np.eye(1, len(times), int(abs(times).argmin())), (len(self._components), 1)
                ),
                "synth.range",
            )
        path = context.find_one(self.file)
        times, motion = read_seismograms(path, self.columns, self._components)
        for name, record in zip(self._components, motion, strict=True):
            if name != "T" and not record.any():
                raise InputError(
                    f"{path}: {name} is zero throughout. Check the file and `columns`."
                )
        return times, motion, str(path)

    def _window(
        self, times: Floats, band: tuple[float, float], onset: float, context: Context, source: str
    ) -> tuple[float, float]:
        """By default it ends where the misfit would need samples that were not recorded."""
        if self.window is None:
            length = float(np.ptp(times))
            guard = min(GUARD_CYCLES / band[1], GUARD_SHARE * length)
            lead = min(SP_LEAD * context.deepest, 0.5 * (float(times[-1]) - onset)) * (
                self._components[:2] == "RZ"
            )
            return float(times[0]), float(f"{times[-1] - max(guard, lead):.6g}")
        slack = 0.5 * (times[1] - times[0])
        if self.window[0] < times[0] - slack or self.window[1] > times[-1] + slack:
            raise InputError(
                f"{source} runs from {times[0]:g} to {times[-1]:g} s, which does not cover "
                f"window = [{self.window[0]:g}, {self.window[1]:g}]. Shorten the window."
            )
        return self.window

    def _noise(
        self, times: Floats, motion: Floats, hertz: Floats, size: float, context: Context
    ) -> NoiseModel:
        """Real noise is partly the source's own, scattered, so sigma follows its spectrum."""
        keys = self.noise
        if keys.file_errors or keys.r or keys.correlation not in (None, "none"):
            raise InputError(
                "noise takes only sigma and sigma_end here. `band` says how many data there are."
            )
        # White noise that filled the band with the records' own peak would have this sigma.
        widest = 1e-4 * size, size * math.sqrt(0.5 / ((times[1] - times[0]) * hertz[-1]))
        if context.for_synthesis or not (keys.sigma or keys.sigma_end or keys.tuned):
            keys = keys.model_copy(update={"sigma_end": None if context.for_synthesis else widest})
        smoothing = max(SMOOTHING, 2 / hertz[-1])
        amplitude = np.sqrt(np.interp(hertz, *smoothed_power(times, motion, smoothing)))
        noise = resolve_noise(keys, hertz, None, widest)
        stated = frozenset(name for name in noise.stated if getattr(self.noise, name))
        return replace(noise, position=amplitude / amplitude.max(), stated=stated)

    def _resolved(
        self, band: tuple[float, float], window: tuple[float, float], context: Context
    ) -> dict[str, Any]:
        keys = self.model_dump(
            exclude_none=True, include={*type(self).model_fields} - {*DataKeys.model_fields}
        )
        is_made_up = self.synthetic_axis(context, logarithmic=False) is not None
        return keys if is_made_up else keys | {"band": band, "window": window}
