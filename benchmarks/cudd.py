"""Times the BDD kernel beside CUDD: the same operations in the same variable order, with no reordering.

CUDD comes from the wheel of the `dd` package (`pip install '.[bench]'`). Each run has its own process,
and the figure is its processor time from making the manager to the last operation.
"""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections.abc import Callable
from itertools import product
from math import factorial
from typing import Any

from timing import report, run_json, side_by_side

QUEENS, SOLUTIONS = 10, 724
ROWS, COLUMNS = 3, 3  # of the sliding puzzle, which reaches half of all arrangements
_CELL_BITS = 4


class Ours:
    """Variables are numbered from the top."""

    def __init__(self, size: int) -> None:
        from satgen.kernels.boolean.functions import Diagrams
        from satgen.limits import Limits

        self.family = Diagrams("bdd", Limits(), size)
        self.variables = [self.family.variable(size - index) for index in range(size)]
        self.true, self.size = self.family.constant(True), size

    def image(self, current: range) -> Callable[[Any, Any], Any]:
        hidden = [self.size - index for index in current]
        names = {level - 1: level for level in hidden}
        return lambda states, relation: states.and_exists(relation, hidden).rename(names)

    def count(self, function: Any, indices: range) -> int:
        return function.count(self.size - index for index in indices)


class Cudd:
    def __init__(self, size: int) -> None:
        from dd import cudd

        self.manager, self.and_exists = cudd.BDD(), cudd.and_exists
        self.manager.configure(reordering=False)
        self.manager.declare(*(f"v{index}" for index in range(size)))
        self.variables = [self.manager.var(f"v{index}") for index in range(size)]
        self.true = self.manager.true

    def image(self, current: range) -> Callable[[Any, Any], Any]:
        hidden = [f"v{index}" for index in current]
        names = {f"v{index + 1}": f"v{index}" for index in current}
        return lambda states, relation: self.manager.let(names, self.and_exists(states, relation, hidden))

    def count(self, function: Any, indices: range) -> int:
        return int(self.manager.count(function, len(indices)))


def queens(package: Any) -> tuple[Any, range]:
    """A queen in each row, and for each square that a queen there attacks no other."""
    squares = list(product(range(QUEENS), repeat=2))
    on = dict(zip(squares, package.variables, strict=True))
    board = package.true
    for row in range(QUEENS):
        some = ~package.true
        for column in range(QUEENS):
            some |= on[row, column]
        board &= some
    for row, column in squares:
        safe = package.true
        for r, c in reversed(squares):
            if (r, c) != (row, column) and (r == row or c == column or abs(r - row) == abs(c - column)):
                safe &= ~on[r, c]
        board &= ~on[row, column] | safe
    return board, range(len(squares))


def puzzle(package: Any) -> tuple[Any, range]:
    """Breadth-first search of the sliding puzzle, with one relation over interleaved variables."""
    cells = range(ROWS * COLUMNS)

    def bits(cell: int, primed: bool) -> list[Any]:
        return package.variables[2 * _CELL_BITS * cell + primed :: 2][:_CELL_BITS]

    def holds(cell: int, tile: int) -> Any:
        result = package.true
        for place, bit in enumerate(bits(cell, False)):
            result &= bit if tile >> place & 1 else ~bit
        return result

    def slide(blank: int, other: int) -> Any:
        result = holds(blank, 0)
        for cell in reversed(cells):
            source = {blank: other, other: blank}.get(cell, cell)
            for after, before in zip(bits(cell, True), bits(source, False), strict=True):
                result &= (after & before) | (~after & ~before)
        return result

    relation, reached = ~package.true, package.true
    for a, b in product(cells, repeat=2):
        if abs(a // COLUMNS - b // COLUMNS) + abs(a % COLUMNS - b % COLUMNS) == 1:
            relation |= slide(a, b)
    for cell in cells:
        reached &= holds(cell, cell)
    current = range(0, len(package.variables), 2)
    image, frontier = package.image(current), reached
    while frontier != ~package.true:
        frontier = image(frontier, relation) & ~reached
        reached |= frontier
    return reached, current


PROBLEMS = {
    "10 queens": (queens, QUEENS**2, SOLUTIONS),
    "8-puzzle reachability": (puzzle, 2 * _CELL_BITS * ROWS * COLUMNS, factorial(ROWS * COLUMNS) // 2),
}
PACKAGES = {"satgen": Ours, "cudd": Cudd}


def measure(problem: str, name: str) -> float:
    solve, size, expected = PROBLEMS[problem]
    PACKAGES[name](1)  # imports, and loads the kernels
    began = time.process_time()
    package = PACKAGES[name](size)
    function, indices = solve(package)
    seconds = time.process_time() - began
    if package.count(function, indices) != expected:
        sys.exit(f"{name} has the wrong count for {problem}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps({"seconds": measure(*options.one)}))
        return
    met = []
    for problem in PROBLEMS:
        commands = ((sys.executable, __file__, "--one", problem, name) for name in PACKAGES)
        ours, theirs = side_by_side(options.repeats, *(lambda c=c: run_json(*c) for c in commands))
        met.append(report(f"{problem}: BDD kernel / CUDD", ours["seconds"], theirs["seconds"], 1.0))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
