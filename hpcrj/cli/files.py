"""Writing a folder of text files without harming what is there."""

from pathlib import Path

from hpcrj.errors import InputError


def write_files(folder: Path, files: dict[str, str], overwrite: bool) -> None:
    """All of them, or none if one is in the way."""
    if not overwrite and (
        taken := next((folder / name for name in files if (folder / name).exists()), None)
    ):
        raise InputError(f"{taken} already exists. Choose another folder, or add --overwrite.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror}. Choose another folder."
        ) from None
