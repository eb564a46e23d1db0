"""Stacking the seismograms of one bin (Bodin, Yuan & Romanowicz 2014, GJI 196, section 4.1)."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.observations.stacking import circular_mean
from hpcrj.prepare.alignment import align
from hpcrj.prepare.deconvolution import daughters, deconvolve, distortion
from hpcrj.prepare.filtering import sample_times
from hpcrj.prepare.log import Log
from hpcrj.prepare.phases import Span
from hpcrj.prepare.seismograms import Seismogram
from hpcrj.prepare.settings import Settings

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

    @property
    def mean(self) -> Floats:
        return self.traces.mean(axis=0)

    @property
    def slowness(self) -> float:
        return float(np.mean([one.ray.slowness for one in self.members]))

    @property
    def back_azimuth(self) -> float:
        return round(circular_mean([one.ray.back_azimuth for one in self.members]), 1) % 360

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

    traces = np.array([one.at(times + shift) for one, shift in zip(members, shifts, strict=True)])
    phase = settings.phase
    if settings.deconvolve:
        traces = np.array([deconvolve(times, motion, settings) for motion in traces])
        if (error := distortion(times, traces[:, 0].mean(axis=0), settings)) > MOST_DISTORTION:
            log.note(
                f"The water level distorts the pulse of {name} by {error:.0%}, which the job "
                "cannot know. Lower --water-level, or narrow --band to what the records hold."
            )
        ratios = tuple(f"{'ZRT'[row]}/{'ZRT'[phase.direct]}" for row in daughters(settings))
        return Stack(name, settings, members, shifts, signs, times, ratios, traces[:, 1:])
    traces *= (signs / np.sqrt(np.sum(traces**2, axis=(1, 2))))[:, None, None]
    direct = traces[:, phase.direct].mean(axis=0)
    peak = direct[abs(direct).argmax()]
    signs = signs * np.sign(peak)
    return Stack(name, settings, members, shifts, signs, times, tuple("ZRT"), traces / peak)


def _fullest_window(spans: Floats) -> Span:
    """The window with the most seconds of record, counting only the records that cover it."""
    starts, ends = np.unique(spans[:, 0]), np.unique(spans[:, 1])
    counts = (spans[:, 0] <= starts[:, None]).astype(float) @ (spans[:, 1, None] >= ends)
    first, last = np.unravel_index(np.argmax(counts * (ends - starts[:, None])), counts.shape)
    return float(starts[first]), float(ends[last])
