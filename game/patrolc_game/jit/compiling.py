"""Spares numba the work that a kernel does not need, to shorten the first run.

numba optimises every function and makes machine code for it, and then does both again in each caller. Here a part is
finished only in its callers, and a kernel only once. This leans on numba's internals, so `kernels.py` uses it only
where it has been tested.
"""

import gc
from importlib import import_module
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target


class _Callee(NamedTuple):
    """A kernel that another calls. numba saves this with the caller, and runs it before loading that from the cache."""

    module: str
    name: str
    arguments: tuple[Any, ...]
    symbol: str  # as the caller knows it; each compile numbers its symbols anew

    def __call__(self) -> None:
        kernel = getattr(import_module(self.module), self.name)
        kernel.compile(self.arguments)
        compiled = kernel.overloads[self.arguments]
        llvm.add_symbol(self.symbol, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def add_linking_library(self, library: Any) -> None:
        if callee := getattr(library, "as_callee", None):
            self._reload_init.add(callee)
        else:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        """Only enough to shrink the code, since the whole kernel is optimised in full at the end."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes = llvm.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_instruction_combine_pass()
                passes.add_simplify_cfg_pass()
                passes.add_refprune_pass()
                passes.run(function, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        if not self._part_slots():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if slots := self._part_slots():
            self._finalize_dynamic_globals()
            self._codegen._add_module(
                llvm.parse_assembly("".join(f'@"{slot}" = common global i8* null\n' for slot in slots))
            )
            self._finalized = True
        else:
            super()._finalize_final_module()

    def _part_slots(self) -> list[str]:
        """Where numba stores the environments of a part, which is all that the engine needs of one."""
        module = self._final_module
        if any(
            "cpython" in function.name for function in module.functions if function.linkage == llvm.Linkage.external
        ):
            return []
        return [slot.name for slot in module.global_variables if "NumbaEnv" in slot.name]


class Kernel(CPUDispatcher):  # type: ignore[misc]
    def compile(self, signature: Any) -> Any:
        """Other users of numba are not affected, since they wait for the same lock."""
        with global_compiler_lock:
            codegen, was_collecting = self.targetctx.codegen(), gc.isenabled()
            usual, codegen._library_class = codegen._library_class, _Library
            gc.disable()  # it would take a tenth of the time, and find little
            try:
                return super().compile(signature)
            finally:
                codegen._library_class = usual
                if was_collecting:
                    gc.enable()

    def add_overload(self, compiled: Any) -> None:
        super().add_overload(compiled)
        compiled.library.as_callee = _Callee(
            self.py_func.__module__, self.py_func.__name__, compiled.signature.args, compiled.fndesc.llvm_func_name
        )


class Part(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        """One version serves a constant, an int32 and an int64, for which numba would compile three."""
        plain = (types.unliteral(arg) for arg in args)
        return super().get_call_template(tuple(types.int64 if arg == types.int32 else arg for arg in plain), kws)


def check_internals() -> None:
    """Raises `AttributeError` if numba or llvmlite lacks a name that this module leans on."""
    codegen = cpu_target.target_context.codegen()
    needs = (
        (codegen, "_library_class _data_layout _pass_builder _add_module"),
        (codegen.create_library("probe"), "_reload_init _final_module _finalized _finalize_dynamic_globals"),
        (JITCodeLibrary, "_optimize_functions _optimize_final_module _finalize_final_module"),
        (llvm.create_new_function_pass_manager(), "add_sroa_pass add_instruction_combine_pass add_refprune_pass"),
    )
    for owner, names in needs:
        for name in names.split():
            getattr(owner, name)
