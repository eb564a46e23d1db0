"""Writing so that a crash or a full disk loses nothing."""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

from hpcrj.errors import InputError, RunError

FOLDER_NAME = "restart"
INPUTS_NAME = "inputs.zip"  # in that folder


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure to write into one message."""
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error).partition("\n")[0]
        raise RunError(
            f"{path} could not be written: {reason}. Once that is mended, --resume goes on from "
            "the last checkpoint."
        ) from error


@contextlib.contextmanager
def first_writing(output: Path) -> Iterator[None]:
    """A folder that cannot be written at all is a bad choice, unless its disk is full."""
    with writing(output):
        try:
            yield
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise InputError(
                f"--output {output} cannot be written: {error.strerror}. Choose another folder."
            ) from None


def draft_of(path: Path) -> Path:
    """Where a file grows until it is whole. The lock allows one writer, so one name will do."""
    return path.with_name(f".{path.name}.draft")


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_WRONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def publish(path: Path, keep_as: Path | None = None) -> None:
    """Put the draft in the place of `path`, whose old content may be kept under another name."""
    sync(draft_of(path))
    if keep_as and path.exists():
        path.replace(keep_as)
    draft_of(path).replace(path)
    with contextlib.suppress(OSError):  # some file systems cannot sync a folder
        sync(path.parent)


def write_whole(path: Path, content: bytes, keep_as: Path | None = None) -> None:
    with writing(path):
        try:
            draft_of(path).write_bytes(content)
            publish(path, keep_as)
        finally:
            draft_of(path).unlink(missing_ok=True)
