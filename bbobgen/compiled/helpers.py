"""Helpers: compiled functions that become part of their callers' machine code.

Numba gives every function machine code of its own, and a wrapper through which Python can call it. A caller
uses neither, because it links in a copy of the function's intermediate code. A `Helper` is compiled without
the two, which saves compile time and leaves its callers' machine code as it is.
"""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class Helper:
    """A function that is compiled when compiled code, or Python, first calls it. `options` go to `njit`."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self._function, self._options = function, {"no_cfunc_wrapper": True, **options}

    @cached_property
    def _for_compiled_callers(self) -> Any:
        decorate = numba.njit(no_cpython_wrapper=True, pipeline_class=_LinkOnlyCompiler, **self._options)
        return decorate(self._function)

    @cached_property
    def _for_python(self) -> Any:
        return numba.njit(**self._options)(self._function)

    @property
    def _numba_type_(self) -> Any:
        """The type that Numba gives the helper, when it finds its name in a function that it compiles."""
        return numba.typeof(self._for_compiled_callers)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._for_python(*arguments, **keywords)


class _LinkOnlyLibrary(JITCodeLibrary):
    """A function's intermediate code, optimised as usual, from which no machine code is generated."""

    _final_module: llvm.ModuleRef

    def _finalize_final_module(self) -> None:
        # Numba still needs the module's global variables, so it gets a copy in which only they are emitted.
        for_linking = self._final_module
        self._final_module = for_linking.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = llvm.Linkage.available_externally
        super()._finalize_final_module()
        self._final_module = for_linking


class _LinkOnlyCompiler(Compiler):
    """Numba's usual compiler, with a `_LinkOnlyLibrary` for its output."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
