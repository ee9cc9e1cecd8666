"""Named tuples of arrays that kernels hand to their helpers as one pointer.

numba passes a tuple by value, with an argument for each word of each array. For a state of fifty
arrays that is slow to compile, and slower to run. In Python nothing changes. In a kernel such a
tuple can be read by its fields' names, but not built, unpacked or returned.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


def by_reference(named_tuple: Class) -> Class:
    """Have kernels take this named tuple by reference."""

    @typeof_impl.register(named_tuple)
    def _typeof(value: Any, _: Any) -> _Reference:
        return _Reference(types.NamedTuple([typeof(field) for field in value], named_tuple))

    return named_tuple


class _Reference(types.Type):
    """numba's type for a pointer to a named tuple."""

    def __init__(self, target: types.NamedTuple) -> None:
        self.target = target
        super().__init__(f"&{target.name}")

    @property
    def key(self) -> types.NamedTuple:
        return self.target


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@unbox(_Reference)
def _put_on_stack(reference: _Reference, named_tuple: Any, unboxer: Any) -> NativeValue:
    """The copy lives in the frame of the call from Python, so as long as the kernel runs."""
    builder, python = unboxer.builder, unboxer.pyapi
    address = cgutils.alloca_once(builder, unboxer.context.get_value_type(reference.target))
    for place, kind in enumerate(reference.target.types):
        field = python.tuple_getitem(named_tuple, place)
        slot = cgutils.gep_inbounds(builder, address, 0, place)
        if isinstance(kind, types.Array):
            python.numba_array_adaptor(field, builder.bitcast(slot, python.voidptr))
        else:
            builder.store(unboxer.unbox(kind, field).value, slot)
    return NativeValue(address, is_error=python.c_api_error())


def _field_type(_: Any, reference: _Reference, name: str) -> types.Type | None:
    return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference
    generic_resolve: Any = _field_type


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    slot = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name))
    return builder.call(_reader(builder.module, slot.type), [slot])


def _reader(module: ir.Module, pointer: ir.PointerType) -> ir.Function:
    """Return the module's function that reads such a field. A call is less code than its loads."""
    signature = ir.FunctionType(pointer.pointee, [pointer])
    reader = cgutils.get_or_insert_function(module, signature, f"read {pointer}")
    if reader.is_declaration:
        reader.linkage = "internal"
        reader.attributes.add("alwaysinline")
        builder = ir.IRBuilder(reader.append_basic_block())
        builder.ret(_load_by_words(builder, reader.args[0]))
    return reader


def _load_by_words(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    """Mark each word as constant, or it would be read again after every write to an array."""
    layout = address.type.pointee
    if not isinstance(layout, ir.Aggregate):
        word = builder.load(address)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = layout(ir.Undefined)
    for place in range(len(layout)):
        part = _load_by_words(builder, cgutils.gep_inbounds(builder, address, 0, place))
        value = builder.insert_value(value, part, place)
    return value
