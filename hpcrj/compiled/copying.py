"""A copy for kernels. Assigning to a slice is slower, as it must allow for an overlap."""

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline


@inline
def copy_values(source: Floats, target: Floats, count: int) -> None:
    for item in range(count):
        target[item] = source[item]
