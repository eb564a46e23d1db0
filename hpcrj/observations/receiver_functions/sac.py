"""Reader for receiver functions in SAC files, whose headers differ from program to program."""

from dataclasses import replace
from typing import Any

from hpcrj.errors import InputError
from hpcrj.observations.input_file import InputFile
from hpcrj.observations.receiver_functions import sac_slowness
from hpcrj.observations.receiver_functions.components import FRAMES
from hpcrj.observations.receiver_functions.dialects.dialect import Dialect, Match
from hpcrj.observations.receiver_functions.dialects.rf import moveout_of
from hpcrj.observations.receiver_functions.dialects.table import DIALECTS, recognise
from hpcrj.observations.receiver_functions.sac_component import component_of
from hpcrj.observations.receiver_functions.sac_file import PICK_HEADERS, SacFile
from hpcrj.observations.receiver_functions.traces import (
    Pick,
    Request,
    Trace,
    check_samples,
    on_samples,
    slowness_in_any_unit,
)


def read_sac(file: InputFile, request: Request) -> list[Trace]:
    """Read a trace by the job's `header`, or else by the dialect that is recognised."""
    sac = SacFile(file)
    name, is_certain, warnings = _dialect_of(sac, request)
    dialect = DIALECTS[name]
    zero = _required(sac, dialect.zero, dialect) if dialect.zero else 0.0
    start, step = _required(sac, "b", dialect) - zero, _required(sac, "delta", dialect)
    check_samples(sac.path, sac.values, step)
    settings: dict[str, Any] = {"amplitude": dialect.amplitude}
    for key, header in dialect.headers.items():
        if key not in request.keys or sac.number(header) is not None:
            unit = dialect.slowness_unit if key == "slowness" else 1.0
            settings[key] = _required(sac, header, dialect, key) / unit
    if sac.holds("baz", -360.001, 360.001):
        settings["back_azimuth"] = sac.number("baz")
    trace = Trace(
        sac.path,
        on_samples(start, step),
        step,
        sac.values,
        convention=name,
        settings=settings,
        notes=(f"SAC headers read as those of {dialect.description}",),
        warnings=warnings,
        presumed=frozenset() if is_certain else frozenset({"amplitude"}),
        pick=None if dialect.zero else _pick(sac),
    )
    trace = _with_named_headers(dialect.complete(trace, sac, request), sac, request, zero)
    trace = _with_slowness(_with_component(trace, sac, request), sac, request)
    return [replace(trace, moveout=moveout_of(sac))]


def _dialect_of(sac: SacFile, request: Request) -> tuple[str, bool, dict[str, str]]:
    """Return the dialect's name, whether it is certain, and any warning."""
    name = request.keys.get("header")
    if name is None:
        name, match = recognise(sac, request)
        return name, match == Match.CERTAIN, {}
    name = "plain" if name == "bayhunter" else name
    labelled = [n for n, each in DIALECTS.items() if each.match(sac, request) == Match.CERTAIN]
    if not labelled or name in labelled or name == "plain":
        return name, name != "plain", {}
    warning = f'is labelled as by header = "{labelled[0]}", but the job has "{name}". Check that.'
    return name, True, {"header": warning}


def _required(sac: SacFile, name: str, dialect: Dialect, key: str | None = None) -> float:
    if (value := sac.number(name)) is None:
        remedy = f"Add `{key}` to the job" if key else "Set it"
        raise InputError(
            f"{sac.path}: header {name} is not set, but is needed to read it as "
            f"{dialect.description}. {remedy}, or choose another `header`."
        )
    return value


def _pick(sac: SacFile) -> Pick | None:
    """Return `a`, or else a pick that is labelled P or S. One within the trace comes first."""
    names = [name for name in PICK_HEADERS if name == "a" or sac.label(f"k{name}") in ("p", "s")]
    for name in sorted(names, key=lambda name: not sac.marks_a_sample(name)):
        if (time := sac.number(name)) is not None:
            return Pick(time, f"header {name}")
    return None


def _with_named_headers(trace: Trace, sac: SacFile, request: Request, zero: float) -> Trace:
    """Take the values of the keys that name a header, such as slowness = "user0"."""
    settings, notes = dict(trace.settings), list(trace.notes)
    for key in ("slowness", "gaussian", "onset"):
        if not isinstance(name := request.keys.get(key), str):
            continue
        if name == sac_slowness.EARTH_MODEL:
            incident = request.keys.get("incident", settings.get("incident", "P"))
            settings[key] = sac_slowness.predicted_slowness(sac, incident)
            notes.append(f"slowness of direct {incident} in {name}")
        elif (value := sac.number(name)) is None:
            raise InputError(
                f'{sac.path}: header {name} is not set, but the job has {key} = "{name}". Name '
                "another header, or give a number."
            )
        elif key == "slowness":
            settings[key], unit = slowness_in_any_unit(value)
            notes.append(f"slowness from header {name}, in {unit}")
        else:
            settings[key] = value - zero if key == "onset" else value
            notes.append(f"{key} from header {name}")
    pick = None if isinstance(request.keys.get("onset"), str) else trace.pick
    return replace(trace, settings=settings, notes=tuple(notes), pick=pick)


def _with_slowness(trace: Trace, sac: SacFile, request: Request) -> Trace:
    """If nothing gives the slowness, take the one header that looks like it in s/km, and warn."""
    if "slowness" in trace.settings or "slowness" in request.keys:
        return trace
    likely = sac_slowness.likely_headers(sac, request.keys)
    names = [name for name, unit in likely.items() if unit == "s/km"]
    if len(names) != 1:
        raise sac_slowness.missing_slowness(sac, request.keys)
    warning = (
        f"does not say where its slowness is. It is taken to be the {sac.number(names[0]):g} in "
        f'{names[0]}, in s/km. Confirm that with slowness = "{names[0]}", or give a number.'
    )
    settings = trace.settings | {"slowness": sac.number(names[0])}
    return replace(trace, settings=settings, warnings=trace.warnings | {"slowness": warning})


def _with_component(trace: Trace, sac: SacFile, request: Request) -> Trace:
    letter, source, is_reversed, warning = component_of(sac)
    component = "T" if letter in ("T", "H") else "R"
    if component not in request.components:
        said = f"is {'transverse' if component == 'T' else 'radial'}, by {source}"
        raise InputError(
            f"{sac.path} {said if letter else 'is not marked as transverse in kcmpnm'}. Narrow "
            '`file`, or set components = "RT" to fit both.'
        )
    incident = trace.settings.get("incident") or request.keys.get("incident")
    is_parent = letter in (("R", "Q", "V") if incident == "S" else ("Z", "L", "P"))
    if is_parent and DIALECTS[trace.convention].writes_the_parent:
        raise InputError(
            f"{sac.path} is component {letter}, which is the direct wave's own. Narrow `file` to "
            "the component that holds the conversions."
        )
    frame = {"frame": FRAMES[letter]} if letter in FRAMES else {}
    return replace(
        trace,
        component=component,
        settings=frame | trace.settings,
        warnings=trace.warnings | ({"component": warning} if warning else {}),
        presumed=trace.presumed if letter else trace.presumed | {"component"},
        axis="parent" if is_parent else "reversed" if is_reversed else None,
    )
