"""Gathering traces into records, one for each earthquake."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from obspy import Trace, UTCDateTime
from obspy.core.event import Event

from hpcrj.prepare.log import Log
from hpcrj.prepare.reading.headers import Source, counted_from_origin, from_quakeml, from_trace

SAME_TIME = 1.0  # s; single-precision headers of one earthquake agree far better than this
LAST_ARRIVAL = 2100.0  # s after the origin; even SKKS at the antipode has come by then


def time_label(time: UTCDateTime) -> str:
    """To the second. Single-precision headers can fall a hair short of a whole one."""
    return str(time + 0.002)[:19]


@dataclass
class Record:
    source: Source
    traces: list[Trace]

    @property
    def label(self) -> str:
        """The origin time, or failing that the onset."""
        return time_label(self.source.time)

    def __str__(self) -> str:
        return f"{self.label} ({min(trace.stats.path for trace in self.traces)})"


def gather(traces: list[Trace], events: list[Event], phase: str, log: Log) -> list[Record]:
    """A trace belongs to the earthquake in its header, or else to those in the catalogue.

    Failing both, a SAC file's times may count from the origin without saying so.
    """
    headed = [(from_trace(trace, phase), trace) for trace in traces]
    placed = [(source, trace) for source, trace in headed if source.is_usable]
    loose = [trace for source, trace in headed if not source.is_usable]
    matched, unclaimed = _match(loose, events, log)
    why = (
        "matches no event in the QuakeML"
        if events
        else "has no event; add a QuakeML file, or set the SAC headers o, evla, evlo and evdp"
    )
    for trace in unclaimed:
        if source := counted_from_origin(trace, phase):
            placed.append((source, trace))
            log.note("Where SAC files have no `o`, their times are taken to count from the origin.")
        else:
            stats = trace.stats
            log.drop(f"{time_label(stats.starttime)} {stats.channel} ({stats.path})", why)
    return sorted(_group(placed) + matched, key=lambda record: record.label)


def _group(placed: list[tuple[Source, Trace]]) -> list[Record]:
    by_direction: dict[object, list[Record]] = defaultdict(list)
    for source, trace in placed:
        known = by_direction[source.place or source.back_azimuth]
        for record in known:
            if abs(record.source.time - source.time) < SAME_TIME:  # type: ignore[operator]
                record.traces.append(trace)
                break
        else:
            known.append(Record(source, [trace]))
    return [record for known in by_direction.values() for record in known]


def _match(traces: list[Trace], events: list[Event], log: Log) -> tuple[list[Record], list[Trace]]:
    """The catalogue's records, and the traces that are in none."""
    starts = np.array([trace.stats.starttime.timestamp for trace in traces])
    ends = np.array([trace.stats.endtime.timestamp for trace in traces])
    records, unclaimed = [], np.ones(len(traces), bool)
    for event in events if traces else []:
        source = from_quakeml(event)
        if source.origin is None or source.place is None:
            log.drop(event.resource_id, "the QuakeML gives no origin time and place")
            continue
        origin = source.origin.timestamp
        near = (ends > origin) & (starts < origin + LAST_ARRIVAL)
        unclaimed &= ~near
        if near.any():
            records.append(Record(source, [traces[index] for index in np.flatnonzero(near)]))
        else:
            log.drop(time_label(source.origin), "no waveforms were found for this event")
    return records, [traces[index] for index in np.flatnonzero(unclaimed)]
