"""Reconciling what a table's files say with one another and with the job.

A job key overrides the file, and the user is warned if the two disagree.
"""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from hpcrj.data.body_waves.direct_pulse import MAX_BASIN_DELAY
from hpcrj.errors import InputError
from hpcrj.observations.receiver_functions.moveout import MAX_SLOWNESS, can_undo, undo_moveout
from hpcrj.observations.receiver_functions.traces import SURFACE_SPEEDS, Moveout, Trace, on_samples

JobKeys = Mapping[str, Any]
SAME_RATIO, SAME_ANGLE = 0.02, 2.0  # values that differ by less agree; the second is in degrees
PICK_ERROR = 1.0  # s; by how much the direct pulse may miss a pick
_CHECKED = (
    *("slowness", "gaussian", "back_azimuth", "onset", "amplitude"),
    *("incident", "frame", "reverse_time", "reverse_polarity"),
)
_MOVED = (
    "had a moveout correction for {phase}, which cannot be undone as {reason}. It is fitted as if "
    "it were uncorrected, but its direct pulse and multiples are not those of this slowness, which "
    "can bias Vs and the depths by 10 % or more. {remedy}"
)


def warned(trace: Trace, topic: str, text: str) -> Trace:
    return replace(trace, warnings=trace.warnings | {topic: text})


def noted(trace: Trace, text: str) -> Trace:
    return replace(trace, notes=(*trace.notes, text))


def file_warnings(traces: Sequence[Trace]) -> list[str]:
    """Return one warning for each topic, which names the first file and counts the others."""
    warnings = []
    for topic in dict.fromkeys(topic for trace in traces for topic in trace.warnings):
        first, *others = (trace for trace in traces if topic in trace.warnings)
        more = f" (like {len(others)} more of the traces)" if others else ""
        warnings.append(f"{first.path}{more} {first.warnings[topic]}")
    return warnings


def _peak_time(trace: Trace) -> float:
    return float(trace.times[abs(trace.values).argmax()])


def _is_at_pick(trace: Trace) -> bool | None:
    """Whether the largest pulse belongs to the pick or to time 0; None if to neither.

    It follows the direct wave by a few seconds if it is a conversion, as in a basin or in LQT.
    """
    assert trace.pick is not None
    peak, has_lead = _peak_time(trace), trace.start < 0
    latest = {True: 1.5 * MAX_BASIN_DELAY, False: 1.5 * MAX_BASIN_DELAY if has_lead else PICK_ERROR}
    delays = {True: peak - trace.pick.time, False: peak}
    possible = [key for key, delay in delays.items() if -PICK_ERROR <= delay <= latest[key]]
    return min(possible, key=lambda key: abs(delays[key]), default=None)


def with_onsets(traces: list[Trace], keys: JobKeys) -> list[Trace]:
    """Set `onset` where a file has a pick that is the direct wave, or gives no time at all.

    A pick may be left over from the raw records. The radial traces decide that for all of them.
    """
    picked = [t for t in traces if t.pick and t.start <= t.pick.time <= t.end and t.pick.time]
    radial = [trace for trace in picked if trace.component == "R"] or picked
    votes = Counter(map(_is_at_pick, radial))
    is_at_pick = None if votes[True] == votes[False] else votes[True] > votes[False]
    settled = {id(trace): _with_pick(trace, is_at_pick, keys) for trace in picked}
    traces = [settled.get(id(trace)) or _with_distant_pick(trace) for trace in traces]
    timeless = [trace for trace in traces if "onset" in trace.presumed]
    if not timeless or "onset" in keys:
        return traces
    onset = _onset_of_the_pulse(timeless, keys)
    text = (
        f"gives no onset, so the direct P is taken to be its largest pulse, {onset:g} s after its "
        f"start. On sediments it comes earlier. Confirm it with onset = {onset:g}."
    )
    return [
        warned(replace(trace, settings=trace.settings | {"onset": onset}), "onset", text)
        if "onset" in trace.presumed
        else trace
        for trace in traces
    ]


def _with_distant_pick(trace: Trace) -> Trace:
    if trace.pick is None or not trace.pick.time:
        return trace
    return noted(trace, f"the time in {trace.pick.source} is outside the trace, and is not used")


def _with_pick(trace: Trace, is_at_pick: bool | None, keys: JobKeys) -> Trace:
    assert trace.pick is not None
    time, source = trace.pick
    if is_at_pick or (is_at_pick is None and trace.start >= 0):
        trace = replace(trace, settings=trace.settings | {"onset": time})
        return trace if "onset" in keys else noted(trace, f"the direct wave is at {source}")
    if "onset" in keys:
        return trace
    remedy = f'"{source.split()[1]}"' if source.startswith("header") else f"{time:g}"
    if trace.convention not in ("plain", "text") and trace.start < 0:
        return noted(trace, f"the time in {source} is that of the raw record, and is not used")
    if is_at_pick is None:
        raise InputError(
            f"{trace.path} may have its direct wave at time 0, or at {time:g} s as {source} says. "
            f"Set onset = 0 or onset = {remedy}."
        )
    text = (
        f"has its pulse at time 0, and not at {time:g} s as {source} says. The direct wave is "
        f"taken to be at 0. Confirm that with onset = 0, or set onset = {remedy}."
    )
    return warned(trace, "onset", text)


def _onset_of_the_pulse(traces: list[Trace], keys: JobKeys) -> float:
    """Return the time (s) of the direct P, which only R over Z shows."""
    radial = [trace for trace in traces if trace.component == "R"]
    settings = radial[0].settings | dict(keys) if radial else {}
    if not radial or settings.get("incident") == "S" or settings.get("frame", "ZRT") != "ZRT":
        raise InputError(
            f"{traces[0].path} gives no onset. Set `onset` to the time of the direct wave, in "
            "seconds after the first sample."
        )
    times = sorted(map(_peak_time, radial))
    return round(times[(len(times) - 1) // 2], 9)


def with_axes(traces: list[Trace], keys: JobKeys) -> list[Trace]:
    """Deal with traces that are named as the direct wave's own, or that point the other way."""
    parents = [trace for trace in traces if trace.axis == "parent"]
    if parents and any(t.component == "R" and t.axis != "parent" for t in traces):
        raise InputError(
            f"{parents[0].path} is named as the direct wave's own component. Narrow `file` to the "
            "component that holds the conversions."
        )
    is_rotated_back = any(t.component == "R" and t.axis == "reversed" for t in traces)
    return [_with_axis(trace, keys, is_rotated_back) for trace in traces]


def _with_axis(trace: Trace, keys: JobKeys, is_rotated_back: bool) -> Trace:
    if trace.axis == "parent":
        text = (
            "is named as the direct wave's own component, but is fitted as the converted one. "
            "Check `incident` and `file`, or correct its kcmpnm."
        )
        return warned(trace, "component", text)
    # The sign of R is checked by its direct pulse. That of T can be known only from the header.
    if trace.axis != "reversed" or trace.component == "R" or "reverse_polarity" in keys:
        return trace
    text = "has its T axis at baz + 90 degrees, and ours is at baz + 270. "
    if is_rotated_back:
        text += "R points the other way too. Set `reverse_polarity` to say whether both truly do."
        return warned(trace, "axis", text)
    text += "Its sign is changed. If its cmpaz is wrong, set reverse_polarity = false."
    return warned(replace(trace, values=-trace.values), "axis", text)


def _agree(key: str, stated: Any, given: Any, trace: Trace) -> bool:
    if key == "back_azimuth":
        return abs((stated - given + 180) % 360 - 180) <= SAME_ANGLE
    if key == "onset":
        return abs(stated - given) <= trace.step
    if key in ("slowness", "gaussian"):
        return math.isclose(stated, given, rel_tol=SAME_RATIO)
    return given in (stated, "free")


def with_job_keys(trace: Trace, keys: JobKeys) -> Trace:
    """Apply the job's keys: count times from the direct wave, and undo any moveout correction."""
    stated, moveout = trace.settings, _moveout(trace, keys)
    given = {key: value for key, value in keys.items() if not _names_a_source(key, value)}
    onset = given.get("onset", stated.get("onset"))
    if onset:
        start = round(trace.start - onset, 9)
        trace = replace(trace, start=start if "onset" in given else on_samples(start, trace.step))
    trace = replace(trace, settings=stated | given)
    if moveout:
        trace = _without_moveout(trace, moveout)
        if not moveout.obstacle and moveout.original:  # then the job may give either slowness
            given.pop("slowness", None)
    for key in _CHECKED:
        is_stated = key in stated and key in given and key not in trace.presumed
        if is_stated and not _agree(key, stated[key], given[key], trace):
            trace = warned(trace, key, _contradiction(key, stated[key], given[key]))
    return _with_incidence(trace)


def _with_incidence(trace: Trace) -> Trace:
    """Add the angle of an LQT frame, if its program took that from iasp91 and did not store it."""
    settings = trace.settings
    is_given = bool({"incidence", "surface_vp", "surface_vs"} & settings.keys())
    if is_given or not trace.is_rotated_in_iasp91 or settings.get("frame") != "LQT":
        return trace
    sine = SURFACE_SPEEDS[settings.get("incident", "P")] * settings.get("slowness", 0.0)
    if not 0 < sine < 1:
        return trace
    trace = replace(trace, settings=settings | {"incidence": math.degrees(math.asin(sine))})
    return noted(trace, "L is taken to be at the ray's incidence in iasp91")


def _names_a_source(key: str, value: Any) -> bool:
    return key in ("slowness", "gaussian", "onset") and isinstance(value, str)


def _contradiction(key: str, *values: Any) -> str:
    stated, given = (f"{v:.4g}" if isinstance(v, float) else json.dumps(v) for v in values)
    return (
        f"gives {key} = {stated}, but the job's {given} is used. Remove that key to obey the file."
    )


def _moveout(trace: Trace, keys: JobKeys) -> Moveout | None:
    """Return the correction, with what the job adds to the file's record of it."""
    if "slowness_before_moveout" not in keys:
        return trace.moveout
    is_s = keys.get("incident", trace.settings.get("incident")) == "S"
    moveout = trace.moveout or Moveout("Sp" if is_s else "Ps")
    return moveout._replace(original=keys["slowness_before_moveout"])


def _without_moveout(trace: Trace, moveout: Moveout) -> Trace:
    slowness = trace.settings.get("slowness", moveout.reference)
    if slowness is None:
        raise InputError(
            f"{trace.path} had a moveout correction, and does not give its slowness. Set "
            "`slowness` to the reference (0.0576 s/km by default in the rf package), and "
            "slowness_before_moveout to the mean slowness of its events."
        )
    trace = replace(trace, settings=trace.settings | {"slowness": slowness})
    phase, reference, original, obstacle = moveout
    reference = reference or slowness
    is_mirrored = bool(trace.settings.get("reverse_time"))
    if not can_undo(phase) or is_mirrored != (trace.settings.get("incident") == "S"):
        obstacle = "it did not act on the times after 0"
    if obstacle:
        remedy = "Give the traces as they were before it."
        return warned(trace, "moveout", _MOVED.format(phase=phase, reason=obstacle, remedy=remedy))
    if original is None:
        reason = "the slowness before it is not recorded"
        remedy = "Set slowness_before_moveout to the mean slowness of its events, in s/km."
        return warned(trace, "moveout", _MOVED.format(phase=phase, reason=reason, remedy=remedy))
    if not all(0 < value < MAX_SLOWNESS for value in (reference, original)):
        raise InputError(
            f"{trace.path}: no moveout correction leads from {original:g} to {reference:g} s/km. "
            "Check `slowness` and slowness_before_moveout, or write the file again."
        )
    if not any(math.isclose(slowness, p, rel_tol=SAME_RATIO) for p in (reference, original)):
        text = (
            f"was corrected from a slowness of {original:.4f} to {reference:.4f} s/km. The job's "
            f"{slowness:g} is neither, and is not used. Remove it."
        )
        trace = warned(trace, "slowness", text)
    trace = undo_moveout(trace, phase, reference, original)
    if len(trace.values) < 2:
        raise InputError(f"{trace.path} ends too soon, or begins too late. Check `onset`.")
    trace = replace(trace, settings=trace.settings | {"slowness": original})
    return noted(trace, f"the moveout correction for {phase} is undone, in iasp91")
