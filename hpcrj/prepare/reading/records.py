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
    """Format a time to the second, allowing for single-precision headers that fall just short."""
    return str(time + 0.002)[:19]


@dataclass
class Record:
    """The traces of one earthquake at the station."""

    source: Source
    traces: list[Trace]

    @property
    def label(self) -> str:
        """The origin time, or the onset if the origin time is unknown."""
        return time_label(self.source.time)

    def __str__(self) -> str:
        return f"{self.label} ({min(trace.stats.path for trace in self.traces)})"


def gather_records(traces: list[Trace], events: list[Event], phase: str, log: Log) -> list[Record]:
    """Group the traces by earthquake.

    A trace belongs to the earthquake in its header, or else to those in the catalogue that it
    overlaps in time. If it has neither, its SAC reference time may be taken as the origin time.
    """
    from_headers = [(from_trace(trace, phase), trace) for trace in traces]
    with_source = [(source, trace) for source, trace in from_headers if source.is_usable]
    without_source = [trace for source, trace in from_headers if not source.is_usable]
    matched, unmatched = _match(without_source, events, log)
    reason = (
        "matches no event in the QuakeML"
        if events
        else "has no event; add a QuakeML file, or set the SAC headers o, evla, evlo and evdp"
    )
    for trace in unmatched:
        if source := counted_from_origin(trace, phase):
            with_source.append((source, trace))
            log.note("Where SAC files have no `o`, their times are taken to count from the origin.")
        else:
            stats = trace.stats
            log.drop(f"{time_label(stats.starttime)} {stats.channel} ({stats.path})", reason)
    return sorted(_group(with_source) + matched, key=lambda record: record.label)


def _group(with_source: list[tuple[Source, Trace]]) -> list[Record]:
    """Group the traces whose headers give the same earthquake."""
    by_direction: dict[object, list[Record]] = defaultdict(list)
    for source, trace in with_source:
        known = by_direction[source.epicentre or source.back_azimuth]
        for record in known:
            if abs(record.source.time - source.time) < SAME_TIME:  # type: ignore[operator]
                record.traces.append(trace)
                break
        else:
            known.append(Record(source, [trace]))
    return [record for known in by_direction.values() for record in known]


def _match(traces: list[Trace], events: list[Event], log: Log) -> tuple[list[Record], list[Trace]]:
    """Return a record for each event in the catalogue, and the traces that match no event."""
    starts = np.array([trace.stats.starttime.timestamp for trace in traces])
    ends = np.array([trace.stats.endtime.timestamp for trace in traces])
    records, unmatched = [], np.ones(len(traces), bool)
    for event in events if traces else []:
        source = from_quakeml(event)
        if source.origin is None or source.epicentre is None:
            log.drop(event.resource_id, "the QuakeML gives no origin time and place")
            continue
        origin = source.origin.timestamp
        near = (ends > origin) & (starts < origin + LAST_ARRIVAL)
        unmatched &= ~near
        if near.any():
            records.append(Record(source, [traces[index] for index in np.flatnonzero(near)]))
        else:
            log.drop(time_label(source.origin), "no waveforms were found for this event")
    return records, [traces[index] for index in np.flatnonzero(unmatched)]
