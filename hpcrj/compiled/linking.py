"""Two numba pipelines, which decide how a function is joined to those that it calls.

numba optimises each function and makes machine code for it, together with all that it calls. A
caller then does the same again, so a function is compiled once for every level above it.

- Under `LinkOnly` a function is only translated, and is optimised as part of the outermost caller.
- Under `SelfContained` a function runs its own copies of what it calls. Copies may fuse multiplies
  and adds differently, and numba would otherwise use whichever one the process loaded first.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _UnfinishedLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """numba stores a pointer in each function's environment variable, so those must exist."""
        library: Any = self
        library._finalize_dynamic_globals()
        names = [variable.name for variable in library._final_module.global_variables]
        lines = [f'@"{name}" = common global i64 0' for name in names if "NumbaEnv" in name]
        engine = library._codegen._engine
        module = llvm.parse_assembly("\n".join(lines))
        module.triple = library._final_module.triple
        module.data_layout = library._final_module.data_layout
        engine.add_module(module)
        engine.finalize_object()
        library._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class LinkOnly(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _UnfinishedLibrary(self.state.targetctx.codegen(), "link_only")


class _SelfContainedLibrary(JITCodeLibrary):
    def _finalize_final_module(self) -> None:
        library: Any = self
        for function in library._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        super()._finalize_final_module()


class SelfContained(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _SelfContainedLibrary(self.state.targetctx.codegen(), "self_contained")
        self.state.library.enable_object_caching()
