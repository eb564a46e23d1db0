"""Writing a folder of files without overwriting any by accident."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from hpcrj.errors import InputError


def refuse_to_replace(folder: Path, names: Iterable[str]) -> None:
    for path in (folder / name for name in names):
        if os.path.lexists(path):
            raise InputError(f"{path} already exists. Choose another folder, or add --overwrite.")


def write_files(folder: Path, files: Mapping[str, str | bytes], overwrite: bool) -> None:
    """Write the files. Without `overwrite`, none is written if one of them already exists."""
    if not overwrite:
        refuse_to_replace(folder, files)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            data = content.encode(errors="replace") if isinstance(content, str) else content
            (folder / name).write_bytes(data)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder} cannot be written: {error.strerror}. Choose another "
            "folder."
        ) from None
