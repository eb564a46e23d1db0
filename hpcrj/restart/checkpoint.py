"""A checkpoint file: a line with the format and a SHA-256, then the .npz archive they cover."""

import contextlib
import hashlib
import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hpcrj.errors import InputError
from hpcrj.restart.disk import write_whole

FORMAT_VERSION = 1
NAMES = LATEST, PREVIOUS = "checkpoint", "checkpoint.previous"
_MAGIC = b"hpcrj-checkpoint"

ChainState = dict[str, np.ndarray]


class Checkpoint(NamedTuple):
    about: dict[str, Any]  # the job, its files, and what the arrays' columns mean
    chains: list[ChainState]
    path: Path | None = None  # if it was read from a file

    @property
    def iterations(self) -> list[int]:
        return [int(chain["iteration"]) for chain in self.chains]

    @property
    def is_complete(self) -> bool:
        return min(self.iterations) == self.about["job"]["sampler"]["iterations"]


def exists(folder: Path) -> bool:
    return (folder / LATEST).exists() or (folder / PREVIOUS).exists()


def has_our_mark(path: Path) -> bool:
    """Whether the file begins as a checkpoint does, even if the rest is damaged."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC
    return False


def _first_line(version: bytes, archive: bytes) -> bytes:
    return b" ".join([_MAGIC, version, hashlib.sha256(version + archive).hexdigest().encode()])


def encode(checkpoint: Checkpoint) -> bytes:
    chains = checkpoint.chains
    arrays: dict[str, Any] = {name: np.stack([c[name] for c in chains]) for name in chains[0]}
    archive = io.BytesIO()
    np.savez(archive, about=np.array(json.dumps(checkpoint.about).encode()), **arrays)
    content = archive.getvalue()
    return _first_line(str(FORMAT_VERSION).encode(), content) + b"\n" + content


def write(folder: Path, checkpoint: Checkpoint) -> None:
    write_whole(folder / LATEST, encode(checkpoint), keep_as=folder / PREVIOUS)


def read(path: Path) -> Checkpoint | None:
    """Read a checkpoint. Return None if it is missing, truncated or corrupt."""
    try:
        line, _, content = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    version = line.partition(b" ")[2].partition(b" ")[0]
    if line != _first_line(version, content):
        return None
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {int(version)}, and this hpcrj reads up to {FORMAT_VERSION}. "
            "Upgrade hpcrj."
        )
    with np.load(io.BytesIO(content)) as archive:
        arrays = dict(archive)
    about = json.loads(arrays.pop("about").item())
    count = len(arrays["iteration"])
    return Checkpoint(about, [{k: a[n] for k, a in arrays.items()} for n in range(count)], path)


def newest(folder: Path, warn: Callable[[str], None]) -> Checkpoint | None:
    """The latest checkpoint, or failing that the previous; None if there has never been one."""
    if found := read(folder / LATEST):
        return found
    if found := read(folder / PREVIOUS):
        # Read again: a running job may have been between its two renames.
        if (folder / LATEST).exists() and not read(folder / LATEST):
            warn(f"{folder / LATEST} is truncated or corrupt. Falling back to the previous one.")
        return found
    if exists(folder):
        raise InputError(
            f"{folder / LATEST} is truncated or corrupt, and there is no sound previous one. "
            "Restore it from a backup, or start again with --overwrite."
        )
    return None


def drop_newer(found: Checkpoint) -> None:
    """After a fall back to the previous checkpoint, delete the corrupt latest one.

    Otherwise the next write would keep the corrupt one, and drop the sound one.
    """
    if found.path and found.path.name == PREVIOUS:
        found.path.with_name(LATEST).unlink(missing_ok=True)
