"""Finding the onset time, back-azimuth and slowness of a phase."""

from dataclasses import dataclass

from obspy import Inventory, UTCDateTime
from obspy.geodetics import gps2dist_azimuth

from hpcrj.observations.receiver_functions.sac_slowness import MAX_DEPTH, travel_time_model
from hpcrj.observations.units import KM_PER_DEGREE
from hpcrj.prepare.log import Unusable
from hpcrj.prepare.options.phases import Phase
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.reading.headers import (
    STORED_SLOWNESS,
    Coordinates,
    Source,
    station_coordinates,
)
from hpcrj.prepare.reading.records import Record

Neighbours = tuple[tuple[str, float], ...]  # phases, and their times (s) after the onset


@dataclass(frozen=True)
class Ray:
    onset: UTCDateTime
    slowness: float  # s/km
    back_azimuth: float
    distance: float | None  # degrees
    neighbours: Neighbours


def find_ray(record: Record, inventory: Inventory, settings: Settings) -> Ray:
    """Predict the ray with TauP, or else take it from the headers.

    Raise Unusable if neither is possible, or if the flags do not select the earthquake.
    """
    source, phase = record.source, settings.phase.name
    distance, back_azimuth = source.distance, source.back_azimuth
    if source.epicentre and (station := _locate_station(record, inventory)):
        metres, back_azimuth, _ = gps2dist_azimuth(*station, *source.epicentre)
        distance = metres / 1000 / KM_PER_DEGREE
    if back_azimuth is None:
        raise Unusable("the station has no coordinates; add StationXML, or set stla and stlo")
    _select(source, distance, settings)

    onset, slowness = source.onset, source.slowness
    if source.phase not in (None, phase):
        onset = slowness = None
    neighbours: Neighbours = ()
    is_predicted = False
    if distance is not None and source.depth is not None:
        seconds, predicted, neighbours = _arrivals(settings.phase, source.depth, distance)
        if source.origin is not None:
            onset, slowness, is_predicted = source.origin + seconds, predicted, True
        slowness = slowness or predicted
    elif settings.phase.neighbours:
        raise Unusable(f"needs the event's depth and distance, to keep other phases from {phase}")
    if not (is_predicted or source.phase or settings.is_only_phase or onset is None):
        raise Unusable("the stored onset names no phase; set ka or o, or give one --phase")
    if onset is None and source.phase not in (None, phase):
        raise Unusable(f"the stored onset is that of {source.phase}, not {phase}; see --phase")
    if onset is None or slowness is None:
        raise Unusable("has neither an event's depth and distance nor a stored onset and slowness")
    if not STORED_SLOWNESS[0] < slowness * KM_PER_DEGREE < STORED_SLOWNESS[1]:
        raise Unusable(f"a slowness of {slowness * KM_PER_DEGREE:.3g} s/deg is not teleseismic")
    return Ray(onset, slowness, back_azimuth % 360, distance, neighbours)


def _select(source: Source, distance: float | None, settings: Settings) -> None:
    """Raise Unusable if the earthquake is outside --distance or --magnitude."""
    low, high = settings.distance
    if distance is not None and not low <= distance <= high:
        raise Unusable(f"{distance:.1f} degrees is outside --distance {low:g} {high:g}")
    if settings.magnitude:
        low, high = settings.magnitude
        if source.magnitude is None:
            raise Unusable("has no magnitude, which --magnitude needs")
        if not low <= round(source.magnitude, 4) <= high:  # SAC's 6.1 is 6.0999999
            raise Unusable(f"{source.magnitude:.2f} is outside --magnitude {low:g} {high:g}")


def _locate_station(record: Record, inventory: Inventory) -> Coordinates | None:
    stats = record.traces[0].stats
    for network in inventory.select(stats.network, stats.station, time=record.source.time):
        for station in network:
            return float(station.latitude), float(station.longitude)
    return next(filter(None, map(station_coordinates, record.traces)), None)


def _arrivals(phase: Phase, depth: float, distance: float) -> tuple[float, float, Neighbours]:
    """Return the first arrival's travel time (s) and slowness (s/km), and its neighbours."""
    if depth > MAX_DEPTH:
        raise Unusable(f"the event's depth, {depth:g}, cannot be in km")
    names = sorted({phase.name, *phase.neighbours})
    # TauP has no ground above sea level, and fails on sources that are only just below it.
    arrivals = travel_time_model().get_travel_times(max(round(depth, 2), 0.0), distance, names)
    first = next((arrival for arrival in arrivals if arrival.name == phase.name), None)
    if first is None:
        raise Unusable(f"there is no direct {phase.name} at {distance:.1f} degrees")
    neighbours = tuple(
        (arrival.name, float(arrival.time - first.time))
        for arrival in arrivals
        if arrival is not first and arrival.name in phase.neighbours
    )
    return float(first.time), float(first.ray_param_sec_degree) / KM_PER_DEGREE, neighbours
