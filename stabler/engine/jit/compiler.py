"""Compiling each entry and all its kernels as one piece.

Left to itself, numba optimises every function and makes machine code of it, with all that it calls,
and does so again for each caller up the chain. Here a kernel is only translated, and the rest is
done once, for the entry. That takes a third of the time.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from llvmlite import binding
from numba.core import codegen, compiler, registry, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from stabler.engine.jit import struct_type  # noqa: F401  It registers the type.
from stabler.engine.jit.caching import KernelCache

# Kernels never allocate, so they can do without reference counts, which would cost more than
# the work itself in the small ones.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Translation(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel's LLVM code, as numba wrote it."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _Program(_Translation):
    """An entry's code, with that of every kernel below it."""

    def finalize(self) -> None:
        module, called = self._final_module, list(dict.fromkeys(self._linking_libraries))
        exported = {function.name for function in module.functions if not function.is_declaration}
        for library in called:
            if isinstance(library, _Translation):
                called += [new for new in {*library._linking_libraries} if new not in called]
        for library in called:
            own = isinstance(library, _Translation)
            code = library._final_module if own else library._get_module_for_linking()
            module.link_in(code, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in exported:
                function.linkage = binding.Linkage.internal
        # Our loops run two or three times. Vectorising or unrolling them only slows them down.
        tuning = binding.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(module, builder)
        self._finalize_final_module()


class _EntryCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Program(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def entry_of(function: Callable[..., Any]) -> Any:
    dispatcher = numba.njit(**OPTIONS, nogil=True, pipeline_class=_EntryCompiler)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def declare_kernel(function: Callable[..., Any], inline: bool) -> None:
    """Teach numba to call a function from compiled code."""

    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        target, flags = registry.cpu_target, compiler.Flags()
        options = OPTIONS | {"nopython": True, "no_cpython_wrapper": True, "forceinline": inline}
        target.options.parse_as_flags(flags, options)
        flags.no_compile, flags.enable_looplift = True, False
        library = _Translation(target.target_context.codegen(), function.__name__)
        contexts = target.typing_context, target.target_context
        return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, given: tuple[Any, ...], named: dict[str, Any]) -> Any:
            return None if named else translated((*map(_widened, given),)).signature

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kernel = translated(signature.args)
        context.add_linking_libs([kernel.library])
        return context.call_internal(builder, kernel.fndesc, signature, arguments)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(call)


def _widened(kind: Any) -> Any:
    """Any integer is passed as int64, or each width and each constant would be compiled apart."""
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
