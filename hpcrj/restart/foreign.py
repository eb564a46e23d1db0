"""Making sure that the names which a run writes to are not those of another program's files."""

import contextlib
import json
import os
import zipfile
from pathlib import Path

from hpcrj.errors import Refusal
from hpcrj.hdf5 import open_hdf5
from hpcrj.restart import checkpoint, draw_file, lock
from hpcrj.restart.disk import FOLDER_NAME, INPUTS_NAME


def _is_our_lock(path: Path) -> bool:
    with contextlib.suppress(OSError, ValueError):
        size = path.stat().st_size
        return size == lock.NOTE_BYTES and isinstance(json.loads(path.read_bytes()), dict)
    return False


def _is_our_archive(path: Path) -> bool:
    with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return "index.json" in archive.namelist()
    return False


def _is_our_hdf5(path: Path) -> bool | None:
    """None if the file cannot be read."""
    with contextlib.suppress(OSError), open_hdf5(path) as file:
        return "format_version" in file.attrs and ("job" in file.attrs or "station" in file)
    return None


def _is_our_restart_folder(folder: Path) -> bool:
    """Any one sound file shows it, as the others may be damaged."""
    return (
        _is_our_lock(folder / lock.FILE_NAME)
        or _is_our_archive(folder / INPUTS_NAME)
        or any(checkpoint.has_our_mark(folder / name) for name in checkpoint.NAMES)
    )


def refuse_foreign(path: Path) -> None:
    if os.path.lexists(path):
        raise Refusal(
            f"{path} does not seem to be hpcrj's, so not even --overwrite replaces it. Move it, or "
            "choose another --output."
        )


def refuse_foreign_files(output: Path, result_name: str) -> None:
    """`result_name` is the HDF5 file that the run will end by writing."""
    folder = output / FOLDER_NAME
    if not (has_run_here := _is_our_restart_folder(folder)):
        names = *checkpoint.NAMES, INPUTS_NAME, lock.FILE_NAME
        for path in (*(folder / name for name in names), *draw_file.paths_in(folder)):
            # A run that has only just begun has an empty lock.
            if not (path.name == lock.FILE_NAME and path.is_file() and not path.stat().st_size):
                refuse_foreign(path)
    # A file that cannot be read is taken for a damaged result only where hpcrj has run before.
    is_ours = _is_our_hdf5(output / result_name)
    if not (has_run_here if is_ours is None else is_ours):
        refuse_foreign(output / result_name)
