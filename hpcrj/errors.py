"""The errors that reach a user as one message."""


class InputError(ValueError):
    """Bad input. The message names the file and the key or line, and gives the remedy."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its input."""
