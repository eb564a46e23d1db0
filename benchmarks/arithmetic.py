"""Counting the additions, multiplications and divisions that compiled code does.

After `install`, all that numba compiles adds each of them to one counter as it runs, a vector as
its lanes. That is the count of the source, before the optimiser. Roots and libm calls are left out.
"""

import numpy as np
from llvmlite import ir

COUNTER = np.zeros(1, dtype=np.int64)
_WHOLE = ir.IntType(64)


def _counted(emit):
    def counted(builder: ir.IRBuilder, left: ir.Value, *others, **options) -> ir.Value:
        place = builder.inttoptr(_WHOLE(COUNTER.ctypes.data), _WHOLE.as_pointer())
        lanes = _WHOLE(getattr(left.type, "count", 1))
        builder.store(builder.add(builder.load(place), lanes), place)
        return emit(builder, left, *others, **options)

    return counted


def install() -> None:
    """The code holds the counter's address, so its cache must be thrown away afterwards."""
    for name in ("fadd", "fsub", "fmul", "fdiv"):
        setattr(ir.IRBuilder, name, _counted(getattr(ir.IRBuilder, name)))
