"""The compiler process: writes the object code of one module's entries to stdout."""

from __future__ import annotations

import gc
import sys
from importlib import import_module

import llvmlite.binding as llvm

from satgen.kernels.compiler.jit import Entry, Kernel
from satgen.kernels.compiler.loading import target_machine
from satgen.kernels.compiler.translation import globals_of, llvm_type, translate

# The loader puts the addresses of C functions in writable memory, but reserves none for code without data.
_WRITABLE_DATA = "@satgen.room = global [256 x i8] undef"


def compile_module(name: str) -> bytes:
    members = vars(import_module(name)).values()
    entries = [
        member for member in members if isinstance(member, Entry) and member.function.__module__ == name
    ]
    machine = target_machine()
    linked = llvm.parse_assembly("\n".join([_WRITABLE_DATA, *map(_packed_form, entries)]))
    linked.triple, linked.data_layout = machine.triple, str(machine.target_data)
    for kernel in _callees(entries):
        part = llvm.parse_assembly(translate(kernel))
        part.triple, part.data_layout = linked.triple, linked.data_layout
        linked.link_in(part)
    exported = {entry.symbol + suffix for entry in entries for suffix in ("", ".packed")}
    for function in linked.functions:
        if not function.is_declaration and function.name not in exported:
            function.linkage = "internal"
    linked.verify()
    _optimise(linked, machine)
    _refuse_runtime_calls(linked)
    return machine.emit_object(linked)


def _callees(entries: list[Entry]) -> list[Kernel]:
    found: list[Kernel] = list(entries)
    for kernel in found:
        found += {
            value: 0
            for value in globals_of(kernel).values()
            if isinstance(value, Kernel) and value not in found
        }
    return found


def _packed_form(entry: Entry) -> str:
    parameters, result = entry.signature
    if float in (*parameters.values(), result):
        raise TypeError(f"{entry.symbol}: an entry passes floats in arrays")
    count, kind = len(parameters), llvm_type(result)
    loads = "".join(
        f"%p{i} = getelementptr i64, ptr %all, i64 {i}\n%a{i} = load i64, ptr %p{i}\n" for i in range(count)
    )
    call = f'call {kind} @"{entry.symbol}"({", ".join(f"i64 %a{i}" for i in range(count))}) noinline'
    ending = f"{call}\nret i64 0" if result is None else f"%r = {call}\nret i64 %r"
    return (
        f'declare {kind} @"{entry.symbol}"({", ".join(["i64"] * count)})\n'
        f'define i64 @"{entry.symbol}.packed"(ptr %all) {{\n{loads}{ending}\n}}'
    )


def _optimise(module: llvm.ModuleRef, machine: llvm.TargetMachine) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    # Most loops run over a handful of edges, where setting up a wide loop costs more than it saves.
    tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)


def _refuse_runtime_calls(module: llvm.ModuleRef) -> None:
    """The code must run in a process that never imported numba."""
    for function in module.functions:
        if function.is_declaration and function.name.startswith(("numba_", "NRT_", "Py", "_Py")):
            raise TypeError(f"a kernel needs {function.name}, which is part of numba's or Python's runtime")


if __name__ == "__main__":
    gc.disable()
    sys.stdout.buffer.write(compile_module(sys.argv[1]))
