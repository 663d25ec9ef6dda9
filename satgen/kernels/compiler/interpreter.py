"""Runs kernels as plain Python, in place of loading.py, when SATGEN_INTERPRET is set."""

from __future__ import annotations

import ast
import sys
from collections.abc import Callable
from typing import Any

from satgen.kernels.compiler import emulation
from satgen.kernels.compiler.functions import Kernel
from satgen.kernels.compiler.pointers import I64

_RECURSION_LIMIT = 100_000
_functions: dict[Kernel, Callable[..., Any]] = {}

sys.setrecursionlimit(max(sys.getrecursionlimit(), _RECURSION_LIMIT))


def _wrapped(value: Any) -> Any:
    return (value + (1 << 63)) % (1 << 64) - (1 << 63) if isinstance(value, int) else value


class _MachineWords(ast.NodeTransformer):
    """Makes shifts and products wrap around at 64 bits, as they do when compiled."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.LShift | ast.Mult):
            return ast.copy_location(ast.Call(ast.Name("_wrapped", ast.Load()), [node], []), node)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        if not isinstance(node.op, ast.LShift | ast.Mult):
            return node
        before = ast.increment_lineno(ast.parse(ast.unparse(node.target), mode="eval").body, node.lineno - 1)
        after = ast.Call(ast.Name("_wrapped", ast.Load()), [ast.BinOp(before, node.op, node.value)], [])
        return ast.copy_location(ast.Assign([node.target], after), node)


def _function_of(kernel: Kernel) -> Callable[..., Any]:
    """The kernel as a Python function that calls other such functions."""
    if kernel.assembly is not None and hasattr(emulation, kernel.function.__name__):
        return getattr(emulation, kernel.function.__name__)
    if kernel not in _functions:
        tree = _MachineWords().visit(kernel.syntax_tree())
        scope = kernel.globals_in(tree, _wrapped=_wrapped)
        _functions[kernel] = kernel.define(tree, scope)
        scope |= {name: _function_of(value) for name, value in scope.items() if isinstance(value, Kernel)}
    return _functions[kernel]


def caller_of(entry: Kernel) -> Callable[[list[int]], int]:
    function, kinds = _function_of(entry), entry.signature[0].values()

    def call(arguments: list[int]) -> int:
        result = function(*(kind(word) for kind, word in zip(kinds, arguments, strict=True)))
        return 0 if result is None else int(result)

    return call


def address_of(entry: Kernel, packed: bool = False) -> int:
    """A number that stands for the entry in `call_address` or `call_packed`."""
    call, count = caller_of(entry), len(entry.signature[0])
    if packed:
        return emulation.new_address(lambda words: call([I64(words)[index] for index in range(count)]))
    return emulation.new_address(lambda *arguments: call(list(arguments)))
