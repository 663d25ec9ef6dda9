"""From one kernel to LLVM's language, by way of numba. Only the compiler process imports this."""

from __future__ import annotations

import dis
import hashlib
import inspect
from importlib.metadata import version
from types import FunctionType
from typing import Any

from satgen.kernels.compiler import disk
from satgen.kernels.compiler.jit import Kernel
from satgen.kernels.compiler.pointers import Address, Struct
from satgen.kernels.compiler.primitives import DECLARATIONS

_TOOLS = f"{version('numba')} {version('llvmlite')} {disk.source_digest(__name__)}"


def globals_of(kernel: Kernel) -> dict[str, Any]:
    known = kernel.function.__globals__
    names = (op.argval for op in dis.get_instructions(kernel.function) if op.opname == "LOAD_GLOBAL")
    return {name: known[name] for name in names if name in known}


def llvm_type(kind: Any) -> str:
    return {None: "void", float: "double"}.get(kind, "i64")


def translate(kernel: Kernel) -> str:
    """A module that defines the kernel's symbol as a C function, and only declares its callees."""
    if kernel.assembly is not None:
        return f"{DECLARATIONS}{_heading(kernel)} {{\n{kernel.assembly}\n}}"
    name = f"{kernel.symbol}-{_fingerprint(kernel)}.ll"
    cached = disk.read(name)
    if cached is not None:
        return cached.decode()
    text = _run_numba(kernel)
    disk.write(name, text.encode())
    return text


def _heading(kernel: Kernel) -> str:
    parameters, result = kernel.signature
    listed = ", ".join(f"{llvm_type(kind)} %{name}" for name, kind in parameters.items())
    return f'define {llvm_type(result)} @"{kernel.symbol}"({listed}) nounwind {kernel.attribute}'


def _fingerprint(kernel: Kernel) -> str:
    """Changes with anything that numba sees: the text, constants, callees' types and struct layouts."""
    facts = [_TOOLS, inspect.getsource(kernel.function)]
    pending: list[Any] = [kernel, *globals_of(kernel).values()]
    seen = set()
    for item in pending:
        if isinstance(item, Kernel):
            facts.append(f"{item.symbol}{item.signature}")
            pending += [*item.signature[0].values(), item.signature[1]]
        elif isinstance(item, type) and issubclass(item, Struct) and item not in seen:
            seen.add(item)
            facts.append(f"{item.__mro__}{[(name, field.kind) for name, field in item.fields.items()]}")
            pending += [field.kind for field in item.fields.values()]
        else:
            facts.append(repr(item))
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:24]


def _run_numba(kernel: Kernel) -> str:
    import llvmlite.binding as llvm
    from numba import njit, types

    from satgen.kernels.compiler.numba_types import caster, numba_type

    def signature(of: Kernel) -> Any:
        return numba_type(of.signature[1])(*map(numba_type, of.signature[0].values()))

    def stand_in(value: Any) -> Any:
        if isinstance(value, Kernel):
            llvm.add_symbol(value.symbol, 1)  # numba links what it compiles, though nothing runs it here
            return types.ExternalFunction(value.symbol, signature(value))
        is_cast = isinstance(value, type) and issubclass(value, Address)
        return caster(value) if is_cast else value

    scope = {name: stand_in(value) for name, value in globals_of(kernel).items()}
    function = FunctionType(kernel.function.__code__, {"__name__": kernel.function.__module__, **scope})
    options = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = njit(signature(kernel), **options)(function)
    (result,) = compiled.overloads.values()
    module = llvm.parse_assembly(result.library.get_llvm_str())
    for defined in (*module.functions, *module.global_variables):
        if not defined.is_declaration:
            defined.linkage = "internal"
    for defined in module.functions:
        if defined.name == result.fndesc.mangled_name:
            defined.add_function_attribute("alwaysinline")
    lines = [line for line in str(module).splitlines() if not _declares(line, kernel.symbol)]
    return "\n".join([*lines, _wrapper(kernel, result.fndesc.mangled_name)])


def _declares(line: str, symbol: str) -> bool:
    return line.startswith("declare") and f"@{symbol}(" in line


def _wrapper(kernel: Kernel, inner: str) -> str:
    """numba's functions return a status, and their result through a pointer."""
    parameters, result = kernel.signature
    passed = "".join(f", {llvm_type(kind)} %{name}" for name, kind in parameters.items())
    kind = llvm_type(result)
    ending = "ret void" if result is None else f"%.value = load {kind}, ptr %.result\nret {kind} %.value"
    return f"""{_heading(kernel)} {{
        %.result = alloca i64
        %.error = alloca ptr
        call i32 @"{inner}"(ptr %.result, ptr %.error{passed})
        {ending}
    }}"""
