"""The data types "dispersion" and "ellipticity"."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import either, kernel
from hpcrj.data.context import Context
from hpcrj.data.data_keys import DataKeys
from hpcrj.data.keys import Depths, Keys, Positive, Range
from hpcrj.data.noise_keys import resolve_noise
from hpcrj.data.surface_waves.curve_checks import curve_warnings
from hpcrj.earth.layers import N_COLUMNS
from hpcrj.earth.prem import SHEAR_Q
from hpcrj.earth.sphere import Attenuation, sphere_plan
from hpcrj.errors import InputError
from hpcrj.forward.surface import spherical
from hpcrj.forward.surface.dispersion import (
    ELLIPTICITY,
    GROUP,
    PHASE,
    angular_frequencies,
    surface_wave,
)
from hpcrj.likelihood.data_set import DataSet, Kernel, Quantity, Traits
from hpcrj.observations.curve_units import (
    Axis,
    SpeedUnit,
    stated_axis,
    stated_kind,
    with_periods,
    with_speeds,
)
from hpcrj.observations.curves import (
    Curve,
    Kind,
    is_surf96,
    parse_curve_table,
    parse_surf96,
    read_curve_file,
    to_curve,
)
from hpcrj.observations.table import Table
from hpcrj.observations.text import TextFile

MAX_FLAT_PERIOD = 60.0  # s; at this period, curvature adds nearly 1 % to a phase velocity

# The settings begin with this header. Then come the distinct angular frequencies, the index of each
# datum among them, and the plan of a spherical Earth if there is one.
_IS_LOVE, _MODE, _QUANTITY, _SIGNED, _COUNT, _OMEGA = range(6)


@either
def unpack_settings(settings: Floats, n_data: int) -> tuple[bool, Floats, Floats, Floats]:
    """Return is_love, the angular frequencies, the indices into them, and the spherical plan."""
    end = _OMEGA + int(settings[_COUNT])
    return settings[_IS_LOVE] != 0.0, settings[_OMEGA:end], settings[end:], settings[end + n_data :]


@kernel
def predict(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    mode, quantity = int(settings[_MODE]), int(settings[_QUANTITY])
    is_love, omega, index, sphere = unpack_settings(settings, len(prediction))
    if len(sphere):
        spherical.spherical_wave(layers, sphere, is_love, mode, quantity, omega, memory, work)
    else:
        surface_wave(layers, is_love, mode, quantity, omega, memory, work)
    for datum in range(len(prediction)):
        value = work[int(index[datum])]
        if not math.isfinite(value):
            return False
        prediction[datum] = value if settings[_SIGNED] else abs(value)
    return True


def describe_source(table: Table, form: str = "text") -> str:
    return f"{table.path} ({'; '.join([form, *table.notes])})"


class _CurveKeys(DataKeys):
    periods: Range | None = None
    axis: Axis | None = None

    def _table(self, file: TextFile, meaning: str, unit: SpeedUnit | None = None) -> Table:
        return parse_curve_table(
            file, meaning, self.columns, self.noise.file_errors, self.axis, unit
        )

    def _curve(self, table: Table, meaning: str) -> Curve:
        return to_curve(table, meaning, self.columns, self.periods, self.noise.file_errors)

    def _placeholder_curve(self, context: Context) -> Curve | None:
        """Return a curve of ones at the periods of `synth.range`, or None to read a file."""
        periods = self.synthetic_axis(context, logarithmic=True)
        if periods is not None and periods[0] <= 0:
            raise InputError("synth.range must hold positive periods, in seconds.")
        return None if periods is None else Curve(periods, np.ones(len(periods)), None)

    def _data_set(
        self,
        curve: Curve,
        header: list[int],
        quantity: Quantity,
        resolved: dict[str, Any],
        source: str,
        geometry: str = "flat Earth",
    ) -> DataSet:
        distinct, index = np.unique(curve.periods, return_inverse=True)
        omega = angular_frequencies(distinct)
        if not (size := float(np.mean(abs(curve.values)))):
            raise InputError(f"{source} is zero throughout. Check the file and `columns`.")
        default_sigma = (1e-4 * size, size if header[_QUANTITY] == ELLIPTICITY else 0.15 * size)
        return DataSet(
            name=self.name,
            type=self.type,
            axis=curve.periods,
            observed=curve.values,
            axis_quantity=Quantity("period", "s"),
            quantity=quantity,
            noise=resolve_noise(self.noise, curve.values, curve.errors, default_sigma),
            kernel=Kernel(__name__, "predict"),
            settings=np.concatenate([header, [len(omega)], omega, index]),
            memory_size=2 * len(omega),
            fixed_work=len(omega),
            work_per_layer=0,
            resolved=resolved,
            notes=(
                f"{quantity.name}, mode {header[_MODE]}, {geometry}, from {source}",
                f"{len(index)} values at {len(distinct)} periods, {distinct[0]:g} to "
                f"{distinct[-1]:g} s",
            ),
            advice="A model has no such mode where its half-space is too slow to trap it: raise "
            "the upper bound of model.vs or model.depth, or leave out periods near the cut-off.",
            traits=Traits(is_nearly_linear=True, sees_interfaces=False),
        )


class QualityKeys(Keys):
    """Shear Q as a function of depth."""

    depth: Depths
    shear: list[Annotated[float, Field(ge=10)]]

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.depth) != len(self.shear):
            raise ValueError("needs lists depth and shear of equal length")
        return self


class DispersionKeys(_CurveKeys):
    type: Literal["dispersion"]
    wave: Literal["rayleigh", "love"] | None = None
    velocity: Literal["phase", "group"] | None = None
    mode: Annotated[int, Field(ge=0, le=100)] | None = None
    unit: SpeedUnit | None = None
    earth: Literal["flat", "spherical"] = "flat"
    reference_period: Positive | None = None
    q: QualityKeys | None = None

    @model_validator(mode="after")
    def _check_attenuation(self) -> Self:
        if self.q and not self.reference_period:
            raise ValueError("has a q, which acts only with a reference_period. Add one, in s")
        if self.reference_period and self.earth == "flat":
            raise ValueError('has a reference_period, which needs earth = "spherical". Add that')
        return self

    def load(self, context: Context) -> list[DataSet]:
        kind: Kind = self.wave or "rayleigh", self.velocity or "phase", self.mode or 0
        if (curve := self._placeholder_curve(context)) is not None:
            return [self._velocity_data_set(kind, curve, "synth.range", context)]
        file = read_curve_file(context.find_one(self.file))
        if has_errors := is_surf96(file):
            kind, table = self._choose_curve(file.path, parse_surf96(file))
            table = with_speeds(with_periods(table, 1, self.axis), [2, 3], self.unit)
            source, axis_is_known = describe_source(table, "SURF96"), True
        else:
            table, period = self._table(file, "velocity", self.unit), (self.columns or [1])[0]
            source, axis_is_known = (
                describe_source(table),
                bool(self.axis or stated_axis(table, period)),
            )
            wave, velocity = stated_kind(table, (self.columns or [1, 2])[1])
            kind = self.wave or wave or kind[0], self.velocity or velocity or kind[1], kind[2]
        curve = self._curve(table, "velocity")
        data_set = self._velocity_data_set(kind, curve, source, context)
        warnings = [
            f"{self.name} {text}" for text in curve_warnings(curve, kind[1], axis_is_known, context)
        ]
        min_sigma = data_set.noise.bounds["sigma"][0]
        if not self.noise.file_errors and min_sigma > curve.values.max():
            warnings.append(
                f"{self.name} has a noise.sigma of at least {min_sigma:g} km/s, which is more than "
                f"its velocities. If that is in m/s, write {min_sigma / 1000:g}."
            )
        notes = data_set.notes
        if has_errors and not self.noise.file_errors:
            notes += ("its errors are not used, as noise.file_errors is not set",)
        return [replace(data_set, notes=notes, warnings=(*warnings, *data_set.warnings))]

    def _velocity_data_set(
        self, kind: Kind, curve: Curve, source: str, context: Context
    ) -> DataSet:
        wave, velocity, mode = kind
        header = [wave == "love", mode, GROUP if velocity == "group" else PHASE, True]
        resolved = {"wave": wave, "velocity": velocity, "mode": mode, "earth": self.earth}
        quantity = Quantity(f"{wave.capitalize()} {velocity} velocity", "km/s")
        if self.earth == "spherical":
            resolved |= self.model_dump(include={"reference_period", "q"}, exclude_none=True)
            flat = self._data_set(curve, header, quantity, resolved, source, "spherical Earth")
            return self._make_spherical(flat, wave == "love", context)
        data_set = self._data_set(curve, header, quantity, resolved, source)
        if curve.periods[-1] > MAX_FLAT_PERIOD:
            warning = (
                f"{self.name} has periods up to {curve.periods[-1]:g} s on a flat Earth. Curvature "
                f"adds 1 to 3 % to velocities beyond {MAX_FLAT_PERIOD:g} s, so the mantle will "
                'come out too fast. Set earth = "spherical".'
            )
            data_set = replace(data_set, warnings=(warning,))
        return data_set

    def _make_spherical(self, flat: DataSet, is_love: bool, context: Context) -> DataSet:
        deep, attenuation, note = context.deep, None, "not corrected for attenuation"
        if self.reference_period:
            knots = np.column_stack([self.q.depth, self.q.shear]) if self.q else SHEAR_Q
            attenuation = Attenuation(self.reference_period, knots)
            whose = "the job's" if self.q else "PREM's"
            note = f"speeds hold at {self.reference_period:g} s, by {whose} Q"
        plan = sphere_plan(is_love, deep.knots, deep.top, attenuation)
        omega = unpack_settings(flat.settings, len(flat.axis))[1]
        return replace(
            flat,
            settings=np.concatenate([flat.settings, plan]),
            memory_size=spherical.memory_size(plan, omega),
            fixed_work=spherical.fixed_work(plan, omega),
            work_per_layer=N_COLUMNS,
            notes=(*flat.notes, f"the half-space ends at {deep.top:g} km, on {deep.name}; {note}"),
        )

    def _choose_curve(self, path: Path, curves: dict[Kind, Table]) -> tuple[Kind, Table]:
        """Choose the SURF96 curve that the keys ask for, preferring the fundamental mode."""
        wanted = self.wave, self.velocity, self.mode
        kinds = [
            k for k in curves if all(w in (None, part) for w, part in zip(wanted, k, strict=True))
        ]
        if len(kinds) > 1:
            kinds = [kind for kind in kinds if kind[2] == 0] or kinds
        if len(kinds) != 1:
            held = "; ".join(
                f"{wave} {velocity}, mode {mode}" for wave, velocity, mode in sorted(curves)
            )
            raise InputError(
                f"{path} holds {held or 'no velocities'}. Set wave, velocity and mode to one of "
                f"those."
            )
        return kinds[0], curves[kinds[0]]


class EllipticityKeys(_CurveKeys):
    type: Literal["ellipticity"]
    mode: Annotated[int, Field(ge=0, le=100)] = 0
    signed: bool = False

    def load(self, context: Context) -> list[DataSet]:
        if context.under_water:
            raise InputError(
                "ellipticity is not defined under water. Remove these data or model.water."
            )
        curve, source = self._placeholder_curve(context), "synth.range"
        if curve is None:
            table = self._table(read_curve_file(context.find_one(self.file)), "ellipticity")
            curve, source = self._curve(table, "ellipticity"), describe_source(table)
            if not self.signed and curve.values.min() < 0:
                raise InputError(
                    f"{table.path} has negative values. Give H/V itself, not its logarithm, and "
                    "set signed = true if prograde motion is negative."
                )
        header = [False, self.mode, ELLIPTICITY, self.signed]
        resolved = {"mode": self.mode, "signed": self.signed}
        return [self._data_set(curve, header, Quantity("Rayleigh H/V", ""), resolved, source)]
