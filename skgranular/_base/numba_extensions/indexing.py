"""Index arrays as C does: in a kernel, only a constant index may count from the end.

numba tests every index for its sign. That slows the inner loops, and is a large part of the code
that it has to compile. Under ``NUMBA_BOUNDSCHECK=1``, a negative index is an IndexError.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


@register_pass(mutates_CFG=True, analysis_only=False)
class DirectIndexing(NativeLowering):
    """numba's pass from typed code to LLVM's, with items addressed directly."""

    _name = "skgranular_direct_indexing"

    @property
    def lowering_class(self) -> type:
        return _DirectLower


class _DirectLower(Lower):
    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        if not self._is_one_item(array, index):
            return super().lower_getitem(kind, expression, array, index, call)
        dtype = self.typeof(array.name).dtype
        item = self.context.unpack_value(self.builder, dtype, self._address(array, index))
        return self.context.cast(self.builder, item, dtype, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> Any:
        if not self._is_one_item(array, index):
            return super().lower_setitem(array, index, value, call)
        dtype, given = self.typeof(array.name).dtype, self.loadvar(value.name)
        item = self.context.cast(self.builder, given, self.typeof(value.name), dtype)
        return self.context.pack_value(self.builder, dtype, item, self._address(array, index))

    def _index_types(self, index: Any) -> Any:
        kind = self.typeof(index.name)
        return kind if isinstance(kind, types.BaseTuple) else [kind]

    def _is_one_item(self, array: Any, index: Any) -> bool:
        """Whether a contiguous array has an integer for each axis, and none a negative constant."""
        kind, index_types = self.typeof(array.name), self._index_types(index)
        return (
            isinstance(kind, types.Array)
            and kind.layout == "C"
            and kind.aligned
            and kind.ndim == len(index_types)
            and all(isinstance(part, types.Integer) for part in index_types)
            and all(getattr(part, "literal_value", 0) >= 0 for part in index_types)
        )

    def _address(self, array: Any, index: Any) -> Any:
        context, builder = self.context, self.builder
        fields = context.data_model_manager[self.typeof(array.name)]
        struct, places = self.loadvar(array.name), [self.loadvar(index.name)]
        if isinstance(self.typeof(index.name), types.BaseTuple):
            places = cgutils.unpack_tuple(builder, places[0])
        offset = cgutils.intp_t(0)
        for axis, kind in enumerate(self._index_types(index)):
            place = context.cast(builder, places[axis], kind, types.intp)
            length = builder.extract_value(struct, [fields.get_field_position("shape"), axis])
            if context.enable_boundscheck:
                cgutils.do_boundscheck(context, builder, place, length, axis)
            offset = builder.add(builder.mul(offset, length), place) if axis else place
        return builder.gep(fields.get(builder, struct, "data"), [offset], inbounds=True)
