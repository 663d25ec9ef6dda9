"""A kernel as the compiler and the interpreter both see it: a signature and a syntax tree."""

from __future__ import annotations

import ast
import inspect
import linecache
import sys
import zlib
from functools import cached_property
from types import CodeType, FunctionType
from typing import Any

from satgen.kernels.compiler import disk
from satgen.kernels.compiler.pointers import resolve

_LINE_BITS = 24


class Kernel:
    def __init__(self, function: Any, attribute: str = "", assembly: str | None = None) -> None:
        self.function = function
        self.attribute = attribute  # for LLVM
        self.assembly = assembly
        self.symbol = f"{function.__module__}.{function.__name__}"

    @cached_property
    def signature(self) -> tuple[dict[str, Any], Any]:
        """The class of each parameter, and of the result."""
        module = self.function.__module__
        kinds = {name: resolve(kind, module) for name, kind in inspect.get_annotations(self.function).items()}
        if len(kinds) <= self.function.__code__.co_argcount:
            raise TypeError(f"{self.symbol} must annotate every parameter and its result")
        result = kinds.pop("return")
        return kinds, result

    def syntax_tree(self) -> ast.FunctionDef:
        """A fresh tree with the file's line numbers, and without decorators, annotations or docstring."""
        lines, first_line = inspect.getsourcelines(self.function)
        tree = ast.parse("\n" * (first_line - 1) + "".join(lines)).body[0]
        assert isinstance(tree, ast.FunctionDef)
        tree.decorator_list, tree.returns = [], None
        for parameter in tree.args.args:
            parameter.annotation = None
        _drop_docstrings(tree)
        return tree

    def globals_in(self, tree: ast.AST, **extra: Any) -> dict[str, Any]:
        """The value of each global name that the tree uses."""
        known = extra | self.function.__globals__
        local = self.function.__code__.co_varnames
        names = (node.id for node in ast.walk(tree) if isinstance(node, ast.Name))
        return {name: known[name] for name in names if name in known and name not in local}

    def define(self, tree: ast.FunctionDef, scope: dict[str, Any]) -> FunctionType:
        """A function with the code of this tree, and these globals."""
        module = ast.fix_missing_locations(ast.Module([tree], []))
        constants = compile(module, self.function.__code__.co_filename, "exec", optimize=0).co_consts
        scope["__name__"] = self.function.__module__
        return FunctionType(next(each for each in constants if isinstance(each, CodeType)), scope)

    def __call__(self, *arguments: Any) -> int:
        raise TypeError(f"{self.symbol} is not an entry, so only other kernels can call it")


def _drop_docstrings(tree: ast.AST) -> None:
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:] or [ast.Pass()]


def essence_of(*modules: str) -> str:
    """The code of these modules, without comments, docstrings and layout."""
    tree = ast.parse("".join(disk.path_of(module).with_suffix(".py").read_text() for module in modules))
    _drop_docstrings(tree)
    return ast.dump(tree)


def assertion_place(module: str, line: int) -> int:
    """A number for a line of a module, since compiled code holds no text."""
    return zlib.crc32(module.encode()) << _LINE_BITS | line


def failed_assertion(place: int) -> AssertionError:
    line = place % (1 << _LINE_BITS)
    module = next(name for name in list(sys.modules) if assertion_place(name, line) == place)
    file = sys.modules[module].__file__ or module
    return AssertionError(f"{file}, line {line}: {linecache.getline(file, line).strip()}")
