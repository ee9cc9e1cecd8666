"""Have LLVM optimise a kernel once, together with its helpers.

Left to itself, numba optimises each helper and makes machine code of it, and then does so again
inside each caller, all the way up. Only the kernel's copy ever runs.

numba has no option for this, so one private step of its code libraries is replaced. Should that
step be renamed, the replacements are never called, and compiling only takes longer.
"""

from typing import Any

from numba.core.compiler import Compiler
from numba.core.typed_passes import NativeLowering

from skgranular._base.numba_extensions.indexing import DirectIndexing

_DEFERRED = "available_externally"  # LLVM's word for a definition that gets no machine code here


class HelperPipeline(Compiler):
    """Leaves a helper's code for the kernels that call it."""

    def define_pipelines(self) -> Any:
        library = _new_library(self.state)

        def defer() -> None:
            for function in library.get_defined_functions():
                function.linkage = _DEFERRED

        library._optimize_final_module = defer
        return _with_direct_indexing(super().define_pipelines())


class KernelPipeline(Compiler):
    """Takes the helpers' code for its own, and optimises the whole."""

    def define_pipelines(self) -> Any:
        library = _new_library(self.state)

        def adopt_and_optimise() -> None:
            for function in library.get_defined_functions():
                if function.linkage.name == _DEFERRED:
                    function.linkage = "internal"
            type(library)._optimize_final_module(library)

        library._optimize_final_module = adopt_and_optimise
        return _with_direct_indexing(super().define_pipelines())


def _new_library(state: Any) -> Any:
    state.library = state.targetctx.codegen().create_library(state.func_id.func_qualname)
    state.library.enable_object_caching()
    return state.library


def _with_direct_indexing(pipelines: list[Any]) -> list[Any]:
    for pipeline in pipelines:
        pipeline.passes = [
            (DirectIndexing if step is NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        pipeline.finalize()
    return pipelines
