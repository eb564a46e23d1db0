"""The errors that reach a user as one message."""

import difflib
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """Bad input. The message names the file and the key or line, and gives the remedy."""


class Refusal(InputError):
    """The input is valid, but does not suit this output folder. The run there is left as it is."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its input."""


class Stopped(Exception):
    """A run was stopped by a signal or its wall time, and can be resumed."""

    def __init__(self, reason: str, where: str, folder: Path | None = None) -> None:
        super().__init__(reason, where)
        self.reason, self.folder = reason, folder  # of the run, if it has a checkpoint

    def __str__(self) -> str:
        return "stopped by {} {}.".format(*self.args)


def did_you_mean(word: str, choices: Iterable[str], otherwise: str | None = None) -> str:
    """Return a sentence that suggests the choice closest to `word`.

    If none is close, return `otherwise`, which by default lists all the choices.
    """
    known = list(choices)
    others = [choice for choice in known if choice != word]
    for spelling in (word, word.lower()):
        if closest := difflib.get_close_matches(spelling, others, n=1):
            return f"Did you mean {closest[0]}?"
    return f"The choices are {', '.join(known)}." if otherwise is None else otherwise


def first_line(error: Exception) -> str:
    """Return the first line of a library's error message, to be quoted inside one of ours."""
    return str(error).strip().split("\n")[0].rstrip(".") or type(error).__name__
