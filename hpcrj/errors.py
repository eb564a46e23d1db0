"""The errors that reach a user as one message."""


class InputError(ValueError):
    """Bad input. The message names the file and the key or line, and gives the remedy."""


class Refusal(InputError):
    """The input would do, but not for this output folder, whose run is left as it is."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its input."""


class Stopped(Exception):
    """A run was stopped by a signal or its wall time, and can be resumed."""

    def __init__(self, reason: str, where: str) -> None:
        super().__init__(reason, where)
        self.reason = reason

    def __str__(self) -> str:
        return "stopped by {} {}.".format(*self.args)
