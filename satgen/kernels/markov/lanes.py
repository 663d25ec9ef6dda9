"""Loops over floats that work on four at once, since the compiler vectorises none by itself.

The body of a `@lanewise` kernel is one loop `for i in range(count)`, which is translated to LLVM's vectors.
It may hold assignments, `+`, `-`, `*` and `a if b > c else d`, over float parameters, names of its own, and
pointers indexed by `i`. `sums[2] += ...`, with a constant index, adds up over the loop. A product and a sum
may be fused. No element that the loop writes may be read in another of its rounds.
"""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import Any, TypeVar, cast

from satgen.caching import cached_property
from satgen.kernels.compiler.functions import Kernel

F = TypeVar("F", bound=Callable[..., Any])
LANES = 4
_OPERATIONS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul"}


class _Loop:
    """The LLVM text of a loop that takes `width` elements in a round, for as long as so many are left."""

    def __init__(self, statements: list[ast.stmt], width: int) -> None:
        self._type, self._width = f"<{width} x double>", width
        self._lines: list[str] = []
        self._names: dict[str, str] = {}
        self.setup: list[str] = []
        self._totals: list[str] = []
        for statement in statements:
            self._assign(statement)

    def text(self) -> str:
        at = f"w{self._width}"
        return "\n".join([
            f"br label %{at}.test\n{at}.test:\n%{at}.i = load i64, ptr %.position",
            f"%{at}.next = add nsw i64 %{at}.i, {self._width}\n%{at}.fits = icmp sle i64 %{at}.next, %count",
            f"br i1 %{at}.fits, label %{at}.body, label %{at}.end\n{at}.body:",
            *self._lines,
            f"store i64 %{at}.next, ptr %.position\nbr label %{at}.test\n{at}.end:",
            *self._totals,
        ])  # fmt: skip

    def _emit(self, instruction: str, lines: list[str] | None = None) -> str:
        name = f"%w{self._width}.{len(self._lines) + len(self.setup) + len(self._totals)}"
        (self._lines if lines is None else lines).append(f"{name} = {instruction}")
        return name

    def _address(self, node: Any, lines: list[str] | None = None) -> str:
        index = repr(node.slice.value) if isinstance(node.slice, ast.Constant) else f"%w{self._width}.i"
        base = self._emit(f"inttoptr i64 %{node.value.id} to ptr", lines)
        return self._emit(f"getelementptr double, ptr {base}, i64 {index}", lines)

    def _value(self, node: ast.expr) -> str:
        kind = self._type
        match node:
            case ast.Constant(0.0):
                return "zeroinitializer"
            case ast.Name(name) if name in self._names:
                return self._names[name]
            case ast.Name(name):
                one = self._emit(f"insertelement {kind} poison, double %{name}, i64 0")
                return self._emit(
                    f"shufflevector {kind} {one}, {kind} poison, <{self._width} x i32> zeroinitializer"
                )
            case ast.Subscript(_, ast.Name("i")):
                return self._emit(f"load {kind}, ptr {self._address(node)}, align 8")
            case ast.BinOp(left, op, right):
                return self._emit(
                    f"{_OPERATIONS[type(op)]} contract {kind} {self._value(left)}, {self._value(right)}"
                )
            case ast.IfExp(ast.Compare(left, [ast.Gt()], [right]), then, otherwise):
                test = self._emit(f"fcmp ogt {kind} {self._value(left)}, {self._value(right)}")
                choices = f"{kind} {self._value(then)}, {kind} {self._value(otherwise)}"
                chosen = self._emit(f"select <{self._width} x i1> {test}, {choices}")
                # Adding zero keeps LLVM from making a masked store, which is very slow on AMD's processors.
                return self._emit(f"fadd {kind} {chosen}, zeroinitializer")
        raise TypeError(f"line {node.lineno}: this cannot be done on lanes")

    def _assign(self, statement: Any) -> None:
        if isinstance(statement, ast.Assign):
            (target,), value = statement.targets, self._value(statement.value)
        elif isinstance((target := statement.target).slice, ast.Constant):
            self._add_up(target, self._value(statement.value))
            return
        else:
            value = self._value(ast.BinOp(target, statement.op, statement.value))
        if isinstance(target, ast.Name):
            self._names[target.id] = value
        else:
            self._lines.append(f"store {self._type} {value}, ptr {self._address(target)}, align 8")

    def _add_up(self, target: ast.Subscript, value: str) -> None:
        kind, after = self._type, self._totals
        lanes = self._emit(f"alloca {kind}", self.setup)
        self.setup.append(f"store {kind} zeroinitializer, ptr {lanes}")
        added = self._emit(f"fadd contract {kind} {self._emit(f'load {kind}, ptr {lanes}')}, {value}")
        self._lines.append(f"store {kind} {added}, ptr {lanes}")
        address, sums = self._address(target, after), self._emit(f"load {kind}, ptr {lanes}", after)
        total = self._emit(f"load double, ptr {address}", after)
        for lane in range(self._width):
            total = self._emit(
                f"fadd double {total}, {self._emit(f'extractelement {kind} {sums}, i64 {lane}', after)}",
                after,
            )
        after.append(f"store double {total}, ptr {address}")


class _Lanewise(Kernel):
    def __init__(self, function: Any) -> None:
        super().__init__(function, "alwaysinline")
        del self.assembly  # only the compiler needs it

    @cached_property
    def assembly(self) -> str:  # type: ignore[override]
        (loop,) = self.syntax_tree().body
        assert isinstance(loop, ast.For)
        loops = [_Loop(loop.body, width) for width in (4 * LANES, LANES, 1)]
        start = ["%.position = alloca i64", "store i64 0, ptr %.position"]
        setup = [line for each in loops for line in each.setup]
        return "\n".join([*start, *setup, *(each.text() for each in loops), "ret void"])


def lanewise(function: F) -> F:
    return cast(F, _Lanewise(function))
