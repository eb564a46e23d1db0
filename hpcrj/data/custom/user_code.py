"""A user's Python file: running it, and saying in one line where it failed."""

import functools
import hashlib
import importlib.util
import re
import sys
import traceback
import types
from pathlib import Path
from typing import NamedTuple

from numba.core.errors import NumbaError, UnsupportedBytecodeError

from hpcrj.compiled.cache import cache_folder
from hpcrj.compiled.jit import caching_in
from hpcrj.errors import InputError

_NUMBA_ERRORS = NumbaError, UnsupportedBytecodeError
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PREAMBLE = re.compile(r"Failed in \w+ mode pipeline|Internal error at|During:")


class WrongResult(Exception):
    """The function returned a wrong type or shape. The text lacks only the file and the line."""


class Source(NamedTuple):
    """A file as it was when the job was read. Every rank runs this text, whatever is on disk."""

    path: Path
    text: bytes
    package: str = ""  # the package that its relative imports refer to


def file_of_module(name: str) -> Path:
    try:
        spec = importlib.util.find_spec(name)
    except Exception as error:  # find_spec imports the parent package, which may raise anything
        raise InputError(f"the module {name} cannot be found: {_summary(error)}.") from None
    if spec is None:
        raise InputError(
            f"there is no module {name}. Install it, or name a file beside the job: {name}.py."
        )
    if not (spec.origin or "").endswith(".py"):
        raise InputError(f"{name} is not a Python file. Call it from a function in one.")
    return Path(str(spec.origin))


@functools.cache
def run_source(source: Source) -> types.ModuleType:
    """Run the source text as a module.

    The module and its cache are named after a hash of the text, so no stale code survives an edit.
    """
    digest = hashlib.sha256(source.text).hexdigest()[:16]
    module, folder = types.ModuleType(f"hpcrj_user_{digest}"), cache_folder()
    module.__file__, module.__package__ = str(source.path), source.package
    sys.modules[module.__name__] = module
    try:
        with caching_in(folder and folder / digest):  # for functions that ask for a cache
            exec(compile(source.text, str(source.path), "exec", dont_inherit=True), vars(module))
    except BaseException as error:
        raise as_input_error(error, source, None, "Mend that line.") from None
    return module


def as_input_error(
    error: BaseException, source: Source, line: int | None, remedy: str
) -> BaseException:
    """Turn an error in the user's code into one message.

    The message names the last line of the user's file in the traceback, or else `line`.
    """
    if isinstance(error, KeyboardInterrupt):
        return error
    path, line = source.path, _line_of(error, source) or line
    if isinstance(error, _NUMBA_ERRORS):
        remedy = "Mend that, or remove the decorator to run it as plain Python."
    elif isinstance(error, ModuleNotFoundError):
        remedy = "Install it, or add its folder to PYTHONPATH."
    text = error if isinstance(error, WrongResult) else f"{_summary(error)}. {remedy}"
    found = InputError(f"{path}, line {line}: {text}" if line else f"{path}: {text}")
    found.add_note("".join(traceback.format_exception(error)))
    return found


def _line_of(error: BaseException, source: Source) -> int | None:
    path, text = str(source.path), _COLOUR.sub("", str(error))
    if isinstance(error, SyntaxError) and error.filename == path:
        return error.lineno
    if isinstance(error, _NUMBA_ERRORS):  # the innermost function is quoted first
        if quoted := re.search(rf'\b{re.escape(source.path.name)}(?:", line | \()(\d+)', text):
            return int(quoted[1])
        if unknown := re.search(r"name '(\w+)' is not defined", text):  # numba gives no line
            use = re.search(rf"^[^#\n]*(?<![\w.]){unknown[1]}\b".encode(), source.text, re.M)
            return source.text.count(b"\n", 0, use.end()) + 1 if use else None
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.lineno for frame in reversed(frames) if frame.filename == path), None)


def _summary(error: BaseException) -> str:
    text = error.msg if isinstance(error, SyntaxError) else _COLOUR.sub("", str(error))
    lines = [line.strip() for line in text.splitlines() if not _PREAMBLE.match(line)]
    kind = type(error).__name__
    if isinstance(error, _NUMBA_ERRORS):
        kind, lines = "numba cannot compile it", [*filter(None, lines)][:2]
        lines = lines if lines and lines[0].endswith(":") else lines[:1]
    return f"{kind}: {' '.join(lines)}".rstrip(":. ")
