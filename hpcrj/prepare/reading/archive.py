"""Finding and reading files. Formats are recognised by content, as many files lack a suffix."""

import codecs
import importlib.util
import io
import os
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import obspy
from lxml import etree
from obspy.core.event import Event

from hpcrj.errors import InputError, first_line
from hpcrj.hdf5 import open_hdf5
from hpcrj.observations.receiver_functions.sac_file import sac_version
from hpcrj.prepare.log import Log, Unusable
from hpcrj.prepare.reading.sac import read_sac

FORMATS = "SAC, miniSEED, QuakeML, StationXML or the rf package's HDF5"
_SIGNATURES = {
    "HDF5": rb"\x89HDF",
    "MSEED": rb"[0-9 \0]{6}[DRQM][ \0]",
    "STATIONXML": rb"(?s).*<(\w+:)?FDSNStationXML",
    "QUAKEML": rb"(?s).*<(\w+:)?quakeml",
}


@dataclass
class Archive:
    traces: list[obspy.Trace] = field(default_factory=list)  # each with its file in `stats.path`
    events: list[Event] = field(default_factory=list)
    inventory: obspy.Inventory = field(default_factory=obspy.Inventory)


def example_files() -> list[Path]:
    """Return the files of station CX.PB01, which come with the rf package."""
    package = importlib.util.find_spec("rf")
    folder = Path(package.origin).parent / "example" if package and package.origin else None
    if not (files := sorted(folder.glob("example_*")) if folder else []):
        raise InputError("--example reads records that come with rf. Run `pip install rf`.")
    return files


def find_files(folder: Path, output: Path, log: Log) -> list[Path]:
    """Return all files below `folder`, except hidden ones and those in the output folder."""
    if os.path.isfile(folder):
        return [folder]
    if not os.path.isdir(folder):
        raise InputError(f"{folder} does not exist. Give the folder that holds the records.")
    files, seen = [], {os.path.realpath(output)} - {os.path.realpath(folder)}
    for parent, children, names in os.walk(
        folder, followlinks=True, onerror=lambda error: log.drop(error.filename, error.strerror)
    ):
        if (real := os.path.realpath(parent)) in seen:
            children.clear()
            continue
        seen.add(real)
        children[:] = sorted(name for name in children if not name.startswith("."))
        files += [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
    return files


def read_archive(files: list[Path], log: Log) -> Archive:
    archive = Archive()
    for path in files:
        try:
            with warnings.catch_warnings(action="ignore"):
                _add(archive, path)
        except Unusable as reason:
            log.drop(path, reason)
        except Exception as error:  # ObsPy raises many kinds
            log.drop(path, f"cannot be read ({first_line(error)})")
    return archive


def _format(path: Path) -> str:
    if not path.is_file():
        raise Unusable("is a broken link, or not a file")
    with path.open("rb") as file:
        head = file.read(4096)
    if not head:
        raise Unusable("is empty; export or copy it again")
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        head = head.decode("utf-16", errors="replace").encode()
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return name
    if sac_version(head):
        return "SAC"
    raise Unusable(f"is not {FORMATS}")


def _add(archive: Archive, path: Path) -> None:
    kind = _format(path)
    with path.open("rb") as file:  # ObsPy would take a name for a pattern or a URL
        if kind == "STATIONXML":
            archive.inventory += obspy.read_inventory(_well_formed(file), format=kind)
        elif kind == "QUAKEML":
            archive.events += obspy.read_events(_well_formed(file), format=kind).events
        else:
            stream = _read_waveforms(file, kind)
            for trace in stream:
                trace.stats.path = path
            # Log and status channels have no sampling rate.
            archive.traces += [trace for trace in stream if trace.stats.sampling_rate > 0]


def _read_waveforms(file: BinaryIO, kind: str) -> obspy.Stream:
    if kind == "SAC":
        return read_sac(file.read())
    return _read_hdf5(file) if kind == "HDF5" else obspy.read(file, format=kind)


def _well_formed(file: BinaryIO) -> BinaryIO:
    """Check the XML syntax and return the same bytes. ObsPy would not say where an error is."""
    data = file.read()
    try:
        etree.fromstring(data)
    except etree.XMLSyntaxError as error:
        raise Unusable(f"is faulty XML ({error.msg}); mend it, or export it again") from None
    return io.BytesIO(data)


def _read_hdf5(file: BinaryIO) -> obspy.Stream:
    import obspyh5

    try:
        with open_hdf5(file) as content:
            is_obspyh5 = content.attrs["file_format"].lower() == "obspyh5"
    except (OSError, KeyError, AttributeError):
        is_obspyh5 = False
    if not is_obspyh5:
        raise Unusable("is HDF5, but damaged or not in the rf package's layout")
    return obspyh5.readh5(file)  # given a name, HDF5 would lock the file
