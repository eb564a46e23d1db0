"""Which files in a folder hpcrj wrote.

Each folder that hpcrj writes into has a record, with a line for each file: its SHA-256, its kind
and its name. A file is hpcrj's own only while its content is still that, so one that the user has
edited is the user's. Lines are only appended, so several commands may write at once.
"""

import contextlib
import hashlib
import re
from pathlib import Path

RECORD_NAME = ".hpcrj-files"
INPUT, RESULT = "input", "result"  # a job or its data; a figure, table or report of a run
UNSURE = "unsure"  # it looks like a result of the first release, which kept no record

_RUN_FILES = "ensemble.h5", "profiles.nc", "restart/checkpoint"
_FIGURES = (
    "summary|profiles?|fit|marginals|traces|prior|moho|modes|cross_convolution|splitting|gathers|"
    "directions|corner|at_.*_km|marginal-.*|pair-.*"
)
# The names of that release's results, and something that the start of each holds.
_FIRST_RELEASE = {
    rf"(subset-)?({_FIGURES})\.png": rb"Matplotlib",
    rf"(subset-)?({_FIGURES})\.svg": rb"matplotlib",
    rf"(subset-)?({_FIGURES})\.pdf": rb"^%PDF-1\.4\n%\xac\xdc \xab\xba",  # as Matplotlib begins one
    r"report\.html": rb": hpcrj</title>",
    r"profiles\.csv": rb"^(station,)?depth,.*interface_density",
    r"stations\.csv": rb"^station,.*share_drawn",
    r"(best|mean|median|chain\d+_draw\d+)\.mod": rb"\nhpcrj: ",
}

Record = dict[tuple[str, str], str]  # the kind, by the name and the hash


def _line(name: str, digest: str, kind: str) -> bytes:
    return f"{digest} {kind} {name}\n".encode(errors="surrogateescape")


def _hash(path: Path) -> str:
    """Empty for anything but an ordinary file that can be read. hpcrj writes no links."""
    if path.is_file() and not path.is_symlink():
        with contextlib.suppress(OSError), path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _looks_like_a_result(path: Path) -> bool:
    for name, content in _FIRST_RELEASE.items():
        if re.fullmatch(name, path.name) and path.is_file():
            with contextlib.suppress(OSError), path.open("rb") as file:
                return bool(re.search(content, file.read(8192)))
    return False


def _read_record(folder: Path) -> Record:
    try:
        text = (folder / RECORD_NAME).read_bytes().decode(errors="surrogateescape")
    except OSError:
        if not any((folder / name).exists() for name in _RUN_FILES):
            return {}
        found = filter(_looks_like_a_result, folder.iterdir())
        return {(path.name, _hash(path)): UNSURE for path in found}
    lines = re.findall(r"^(\w{64}) (\w+) (.+)$", text, re.M)
    return {(name, digest): kind for digest, kind, name in lines}


def start_record(folder: Path) -> None:
    """Give the folder a record if it has none, so that no later file is taken for a result."""
    if not (folder / RECORD_NAME).exists():
        lines = [_line(*file, kind) for file, kind in _read_record(folder).items()]
        with (folder / RECORD_NAME).open("ab") as record:
            record.write(b"".join(lines))


def record_file(path: Path, content: bytes, kind: str) -> None:
    """Call this before the file is written, so that a crash cannot leave it unrecorded."""
    start_record(path.parent)
    digest = hashlib.sha256(content).hexdigest()
    if _read_record(path.parent).get((path.name, digest)) != kind:
        with (path.parent / RECORD_NAME).open("ab") as record:
            record.write(_line(path.name, digest, kind))


def kind_of(path: Path) -> str | None:
    """INPUT, RESULT or UNSURE; or None if the file is the user's."""
    return _read_record(path.parent).get((path.name, _hash(path)))


def recorded_files(folder: Path) -> dict[Path, str]:
    """The kind of each file in the folder that is not the user's."""
    record = _read_record(folder)
    names = {name for name, _ in record}
    paths = [path for path in sorted(folder.iterdir()) if path.name in names]
    return {path: kind for path in paths if (kind := record.get((path.name, _hash(path))))}
