"""From one kernel to LLVM's language, by way of numba. Only the compiler process imports this."""

from __future__ import annotations

import ast
import hashlib
from functools import cache
from importlib.metadata import version
from typing import Any

from satgen.kernels.compiler import disk
from satgen.kernels.compiler.functions import Kernel, assertion_place, essence_of
from satgen.kernels.compiler.pointers import Address, Struct
from satgen.kernels.compiler.primitives import DECLARATIONS, fail_assertion

_OWN_CODE = essence_of(__name__, f"{__package__}.numba_types")
_TOOLS = f"{version('numba')} {version('llvmlite')} {hashlib.sha256(_OWN_CODE.encode()).hexdigest()}"


class _Lowering(ast.NodeTransformer):
    """numba would turn an `assert` or a `raise` into a status that no caller reads."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel

    def visit_Assert(self, node: ast.Assert) -> ast.AST:
        place = assertion_place(self._kernel.function.__module__, node.lineno)
        failure = ast.parse(f"fail_assertion({place})").body
        return ast.If(ast.UnaryOp(ast.Not(), node.test), failure, [])

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        raise TypeError(f"{self._kernel.symbol}, line {node.lineno}: a kernel cannot raise; use assert")


@cache
def _lowered(kernel: Kernel) -> ast.FunctionDef:
    return _Lowering(kernel).visit(kernel.syntax_tree())


def globals_of(kernel: Kernel) -> dict[str, Any]:
    """The constants, casts and kernels that its compiled form refers to."""
    if kernel.assembly is not None:
        return {}
    return kernel.globals_in(_lowered(kernel), fail_assertion=fail_assertion)


def llvm_type(kind: Any) -> str:
    return {None: "void", float: "double"}.get(kind, "i64")


def translate(kernel: Kernel) -> str:
    """A module that defines the kernel's symbol as a C function, and only declares its callees."""
    if kernel.assembly is not None:
        return f"{DECLARATIONS}{_heading(kernel)} {{\n{kernel.assembly}\n}}"
    name = translation_name(kernel)
    if cached := disk.read(name):
        return cached.decode()
    text = _run_numba(kernel)
    disk.write(name, text.encode())
    return text


def translation_name(kernel: Kernel) -> str:
    return f"{kernel.symbol}-{fingerprint(kernel)}.ll"


def _heading(kernel: Kernel) -> str:
    parameters, result = kernel.signature
    listed = ", ".join(f"{llvm_type(kind)} %{name}" for name, kind in parameters.items())
    return f'define {llvm_type(result)} @"{kernel.symbol}"({listed}) nounwind {kernel.attribute}'


@cache
def fingerprint(kernel: Kernel) -> str:
    """Changes with anything that numba sees: the text, constants, callees' types and struct layouts."""
    text = ast.dump(_lowered(kernel)) if kernel.assembly is None else kernel.assembly
    facts = [_TOOLS, kernel.attribute, text]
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
    function = kernel.define(_lowered(kernel), scope)
    options = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = njit(signature(kernel), **options)(function)
    (result,) = compiled.overloads.values()
    module = llvm.parse_assembly(result.library.get_llvm_str())
    for defined in (*module.functions, *module.global_variables):
        if not defined.is_declaration:
            defined.linkage = "internal"
    inner = result.fndesc.mangled_name
    lines = [_inlined(line, inner) for line in str(module).splitlines() if not _declares(line, kernel.symbol)]
    return "\n".join([*lines, _wrapper(kernel, inner)])


def _inlined(line: str, symbol: str) -> str:
    """Done on the text, since llvmlite before 0.48 would put the attribute on the function's result."""
    if line.startswith("define") and symbol in line:
        return f"{line.removesuffix('{')}alwaysinline {{"
    return line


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
