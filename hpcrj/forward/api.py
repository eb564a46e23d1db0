"""The forward kernels as Python functions: arguments checked, arrays allocated."""

import functools
import math
import warnings
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpcrj.arrays import Floats
from hpcrj.earth.layers import N_COLUMNS, THICKNESS, VPH, VS, has_dips
from hpcrj.earth.model import Model, layer_table
from hpcrj.earth.prem import prem
from hpcrj.earth.sphere import CORE, DEEP_TOP, sphere_plan
from hpcrj.earth.stiffness import widened
from hpcrj.errors import InputError
from hpcrj.forward.motion import Ray
from hpcrj.forward.rays.allocation import build_graph
from hpcrj.forward.rays.graph import Tracing
from hpcrj.forward.rays.paths import Arrival, list_arrivals
from hpcrj.forward.surface import spherical, two_psi
from hpcrj.forward.surface.dispersion import (
    ELLIPTICITY,
    GROUP,
    PHASE,
    angular_frequencies,
    surface_wave,
)
from hpcrj.forward.traces import receiver_function as rf
from hpcrj.forward.traces.filters import Filter
from hpcrj.forward.traces.frames import FRAMES
from hpcrj.forward.traces.records import response
from hpcrj.forward.traces.response import Oriented, Radial, Rays, new_engine
from hpcrj.forward.traces.rf_plan import (
    AMPLITUDES,
    LEVELS_IN_A_RUN,
    WORK,
    Processing,
    default_water_level,
    make_plan,
)

LEVELS_AT_MOST = 11


def dispersion(
    model: Model,
    periods: ArrayLike,
    wave: str = "rayleigh",
    velocity: str = "phase",
    mode: int = 0,
    earth: str = "flat",
) -> Floats:
    """Velocities (km/s) at `periods` (s), in any order; NaN where no such mode is trapped.

    `wave` is "rayleigh" or "love", `velocity` "phase" or "group", and mode 0 the fundamental. If
    `earth` is "spherical" the layers are shells, the half-space ends at 400 km or its own top if
    that is deeper, and PREM lies below. Azimuthal anisotropy is averaged over all azimuths.
    """
    _one_of("wave", wave, ("rayleigh", "love"))
    _one_of("velocity", velocity, ("phase", "group"))
    _one_of("earth", earth, ("flat", "spherical"))
    quantity = GROUP if velocity == "group" else PHASE
    return _surface_wave(model, periods, wave == "love", mode, quantity, earth == "spherical")[0]


def azimuthal_dispersion(
    model: Model, periods: ArrayLike, wave: str = "rayleigh", mode: int = 0, earth: str = "flat"
) -> tuple[Floats, Floats, Floats]:
    """C0, C1 and C2 (km/s) of the phase velocity C0 + C1 cos 2 psi + C2 sin 2 psi.

    The wave travels towards psi, clockwise from north. C1 and C2 are of first order in the
    anisotropy. The arguments are those of `dispersion`.
    """
    _one_of("wave", wave, ("rayleigh", "love"))
    _one_of("earth", earth, ("flat", "spherical"))
    c0, c1, c2 = _surface_wave(model, periods, wave == "love", mode, PHASE, earth == "spherical", 3)
    return c0, c1, c2


def ellipticity(model: Model, periods: ArrayLike, mode: int = 0) -> Floats:
    """Horizontal over vertical motion of Rayleigh waves on land; positive where retrograde."""
    if layer_table(model)[0, VS] == 0:
        raise InputError("Ellipticity is not defined under water. Remove the water layer.")
    return _surface_wave(model, periods, False, mode, ELLIPTICITY)[0]


def plane_wave(
    model: Model,
    frequencies: ArrayLike,
    incident: str = "P",
    *,
    slowness: float,
    back_azimuth: float = 0.0,
) -> tuple[NDArray[np.complex128], NDArray[np.complex128], NDArray[np.complex128]]:
    """The spectra (z, r, t) of displacement at the station, at `frequencies` (Hz).

    The `incident` wave, "P" or "SV", has unit displacement and meets the top of the half-space at
    time zero. Z is up, R points away from the source, and the Fourier sign is numpy's. T is
    90 degrees clockwise from R, and `back_azimuth` is clockwise from north.
    """
    _one_of("incident", incident, ("P", "SV"))
    layers, hertz = layer_table(model), _finite("frequencies", frequencies)
    ray = _ray(layers, slowness, back_azimuth, incident)
    if has_dips(layers):
        raise InputError("plane_wave needs flat layers. For dipping ones, use arrivals.")
    motion = response(layers, 2 * np.pi * abs(hertz.ravel()), ray)
    if hertz.size and hertz.min() < 0:
        motion = np.where(hertz.ravel() < 0, motion.conj(), motion)
    z, r, t = motion.reshape(3, *hertz.shape)
    return z, r, t


def arrivals(
    model: Model,
    incident: str = "P",
    *,
    slowness: float,
    back_azimuth: float = 0.0,
    multiples: bool = False,
    prune: float = 1e-7,
) -> Sequence[Arrival]:
    """The rays that reach the station, each with a `time` (s), `amplitude` (z, r, t) and `phase`.

    The conventions are those of `plane_wave`. With `multiples`, a ray may go down from the surface
    once more, and come back from any interface. Waves weaker than `prune` are not followed.
    """
    _one_of("incident", incident, ("P", "SV"))
    layers = layer_table(model)
    ray = _ray(layers, slowness, back_azimuth, incident)
    if not (found := list_arrivals(widened(layers), ray, _tracing(layers, multiples, prune))):
        warnings.warn("No ray comes up through these interfaces.", RuntimeWarning, stacklevel=2)
    return found


def _tracing(layers: Floats, multiples: bool, prune: float) -> Tracing:
    if layers[0, VS] == 0:
        raise InputError("Rays need a station on land. Under water, use the plane-wave kernel.")
    if not 0 <= prune < 1:
        raise InputError(f"prune = {prune} must be a small share of the incident amplitude.")
    return Tracing(float(prune), bool(multiples))


def receiver_function(
    model: Model,
    times: ArrayLike,
    slowness: float,
    gaussian: float | None = None,
    *,
    back_azimuth: float = 0.0,
    component: str = "R",
    incident: str = "P",
    band: tuple[float, float] | None = None,
    corners: int = 2,
    frame: str = "ZRT",
    water_level: float | None = None,
    amplitude: str = "peak",
    cosine: float | None = None,
    method: str | None = None,
    multiples: bool = True,
    prune: float = Tracing().prune,
) -> Floats:
    """A receiver function at `times` (s), with the direct wave at time zero.

    By default it is R over Z for a P wave of `slowness` (s/km), filtered by exp(-w^2 / 4 a^2) with
    a = `gaussian`, and scaled so that Z over itself peaks at 1. `component` = "T" gives the
    transverse one. The other arguments are the job keys of the same names.
    """
    layers, times = layer_table(model), np.asarray(times, dtype=float)
    incident = "S" if incident == "SV" else incident
    if water_level is None:
        water_level = default_water_level(incident, under_water=layers[0, VS] == 0)
    ray = _ray(layers, slowness, back_azimuth, incident)
    _one_of("component", component, ("R", "T"))
    _one_of("method", method or "rays", ("plane_wave", "rays"))
    if method == "plane_wave" and has_dips(layers):
        raise InputError('The plane-wave kernel needs flat layers. Use method = "rays".')
    tracing = _tracing(layers, multiples, prune) if method == "rays" or has_dips(layers) else None
    if component == "T" or tracing:
        layers = widened(layers)
    if not (tracing or multiples):
        raise InputError('multiples = False applies to rays alone. Add method = "rays".')
    engine = Rays(build_graph(layers, ray, tracing)) if tracing else new_engine(layers)
    sampler = _sampler(
        times.tobytes(),
        *(slowness, gaussian, incident, None if band is None else tuple(band)),
        *(corners, frame, water_level, amplitude, component, back_azimuth, cosine),
    )
    return sampler.trace(engine, layers).reshape(times.shape)


class _Sampler:
    """Receiver functions at given times, evenly spaced or not, with their plans kept."""

    def __init__(self, times: Floats, processing: Processing, even: bool) -> None:
        self.times, self.even = times, even
        if even:
            start, step, self.count = times[0], processing.filter.step, len(times)
        else:  # so fine a grid that a cubic spline through it is good to 1e-6
            step = 0.25 / processing.filter.highest()
            start, self.count = times.min() - 4 * step, math.ceil(np.ptp(times) / step) + 9
        self.grid = start + step * np.arange(self.count)
        self.plan = functools.cache(
            functools.partial(make_plan, processing, start, step, self.count)
        )

    def trace(self, engine: Radial | Oriented | Rays, layers: Floats) -> Floats:
        result = np.empty(self.count)
        # Deeper plans are built only when needed; they repeat the shallow ones' steps exactly.
        for levels in (2, LEVELS_IN_A_RUN, LEVELS_AT_MOST):
            plan = self.plan(levels)
            status = rf.receiver_function(engine, layers, plan, np.empty(int(plan[WORK])), result)
            if status != rf.RINGING:
                break
        else:
            message = "This receiver function never dies away, so it is inexact. Raise water_level."
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        if status == rf.UNDEFINED:
            return np.full(len(self.times), np.nan)
        if self.even:
            return result
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.grid, result)(self.times)


@functools.lru_cache(maxsize=8)
def _sampler(
    time_bytes: bytes,
    slowness: float,
    gaussian: float | None,
    incident: str,
    band: tuple[float, float] | None,
    corners: int,
    frame: str,
    water_level: float,
    amplitude: str,
    component: str,
    back_azimuth: float,
    cosine: float | None,
) -> _Sampler:
    _one_of("incident", incident, ("P", "S"))
    _one_of("frame", frame, FRAMES)
    _one_of("amplitude", amplitude, AMPLITUDES)
    times = _finite("times", np.frombuffer(time_bytes))
    if not times.size:
        raise InputError("times is empty. Give at least one.")
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    even = step > 0 and np.allclose(times, times[0] + step * np.arange(len(times)), 0, 1e-6 * step)
    if cosine is not None and not cosine > 0:
        raise InputError(f"cosine = {cosine}. Give the frequency, in Hz, where the gain ends.")
    if not (band or cosine or (gaussian is not None and gaussian > 0)) or (gaussian or 1) < 0:
        raise InputError(f"gaussian = {gaussian}. Give a positive width, e.g. 2.5, or a band.")
    if (band or amplitude == "sum") and not even:
        raise InputError("A band-pass and amplitude = 'sum' need evenly spaced, rising times.")
    if band and not 0 <= band[0] < band[1] < 0.5 / step:
        raise InputError(f"band = {band} must be two rising frequencies below {0.5 / step:g} Hz.")
    if not 0 <= water_level < 1:
        raise InputError(f"water_level = {water_level} must be at least 0 and below 1.")
    processing = Processing(
        slowness,
        Filter(step, gaussian, band, corners, cosine),
        incident=incident,
        components=component,
        back_azimuth=back_azimuth,
        frame=frame,
        water_level=water_level,
        amplitude=amplitude,
    )
    return _Sampler(times, processing, even)


def _surface_wave(
    model: Model,
    periods: ArrayLike,
    is_love: bool,
    mode: int,
    quantity: int,
    is_sphere: bool = False,
    terms: int = 1,
) -> Floats:
    """A row of the quantity, and after it C1 and C2 if there are three `terms`."""
    seconds = _finite("periods", periods)
    if np.any(seconds <= 0):
        raise InputError(f"periods holds {seconds.min():g}. Periods must be positive, in seconds.")
    if not isinstance(mode, Integral) or mode < 0:
        raise InputError(f"mode = {mode!r} must be a whole number; 0 is the fundamental.")
    if not seconds.size:
        return np.empty((terms, *seconds.shape))
    omega = angular_frequencies(seconds.ravel())
    layers, memory = layer_table(model), np.full(2 * len(omega), np.nan)
    wave, plan = (is_love, int(mode), quantity, omega, memory), np.zeros(0)
    if is_sphere:
        plan = _sphere(is_love, max(DEEP_TOP, layers[:, THICKNESS].sum()))
        result = np.empty(spherical.fixed_work(plan, omega) + len(layers) * N_COLUMNS)
        spherical.spherical_wave(layers, plan, *wave, result)
    else:
        surface_wave(layers, *wave, result := np.empty(len(omega)))
    rows = result[None, : len(omega)]
    if terms == 3:
        work = np.empty(two_psi.fixed_work(plan, omega) + len(layers) * two_psi.WORK_PER_LAYER)
        two_psi.two_psi_terms(widened(layers), plan, is_love, omega, memory, work)
        rows = np.vstack([rows, work[: 2 * len(omega)].reshape(2, -1)])
    return rows[:, : seconds.size].reshape(terms, *seconds.shape).copy()


@functools.lru_cache(maxsize=8)
def _sphere(is_love: bool, deep_top: float) -> Floats:
    if deep_top > CORE:
        raise InputError(f"The layers reach {deep_top:g} km. End them above the core, {CORE:g} km.")
    return sphere_plan(is_love, prem(), deep_top)


def _one_of(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(
            f"{name} = {value!r} is not available. Use {' or '.join(map(repr, choices))}."
        )


def _finite(name: str, values: ArrayLike) -> Floats:
    array = np.atleast_1d(np.array(values, dtype=float))
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity. Remove those values.")
    return array


def _ray(layers: Floats, slowness: float, back_azimuth: float, incident: str) -> Ray:
    if not isinstance(back_azimuth, float | Real) or not math.isfinite(back_azimuth):
        raise InputError(f"back_azimuth = {back_azimuth} must be one number, in degrees.")
    limit = 1 / layers[-1, VPH if incident == "P" else VS]
    if not isinstance(slowness, float | Real) or not 0 <= slowness < limit:
        raise InputError(
            f"slowness = {slowness}: an incident {incident} wave needs 0 to {limit:.4f} s/km in "
            "this half-space. If it is in s/deg, divide it by 111.195."
        )
    return Ray(float(slowness), float(back_azimuth), incident != "P")
