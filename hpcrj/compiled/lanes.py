"""`Lanes`: a SIMD vector of WIDTH floats, which a kernel handles like one number.

A lane is one element of the vector. A formula is written once, as for one period or frequency, and
runs on WIDTH of them together. Arithmetic may mix lanes with floats. A comparison gives a `Mask`,
for use with `where`, `any_lane`, `&`, `|` and `~`.

Lanes have double precision, unless they are loaded from an array of float32. Those are twice as
fast, and have only +, -, * and /. The two kinds do not mix; `store` and `as_if_from` convert.

LLVM maps the vectors to the instructions of the processor (AVX2, AVX-512, NEON). The code is thus
not tied to one machine, and does not rely on automatic vectorisation, which can fail silently.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from hpcrj.arrays import Floats

WIDTH = 8

Lanes: TypeAlias = Any
Mask: TypeAlias = Any
Emit: TypeAlias = Callable[..., ir.Value]  # (builder, *operands) -> result

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class _LanesType(types.Type):
    def __init__(self, name: str, dtype: types.Float, vector: ir.VectorType) -> None:
        super().__init__(name)
        self.dtype, self.vector = dtype, vector


class _MaskType(types.Type):
    pass


_lanes, _mask = _LanesType("Lanes", types.float64, _FLOATS), _MaskType("Mask")
_singles = _LanesType("SingleLanes", types.float32, _SINGLES)
_LANES_OF = {kind.dtype: kind for kind in (_lanes, _singles)}
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def _lowering(emit: Emit) -> Callable[..., ir.Value]:
    """Make a code generator that broadcasts each float operand to all lanes, then calls `emit`."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, operands: Any) -> ir.Value:
        lanes = _singles if _singles in signature.args else _lanes

        def spread(kind: types.Type, value: ir.Value) -> ir.Value:
            if not isinstance(kind, types.Float):
                return value
            value = context.cast(builder, value, kind, lanes.dtype)
            first = builder.insert_element(lanes.vector(ir.Undefined), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, _INDICES([0] * WIDTH))

        return emit(builder, *map(spread, signature.args, operands))

    return lower


def _binary(name: str, operand: types.Type, result: types.Type, emit: Emit) -> None:
    """Register a binary operator and its in-place form."""
    pairs = [(operand, operand)]
    for scalar in _LANES_OF if operand is not _mask else ():
        pairs += [(operand, scalar), (scalar, operand)]
    for function in filter(None, (getattr(operator, f"__{i}{name}__", None) for i in ("", "i"))):
        type_callable(function)(lambda _: lambda a, b: result if (a, b) in pairs else None)
        for pair in pairs:
            lower_builtin(function, *pair)(_lowering(emit))


def _unary(function: Callable[..., Any], operand: types.Type, emit: Emit) -> None:
    type_callable(function)(lambda _: lambda a: operand if a == operand else None)
    lower_builtin(function, operand)(_lowering(emit))


def _arithmetic(instruction: str) -> Emit:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Emit:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _llvm(name: str, result: ir.Type = _FLOATS, fastmath: tuple[str, ...] = ()) -> Emit:
    """Make an emitter that calls the LLVM intrinsic function of this name."""

    def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        kind = ir.FunctionType(result, [_FLOATS])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [value], fastmath=fastmath)

    return emit


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _binary(_name, _lanes, _lanes, _arithmetic(_instruction))
    _binary(_name, _singles, _singles, _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(_name, _lanes, _mask, _comparison(_symbol))
_binary("and", _mask, _mask, ir.IRBuilder.and_)
_binary("or", _mask, _mask, ir.IRBuilder.or_)
_binary("xor", _mask, _mask, ir.IRBuilder.xor)
_unary(operator.invert, _mask, lambda builder, a: builder.xor(a, _BITS([1] * WIDTH)))
_unary(operator.neg, _lanes, ir.IRBuilder.fneg)
_unary(operator.neg, _singles, ir.IRBuilder.fneg)
_unary(abs, _lanes, _llvm("fabs"))


def _choose(symbol: str) -> Emit:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


@intrinsic
def spread(_: Any, value: float) -> Lanes:
    """Broadcast a float to every lane."""
    return _lanes(types.float64), _lowering(lambda builder, lanes: lanes)


@intrinsic
def lane_numbers(_: Any) -> Lanes:
    """Return 0, 1, ..., WIDTH - 1."""
    return _lanes(), _lowering(lambda builder: _FLOATS([float(i) for i in range(WIDTH)]))


@intrinsic
def get(_: Any, a: Lanes, lane: int) -> Any:
    """Return the value in one lane."""
    return types.float64(_lanes, types.intp), _lowering(ir.IRBuilder.extract_element)


@intrinsic
def where(_: Any, mask: Mask, yes: Lanes, no: Lanes) -> Lanes:
    return _lanes(_mask, yes, no), _lowering(ir.IRBuilder.select)


@intrinsic
def larger(_: Any, a: Lanes, b: Lanes) -> Lanes:
    return _lanes(a, b), _lowering(_choose(">"))


@intrinsic
def smaller(_: Any, a: Lanes, b: Lanes) -> Lanes:
    return _lanes(a, b), _lowering(_choose("<"))


@intrinsic
def sqrt(_: Any, a: Lanes) -> Lanes:
    return _lanes(_lanes), _lowering(_llvm("sqrt"))


@intrinsic
def floor(_: Any, a: Lanes) -> Lanes:
    return _lanes(_lanes), _lowering(_llvm("floor"))


@intrinsic
def largest_lane(_: Any, a: Lanes) -> Any:
    """Return the maximum over the lanes, none of which may be NaN."""
    reduce = _llvm("vector.reduce.fmax", ir.DoubleType(), ("nnan", "nsz"))
    return types.float64(_lanes), _lowering(reduce)


@intrinsic
def sum_of_lanes(_: Any, a: Lanes) -> Any:
    def emit(builder: ir.IRBuilder, lanes: ir.Value) -> ir.Value:
        items = (builder.extract_element(lanes, ir.IntType(32)(i)) for i in range(WIDTH))
        return functools.reduce(builder.fadd, items)

    return types.float64(_lanes), _lowering(emit)


@intrinsic
def any_lane(_: Any, mask: Mask) -> Any:
    def emit(builder: ir.IRBuilder, bits: ir.Value) -> ir.Value:
        packed = builder.bitcast(bits, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", packed, packed.type(0))

    return types.boolean(_mask), _lowering(emit)


def _address(context: Any, builder: ir.IRBuilder, signature: Any, operands: Any) -> ir.Value:
    """Emit a pointer to WIDTH items of an array, with bounds checks if numba's are switched on."""
    array, start = context.make_array(signature.args[0])(context, builder, operands[0]), operands[1]
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(WIDTH - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    vector = _LANES_OF[signature.args[0].dtype].vector
    return builder.bitcast(builder.gep(array.data, [start]), vector.as_pointer())


def _is_contiguous(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype in _LANES_OF and array.layout == "C"


def _converted(builder: ir.IRBuilder, value: ir.Value, array: Any) -> ir.Value:
    """Emit lanes that have the precision of this type of array."""
    vector = _LANES_OF[array.dtype].vector
    if value.type == vector:
        return value
    return (builder.fpext if vector == _FLOATS else builder.fptrunc)(value, vector)


@intrinsic
def as_if_from(_: Any, array: Any, value: Lanes) -> Lanes:
    """Return the lanes with the precision of an array."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, operands: Any) -> ir.Value:
        return _converted(builder, operands[1], array)

    return _LANES_OF[array.dtype](array, value), lower


@intrinsic
def load(_: Any, array: Any, start: int) -> Lanes:
    """Return array.flat[start : start + WIDTH]. A negative `start` does not count from the end.

    Bounds are checked only under NUMBA_BOUNDSCHECK=1. Allocate arrays with `padded_size`.
    """

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, operands: Any) -> ir.Value:
        return builder.load(_address(context, builder, signature, operands), align=4)

    return (_LANES_OF[array.dtype](array, types.intp), lower) if _is_contiguous(array) else None


@intrinsic
def store(_: Any, array: Any, start: int, value: Lanes) -> Any:
    """Set array.flat[start : start + WIDTH] = value. Bounds are treated as in `load`."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, operands: Any) -> ir.Value:
        address = _address(context, builder, signature, operands)
        builder.store(_converted(builder, operands[2], array), address, align=4)
        return context.get_dummy_value()

    fits = _is_contiguous(array) and isinstance(value, _LanesType)
    return (types.none(array, types.intp, value), lower) if fits else None


def padded_size(count: int) -> int:
    """Round `count` up to a multiple of WIDTH."""
    return -(-count // WIDTH) * WIDTH


def aligned_zeros(*shape: int) -> Floats:
    """Allocate an array in which no set of lanes straddles two cache lines, as that is slow."""
    size = math.prod(shape)
    room = np.zeros(size + WIDTH)
    first = -room.ctypes.data // room.itemsize % WIDTH
    return room[first : first + size].reshape(shape)


def aligned(array: Floats) -> Floats:
    """Return the array if it lies in such a place, and otherwise a copy that does."""
    if array.flags.c_contiguous and not array.ctypes.data % (WIDTH * array.itemsize):
        return array
    copy = aligned_zeros(*array.shape)
    copy[...] = array
    return copy
