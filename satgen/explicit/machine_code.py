"""Compiles a function of LLVM's IR in this process."""

from __future__ import annotations

import llvmlite.binding as llvm

from satgen.kernels.compiler.loading import target_machine


class MachineCode:
    """Its `address` holds while this object lives. Optimised code takes several times as long to make."""

    def __init__(self, module: str, function: str, is_optimised: bool = False) -> None:
        machine = target_machine(effort=int(is_optimised))
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(module), machine, use_lmm=True)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(function)
