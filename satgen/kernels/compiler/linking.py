"""Links a module's entries with all that they call, and optimises the whole into object code."""

from __future__ import annotations

import hashlib
from importlib import import_module

import llvmlite.binding as llvm

from satgen.kernels.compiler import disk
from satgen.kernels.compiler.functions import Kernel, essence_of
from satgen.kernels.compiler.jit import Entry
from satgen.kernels.compiler.loading import processor, target_machine
from satgen.kernels.compiler.translation import fingerprint, globals_of, llvm_type, translate

# The loader puts the addresses of C functions in writable memory, but reserves none for code without data.
_WRITABLE_DATA = "@satgen.room = global [256 x i8] undef"

# Python calls every entry through this. `words` holds a status and then the arguments. A failed assertion
# finds the guard of its thread, leaves its place there, and jumps back, also from a fiber's stack.
_GUARD = """
@satgen.guard_key = global i64 1
declare i32 @pthread_setspecific(i64, ptr)
declare i32 @_setjmp(i64) returns_twice
define i64 @satgen.guard(ptr %function, ptr %words) nounwind {
    %guard = alloca [128 x i64], align 16
    %key = load i64, ptr @satgen.guard_key
    call i32 @pthread_setspecific(i64 %key, ptr %guard)
    %registers = getelementptr i64, ptr %guard, i64 2
    %here = ptrtoint ptr %registers to i64
    %again = call i32 @_setjmp(i64 %here) returns_twice
    %first = icmp eq i32 %again, 0
    br i1 %first, label %run, label %failed
run:
    %arguments = getelementptr i64, ptr %words, i64 1
    %result = call i64 %function(ptr %arguments)
    ret i64 %result
failed:
    %place = load volatile i64, ptr %guard
    store i64 %place, ptr %words
    ret i64 0
}
"""


def entries_of(module: str) -> list[Entry]:
    members = vars(import_module(module)).values()
    return [each for each in members if isinstance(each, Entry) and each.function.__module__ == module]


def compile_module(module: str) -> bytes:
    """An edit that changes none of the kernels, such as one to a comment, finds the code in the cache."""
    entries = entries_of(module)
    facts = [essence_of(__name__), processor(), len(entries), *map(fingerprint, callees(entries))]
    name = f"{module}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}.linked"
    code = disk.read(name)
    if code is None:
        code = _link(entries)
        disk.write(name, code)
    return code


def _link(entries: list[Entry]) -> bytes:
    machine = target_machine()
    linked = llvm.parse_assembly("\n".join([_WRITABLE_DATA, _GUARD, *map(_packed_form, entries)]))
    linked.triple, linked.data_layout = machine.triple, str(machine.target_data)
    for kernel in callees(entries):
        part = llvm.parse_assembly(translate(kernel))
        part.triple, part.data_layout = linked.triple, linked.data_layout
        linked.link_in(part)
    exported = {entry.symbol + suffix for entry in entries for suffix in ("", ".packed")} | {"satgen.guard"}
    for function in linked.functions:
        if not function.is_declaration and function.name not in exported:
            function.linkage = "internal"
    linked.verify()
    _optimise(linked, machine)
    _refuse_runtime_calls(linked)
    return machine.emit_object(linked)


def callees(entries: list[Entry]) -> list[Kernel]:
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
