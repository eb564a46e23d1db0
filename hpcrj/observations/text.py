"""Finding files and decoding text, whichever program or system saved it."""

import codecs
import difflib
import glob
from pathlib import Path

from hpcrj.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def find_files(folder: Path, pattern: str) -> list[Path]:
    """The file of that name in `folder`, or else those that match it as a wildcard pattern."""
    path = folder / Path(pattern).expanduser()
    if path.exists():
        return [path]
    if matches := sorted(glob.glob(str(Path(pattern).expanduser()), root_dir=folder)):
        return [folder / match for match in matches]
    nearby = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    close = difflib.get_close_matches(path.name, nearby, n=1, cutoff=0.75)
    remedy = "Paths are relative to the job file, or to --data DIR."
    raise InputError(
        f"there is no file {path}. " + (f"Did you mean {close[0]}?" if close else remedy)
    )


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def decode(data: bytes) -> str | None:
    """The text in `data`, with plain line ends; None if it is not text."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    for offset, name in enumerate(("utf-16-be", "utf-16-le")):
        if encoding == "utf-8" and data[offset::2].count(0) > 0.45 * len(data) > data[
            1 - offset :: 2
        ].count(0):
            encoding = name
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode(
            "cp1252", errors="replace"
        )  # numbers and keys are ASCII in any code page
    if "\0" in text:
        return None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_text(path: Path) -> str:
    text = decode(read_bytes(path))
    if text is None:
        raise InputError(f"{path} is not a text file. Save it as plain text.")
    return text
