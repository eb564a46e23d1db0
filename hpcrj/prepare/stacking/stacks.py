"""Stacking the seismograms of one bin (Bodin, Yuan & Romanowicz 2014, GJI 196, section 4.1)."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.prepare.log import Log
from hpcrj.prepare.options.phases import Span
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.processing.filtering import sample_times
from hpcrj.prepare.processing.seismograms import Seismogram
from hpcrj.prepare.stacking.alignment import align
from hpcrj.prepare.stacking.deconvolution import daughters, deconvolve, distortion
from hpcrj.prepare.stacking.multitaper import Multitaper

MOST_DISTORTION = 0.1


@dataclass(frozen=True)
class Stack:
    name: str
    settings: Settings
    members: list[Seismogram]
    shifts: Floats  # s by which each member was moved earlier
    signs: Floats
    times: Floats
    columns: tuple[str, ...]
    traces: Floats  # by member, column and time
    mean: Floats  # by column and time
    shares: Floats | None = None  # of each member in the mean, unless all count equally

    @property
    def slowness(self) -> float:
        return float(np.average([one.ray.slowness for one in self.members], weights=self.shares))

    @property
    def back_azimuth(self) -> float:
        directions = np.exp(1j * np.radians([one.ray.back_azimuth for one in self.members]))
        mean = np.angle(np.average(directions, weights=self.shares), deg=True)
        return round(float(mean) % 360, 1) % 360

    def describe(self) -> str:
        return (
            f"{len(self.members)} record(s), {self.slowness:.4f} s/km, back-azimuth "
            f"{self.back_azimuth:.0f}, {self.times[0]:g} to {self.times[-1]:g} s"
        )


def make_stack(name: str, members: list[Seismogram], settings: Settings, log: Log) -> Stack | None:
    """None if the bin holds too few records."""
    unmoved = np.zeros(len(members)), np.ones(len(members))
    shifts, signs = unmoved if settings.deconvolve else align(members, settings)
    spans = np.clip(np.array([one.span for one in members]) - shifts[:, None], *settings.window)
    start, end = _fullest_window(spans)
    covers = (spans[:, 0] <= start) & (spans[:, 1] >= end)
    for one, span in zip(compress(members, ~covers), spans[~covers], strict=True):
        log.drop(one.record, "covers only {:.1f} to {:.1f} s, less than its stack".format(*span))
    members, shifts, signs = list(compress(members, covers)), shifts[covers], signs[covers]
    if len(members) < settings.least_records:
        for one in members:
            log.drop(one.record, f"its bin has {len(members)}, fewer than --least-records")
        return None
    times = sample_times((start, end), settings.step)
    if (start, end) != settings.window:
        clear = ", clear of other phases" if settings.phase.neighbours else ""
        log.note(
            f"{name} is cut to {times[0]:g} to {times[-1]:g} s, which all its records cover{clear}."
        )

    phase = settings.phase
    if settings.deconvolve:
        method = _weighted if settings.deconvolve == "multitaper" else _averaged
        ratios = tuple(f"{'ZRT'[row]}/{'ZRT'[phase.direct]}" for row in daughters(settings))
        found = method(name, members, times, settings, log)
        return Stack(name, settings, members, shifts, signs, times, ratios, *found)
    traces = np.array([one.at(times + shift) for one, shift in zip(members, shifts, strict=True)])
    traces *= (signs / np.sqrt(np.sum(traces**2, axis=(1, 2))))[:, None, None]
    direct = traces[:, phase.direct].mean(axis=0)
    peak = direct[abs(direct).argmax()]
    signs = signs * np.sign(peak)
    traces /= peak
    mean = traces.mean(axis=0)
    return Stack(name, settings, members, shifts, signs, times, tuple("ZRT"), traces, mean)


def _averaged(
    name: str, members: list[Seismogram], times: Floats, settings: Settings, log: Log
) -> tuple[Floats, Floats, Floats | None]:
    """The members' receiver functions and their mean, in which all count equally."""
    traces = np.array([deconvolve(times, one.at(times), settings) for one in members])
    mean = traces.mean(axis=0)
    if (error := distortion(times, mean[0], settings)) > MOST_DISTORTION:
        log.note(
            f"The water level distorts the pulse of {name} by {error:.0%}, which the job "
            "cannot know. Lower --water-level, or narrow --band to what the records hold."
        )
    return traces[:, 1:], mean[1:], None


def _weighted(
    name: str, members: list[Seismogram], times: Floats, settings: Settings, log: Log
) -> tuple[Floats, Floats, Floats | None]:
    """The members' multitaper receiver functions, their stack, and their shares in it."""
    method = Multitaper(times, settings)
    estimates = [method.estimate(one) for one in members]
    mean, pulses = method.stack(estimates)
    if (error := max(distortion(times, pulse, settings) for pulse in pulses)) > MOST_DISTORTION:
        log.note(
            f"Noise distorts the pulse of {name} by {error:.0%}, which the job cannot know. "
            "Raise --snr, or narrow --band or lower --cutoff to what the records hold."
        )
    traces = np.array([method.stack([one])[0] for one in estimates])
    return traces, mean, method.shares(estimates)


def _fullest_window(spans: Floats) -> Span:
    """The window with the most seconds of record, counting only the records that cover it."""
    starts, ends = np.unique(spans[:, 0]), np.unique(spans[:, 1])
    counts = (spans[:, 0] <= starts[:, None]).astype(float) @ (spans[:, 1, None] >= ends)
    first, last = np.unravel_index(np.argmax(counts * (ends - starts[:, None])), counts.shape)
    return float(starts[first]), float(ends[last])
