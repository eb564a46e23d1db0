"""Finding the three unbroken traces of one instrument around an onset."""

import warnings
from collections import defaultdict

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from hpcrj.prepare.log import Log, Unusable
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.reading.headers import number

SETTLING_PERIODS = 5  # periods of the lower corner, added on each side for the filter to settle


def three_components(
    traces: list[Trace], onset: UTCDateTime, settings: Settings, log: Log
) -> list[Trace]:
    """Return the traces of the first instrument, by name, that has three usable components."""
    instruments: dict[str, dict[str, list[Trace]]] = defaultdict(lambda: defaultdict(list))
    for trace in traces:
        instruments[trace.id[:-1]][trace.stats.channel].append(trace)
    reasons = []
    for name in sorted(instruments, key=lambda name: (len(instruments[name]) != 3, name)):
        try:
            found = _of_instrument(instruments[name], onset, settings)
        except Unusable as reason:
            reasons.append(reason)
            continue
        if len(instruments) > 1:
            log.note(f"Of several instruments, {name}? was used. --channels chooses another.")
        return found
    raise reasons[0]


def _of_instrument(
    channels: dict[str, list[Trace]], onset: UTCDateTime, settings: Settings
) -> list[Trace]:
    if "" in channels and "sac" in channels[""][0].stats:
        sac = channels[""][0].stats.sac
        missing = ", ".join(key for key in ("cmpaz", "cmpinc") if number(sac, key) is None)
        raise Unusable(
            f"the SAC headers kcmpnm, {missing} are missing, so the components cannot be told "
            "apart; set kcmpnm to Z, N and E, or set cmpaz (from north) and cmpinc (from up)"
        )
    if len(channels) != 3:
        names = ", ".join(name or "an unnamed one" for name in sorted(channels))
        raise Unusable(f"needs three components, but has {names}")
    found = [_unbroken(channels[name], onset, settings) for name in sorted(channels)]
    rate = min(trace.stats.sampling_rate for trace in found)
    if settings.band[1] >= rate / 2:
        raise Unusable(f"is sampled at {rate:g} Hz; keep --band below {rate / 2:g} Hz")
    return found


def _unbroken(pieces: list[Trace], onset: UTCDateTime, settings: Settings) -> Trace:
    """Return the longest segment that holds the onset, and has no gap, NaN or infinity."""
    phase = settings.phase
    margin = SETTLING_PERIODS / settings.band[0] + phase.max_shift
    start = onset + min(settings.window[0], phase.noise[0]) - margin
    stream = Stream(pieces).slice(start, onset + settings.window[1] + margin).copy()
    for trace in stream:
        trace.data = np.ma.masked_invalid(trace.data.astype(float))
    with warnings.catch_warnings(action="ignore"):
        stream = stream.split().merge(-1)  # joins only pieces that abut or agree
    holding = [t for t in stream if t.stats.starttime <= onset <= t.stats.endtime]
    if not holding:
        first = min(piece.stats.starttime for piece in pieces) - onset
        last = max(piece.stats.endtime for piece in pieces) - onset
        channel = pieces[0].stats.channel
        if first <= 0 <= last:
            raise Unusable(f"{channel} has a gap or NaN at the {phase.name} onset")
        raise Unusable(
            f"does not hold {phase.name}: {channel} runs from {first:.0f} to {last:.0f} s after it"
        )
    return max(holding, key=lambda trace: trace.stats.endtime - trace.stats.starttime)
