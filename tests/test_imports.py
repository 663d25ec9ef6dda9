"""No file imports itself by way of others, be it for a type or inside a function."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def imports_of(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_circles_between_files():
    graph = {}
    for file in ROOT.glob("satgen/**/*.py"):
        module = ".".join(file.relative_to(ROOT).with_suffix("").parts)
        graph[module] = set(imports_of(file))
    order = list(TopologicalSorter(graph).static_order())  # a CycleError names the circle
    assert order.index("satgen.errors") < order.index("satgen.limits")
