"""The `.target` files of Dinver 2 and 3 (Wathelet et al. 2020), which swprepost also writes.

Each is a gzipped tar archive with one file, `contents.xml`. A `ModalCurve` lists the modes that
it may be, and points of frequency `x` (Hz), slowness `mean` (s/m) and `stddev`. That is a
standard deviation in version 2, and a factor in version 3.
"""

import gzip
import io
import re
import tarfile
import zlib
from xml.etree import ElementTree

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.cells import parse_number
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, labelled
from hpcrj.observations.curves.request import Request
from hpcrj.observations.table import Table
from hpcrj.observations.text import decode, read_bytes

_GZIP = b"\x1f\x8b"
_FIELDS = "x", "mean", "stddev"
_KINDS = {  # for each tag: its elements in a `Mode`, and the values that it may have
    "wave": (("polarization", "polarisation"), "rayleigh|love"),
    "velocity": (("slowness",), "phase|group"),
    "mode": (("index",), "0|[1-9][0-9]?"),
}


def recognises(file: CurveFile) -> bool:
    return file.head.startswith(_GZIP) or "<Dinver>" in file.opening


def _contents(file: CurveFile) -> str:
    data = read_bytes(file.path, limits.TEXT_MEGABYTES)
    if data.startswith(_GZIP):
        archive = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.TEXT_MEGABYTES * 10**6)
        with tarfile.open(fileobj=io.BytesIO(archive), mode="r:") as members:
            member = next(each for each in members if each.name.endswith("contents.xml"))
            data = archive[member.offset_data : member.offset_data + member.size]
    return decode(data) or ""


def read(file: CurveFile, request: Request) -> CurveTable:
    try:
        root = ElementTree.fromstring((text := _contents(file)).strip())
    except (
        OSError,
        EOFError,
        zlib.error,
        tarfile.TarError,
        StopIteration,
        ValueError,
        SyntaxError,
    ):
        raise InputError(
            f"{file.path} is not a whole Dinver target. Save it again; or if it is a compressed "
            "text file, unpack it."
        ) from None
    if request.meaning != "velocity":
        raise InputError(
            f"{file.path} is a Dinver target, of which only dispersion is read. Give the H/V curve "
            "as text, or as Geopsy's .hv file."
        )
    numbers = (n for n, line in enumerate(text.split("\n"), 1) for _ in range(line.count("<x>")))
    line_of = dict(zip(root.iter("x"), numbers, strict=False))
    rows, lines, tags = [], [], []
    curves = root.findall(".//*[@type='dispersion']/ModalCurve")
    for number, curve in enumerate(curves, start=1):
        if _is_off(curve, "enabled"):
            continue
        kind = _kind(file, curve) | {"curve": str(number)}
        for point in curve.findall("*[x]"):
            if not _is_off(point, "valid"):
                lines.append(line_of.get(point.findall("x")[0], 0))
                rows.append([parse_number(point.findtext(name, "0").strip()) for name in _FIELDS])
                tags.append(kind)
    if not rows:
        raise InputError(f"{file.path} holds no valid dispersion curve. Add one in Dinver.")
    table = Table(file.path, np.array(rows, float), np.array(lines))
    table.refuse(np.array([None in row for row in rows]), "a point is not a number. Save it again.")
    table = labelled(table, ["frequency (Hz)", "slowness (s/m)", "error"])
    found = CurveTable(table, counts_from_zero=True)
    return found.tagged(**{name: [kind[name] for kind in tags] for name in tags[0]})


def _is_off(element: ElementTree.Element, switch: str) -> bool:
    return element.findtext(switch, "").strip().lower() in ("false", "0")


def _kind(file: CurveFile, curve: ElementTree.Element) -> dict[str, str]:
    kind = {}
    for key, (names, pattern) in _KINDS.items():
        elements = [each for name in names for each in curve.findall(f"Mode/{name}")]
        said = sorted({(each.text or "").strip().lower() for each in elements})
        if not said or not all(re.fullmatch(pattern, text) for text in said):
            raise InputError(f"{file.path} has a curve with no known {key}. Set it in Dinver.")
        kind[key] = " or ".join(said)
    return kind
