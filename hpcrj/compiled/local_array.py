"""Small arrays on the stack, for kernels, which cannot allocate, and offsets into them."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hpcrj.compiled.lanes import WIDTH

_ARRAY, _FLOAT_BYTES = types.Array(types.float64, 1, "C"), 8

# numba compiles a function again for each integer constant that it is given, unless that is cast.
as_int: Any = np.int64


@intrinsic(prefer_literal=True)
def local_floats(_: Any, size: Any) -> Any:
    """Return an unset array that lasts until the caller returns. `size` must be a constant."""

    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        data = cgutils.alloca_once(
            builder, context.get_data_type(types.float64), size.literal_value
        )
        data.align = WIDTH * _FLOAT_BYTES  # so that no set of lanes lies in two cache lines
        array, step = context.make_array(_ARRAY)(context, builder), cgutils.intp_t(_FLOAT_BYTES)
        shape = [cgutils.intp_t(size.literal_value)]
        context.populate_array(
            array, data=data, shape=shape, strides=[step], itemsize=step, meminfo=None
        )
        return array._getvalue()

    return (_ARRAY(size), lower) if isinstance(size, types.IntegerLiteral) else None
