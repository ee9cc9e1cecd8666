"""A hint by which a kernel has the processor fetch an array's item before it is needed.

On a large graph, looking up each neighbour is a miss of the cache. Misses that are asked for
ahead overlap, and the others may be waited for one by one. numba has no such hint of its own.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable


def implement(prefetch: Callable[..., None]) -> None:
    """Have kernels give the hint where they call this function of an array and an index."""
    type_callable(prefetch)(lambda context: lambda array, index: types.void)
    lower_builtin(prefetch, types.Array, types.Integer)(_lower)


def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    address = builder.bitcast(builder.gep(array.data, [index]), cgutils.voidptr_t)
    flags = [cgutils.int32_t(flag) for flag in (0, 3, 1)]  # to read, into every cache, as data
    kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    builder.call(hint, [address, *flags])
    return context.get_dummy_value()
