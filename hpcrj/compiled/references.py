"""Named tuples that kernels pass to one another by reference.

numba passes a tuple as all of its numbers, with seven or more for each array. The sampler's nested
tuples have hundreds. Copying them at each call is slow, and compiling those copies is slower still.

A marked tuple is unpacked once, when Python calls a kernel. From then on it is one pointer, and a
field is loaded where it is used. It lasts only as long as that call, so a kernel must not keep it,
in a StructArray or elsewhere. numba never inlines a kernel into the code that unpacks its
arguments, so within the kernel the fields are constants.
"""

import hashlib
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


class Reference(types.NamedTuple):
    """It is typed as the named tuple that it points to."""

    def __init__(self, field_types: Any, cls: type) -> None:
        super().__init__(field_types, cls)
        self.name = f"&{self.pointee.name}"

    @property
    def pointee(self) -> types.NamedTuple:
        return types.NamedTuple(self.types, self.instance_class)

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """A short name for it in the names of compiled functions."""
        digest = hashlib.sha256(self.name.encode()).hexdigest()[:12]
        return f"{self.instance_class.__name__}_{digest}", ()


def by_reference(cls: Class) -> Class:
    """Mark a NamedTuple class. A tuple that a kernel builds itself is still passed by value."""

    @typeof_impl.register(cls)
    def _typeof(value: Any, context: Any) -> Reference | None:
        field_types = [typeof_impl(field, context) for field in value]
        return None if None in field_types else Reference(field_types, cls)

    return cls


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@unbox(Reference)
def _unbox(kind: Reference, value: ir.Value, unboxing: Any) -> NativeValue:
    builder, context = unboxing.builder, unboxing.context
    native = unboxing.unbox(kind.pointee, value)

    def clean_up() -> None:
        if context.enable_nrt:
            context.nrt.decref(builder, kind.pointee, native.value)
        if native.cleanup:
            native.cleanup()

    pointer = builder.bitcast(cgutils.alloca_once_value(builder, native.value), cgutils.voidptr_t)
    return NativeValue(pointer, is_error=native.is_error, cleanup=clean_up)


def _load_constant(builder: ir.IRBuilder, pointer: ir.Value, kind: ir.Type) -> ir.Value:
    """Load number by number. LLVM is told that none changes, so it can take them out of loops."""
    if not isinstance(kind, ir.Aggregate):
        number = builder.load(pointer)
        number.set_metadata("invariant.load", builder.module.add_metadata([]))
        return number
    whole = kind(ir.Undefined)
    for index, its_kind in enumerate(kind.elements):
        part = _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, index), its_kind)
        whole = builder.insert_value(whole, part, index)
    return whole


def _field(
    context: Any, builder: ir.IRBuilder, kind: Reference, pointer: ir.Value, index: int
) -> ir.Value:
    whole = builder.bitcast(pointer, context.get_value_type(kind.pointee).as_pointer())
    address = cgutils.gep_inbounds(builder, whole, 0, index % len(kind))
    value = _load_constant(builder, address, context.get_value_type(kind[index]))
    if context.enable_nrt:
        context.nrt.incref(builder, kind[index], value)
    return value


@lower_getattr_generic(Reference)
def _by_name(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> ir.Value:
    return _field(context, builder, kind, pointer, kind.fields.index(name))


@lower_builtin("static_getitem", Reference, types.IntegerLiteral)
def _by_index(context: Any, builder: Any, signature: Any, operands: Any) -> ir.Value:
    """Unpacking the tuple comes here too."""
    return _field(context, builder, signature.args[0], *operands)
