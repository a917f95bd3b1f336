"""Lets kernels call plain functions, which are then optimised once, as part of the kernel.

Numba's own `register_jitable` optimises each function, and makes its machine code, again in every function above it.
For kernels that are several calls deep, that is most of the time that compiling takes.
"""

# mypy: disable-error-code="attr-defined"
from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import codegen, compiler, registry, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _ForLinking(codegen.JITCodeLibrary):
    """Code that is never run as it stands."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def register(function: Callable[..., Any]) -> None:
    """Its arguments must be given by position."""

    @cache
    def lowered(kinds: tuple[Any, ...]) -> Any:
        target, flags = registry.cpu_target, compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.nrt = True
        flags.error_model = "numpy"
        library = _ForLinking(target.target_context.codegen(), function.__qualname__)
        return compiler.compile_extra(
            target.typing_context, target.target_context, function, kinds, None, flags, {}, library
        )

    class Call(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, kinds: Any, _: Any) -> Any:
            return lowered(tuple(map(types.unliteral, kinds))).signature

    infer_global(function, types.Function(Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        found = lowered(signature.args)
        context.add_linking_libs([found.library])
        return context.call_internal(builder, found.fndesc, signature, arguments)
