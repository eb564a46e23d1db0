"""What goes into an ensemble file, as named arrays."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

FORMAT_VERSION = 1
FILE_NAME = "ensemble.h5"


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    values: np.ndarray
    attributes: dict[str, Any] | None = None


Group: TypeAlias = dict[str, Variable]
