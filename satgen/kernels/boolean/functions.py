"""Boolean functions as Python values, held as BDDs or as TBDs. A variable is named by its level."""

from __future__ import annotations

import ctypes
from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from satgen.errors import MemoryLimit
from satgen.kernels.boolean import entries
from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore
from satgen.kernels.compiler.pointers import I64, WORD
from satgen.kernels.runtime.cache import MOST_OPERAND
from satgen.kernels.runtime.census import count_nodes
from satgen.kernels.runtime.nodes import KIND_BITS
from satgen.kernels.runtime.roots import Finalised, Roots
from satgen.limits import Limits

Kind = Literal["bdd", "tbd"]
Weights = tuple[tuple[int, int], ...]  # (level, weight), each level once
MOST_LEVEL = (1 << (31 - KIND_BITS)) - 1
_ROWS_BETWEEN_CHECKS = 3 << 14


class Words:
    """An array that kernels read, alive as long as this object."""

    def __init__(self, words: Iterable[int], start: int = 0) -> None:
        self.items = array("q", words)
        self.address = (I64.of(self.items) + start).address


class Diagrams:
    """A family of functions that share their nodes. `depth` is the most variables that any will have."""

    def __init__(self, kind: Kind, limits: Limits, depth: int) -> None:
        self.ternary = kind == "tbd"
        self.store = BooleanStore()
        self.store.open(limits, depth)
        self.roots = Roots()
        self.store.ternary, self.store.held = self.ternary, self.roots.vector
        self.store.factors = self.ternary
        self._serials = 0
        self._listings: dict[tuple[int, ...], Words] = {}
        self._sums: dict[Weights, Words] = {}
        entries.set_up(self.store)

    def constant(self, value: bool) -> Function:
        return Function(self, TRUE if value else FALSE)

    def cube(self, literals: Iterable[int]) -> Function:
        """The conjunction of distinct variables, of which the negative ones are negated."""
        ordered = sorted(literals, key=abs)
        words = Words(ordered)
        return Function(self, entries.cube(self.store, words.address, len(ordered)))

    def variable(self, level: int) -> Function:
        return self.cube([level])

    def all_of(self, functions: Iterable[Function]) -> Function:
        """Lowest first, so that each operand is put on top of the result rather than pushed through it."""
        result = self.constant(True)
        for function in sorted(functions, key=Function.top):
            result &= function
        return result

    def any_of(self, functions: Iterable[Function]) -> Function:
        return ~self.all_of(~function for function in functions)

    def take_serials(self, count: int) -> int:
        """The first of `count` numbers that no cache entry has used."""
        self._serials += count
        if self._serials > MOST_OPERAND:
            raise MemoryLimit("the run needs more relations and sums than one store can tell apart")
        return self._serials - count

    def listing(self, targets: Mapping[int, int]) -> int:
        """The address of a listing of these levels, which lasts as long as the family."""
        cells = tuple(sorted(((level << 32) | target for level, target in targets.items()), reverse=True))
        if cells not in self._listings:
            self._listings[cells] = Words((self.take_serials(1), *cells, 0), start=1)
        return self._listings[cells].address

    def terms(self, weights: Weights) -> int:
        """The address of an array of `Term`."""
        if weights not in self._sums:
            rows, least, most = [(0, 0, 0, 0, 0)], 0, 0
            for serial, (level, weight) in enumerate(sorted(weights), self.take_serials(len(weights))):
                least, most = least + min(weight, 0), most + max(weight, 0)
                rows.append((serial, level, weight, least, most))
            self._sums[weights] = Words(word for row in reversed(rows) for word in row)
        return self._sums[weights].address

    def survey(self, kind: int, node: int) -> Sequence[int]:
        return self.rows(entries.survey(self.store, kind, node))

    def rows(self, count: int) -> Sequence[int]:
        return array("q", ctypes.string_at(self.store.rows.items.address, WORD * count) if count else b"")


class Function(Finalised):
    """Immutable. `==` compares meanings, and a function with no model is false.

    It holds a slot rather than a node, so that sifting can put another node there.
    """

    __slots__ = ("_finalise", "family", "slot")

    def __init__(self, family: Diagrams, node: int) -> None:
        self.family, self.slot = family, family.roots.take(node)
        self._finalise = family.roots.releaser(self.slot)

    @property
    def node(self) -> int:
        return self.family.roots.nodes[self.slot]

    def _combine(self, connective: int, f: int, g: int) -> Function:
        return Function(self.family, entries.combine(self.family.store, connective, f, g))

    def __and__(self, other: Function) -> Function:
        f, g = self.node, other.node
        if f == TRUE or g == FALSE:
            return other
        return self if g == TRUE or f == FALSE else self._combine(entries.BOTH, f, g)

    def __or__(self, other: Function) -> Function:
        f, g = self.node, other.node
        if f == FALSE or g == TRUE:
            return other
        return self if g == FALSE or f == TRUE else self._combine(entries.EITHER, f, g)

    def united(self, other: Function) -> Function:
        """The same function as `|`, which follows Zhang's rules. This keeps shared factors of TBDs apart."""
        return self._combine(entries.UNITED, self.node, other.node) if self.family.ternary else self | other

    def __xor__(self, other: Function) -> Function:
        f, g = self.node, other.node
        if f == FALSE:
            return other
        return self if g == FALSE else self._combine(entries.EXACTLY_ONE, f, g)

    def __sub__(self, other: Function) -> Function:
        return self._combine(entries.ONLY_FIRST, self.node, other.node)

    def __invert__(self) -> Function:
        if self.family.ternary and self.node > TRUE:
            return self._combine(entries.ONLY_FIRST, TRUE, self.node)
        return Function(self.family, -self.node)

    def __bool__(self) -> bool:
        if self.family.ternary and abs(self.node) != TRUE:
            return bool(entries.has_model(self.family.store, self.node))
        return self.node != FALSE

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Function):
            return NotImplemented
        return self.node == other.node or (self.family.ternary and not self - other and not other - self)

    def choose(self, then: Function, otherwise: Function) -> Function:
        if then.node == otherwise.node:
            return then
        return Function(
            self.family, entries.if_then_else(self.family.store, self.node, then.node, otherwise.node)
        )

    def and_exists(self, other: Function, levels: Iterable[int]) -> Function:
        """The relational product."""
        hidden = self.family.listing(dict.fromkeys(levels, 0))
        return Function(self.family, entries.product(self.family.store, self.node, other.node, hidden))

    def exists(self, levels: Iterable[int]) -> Function:
        return self.and_exists(self.family.constant(True), levels)

    def rename(self, targets: Mapping[int, int]) -> Function:
        names = self.family.listing(targets)
        return Function(self.family, entries.renamed(self.family.store, self.node, names))

    def restrict(self, care: Function) -> Function:
        """A function that agrees with this one wherever `care` holds; as a BDD, mostly a smaller one."""
        return self._combine(entries.SIMPLIFIED, self.node, care.node)

    def pruned(self) -> Function:
        """The same function; as a TBD, without the branches that have no model."""
        return self._combine(entries.SIMPLIFIED, self.node, TRUE) if self.family.ternary else self

    def at_most(self, weights: Weights, bound: int) -> Function:
        """This, where the weights of the true variables add up to at most `bound`. See `MOST_WEIGHT`."""
        terms, bound = self.family.terms(weights), max(-(1 << 62), min(bound, 1 << 62))
        return Function(self.family, entries.bounded(self.family.store, self.node, terms, bound))

    def top(self) -> int:
        """The level of the root, or 0."""
        return self.family.store.arena[abs(self.node)] >> (32 + KIND_BITS)

    def support(self) -> set[int]:
        """The variables in the diagram; a TBD may hold some that make no difference."""
        return set(self.family.survey(entries.NODES, self.node)) - {0}

    def size(self) -> int:
        """Nodes as Zhang counts them: with the terminals, and a negated node apart from the plain one."""
        return entries.survey(self.family.store, entries.NODES, self.node)

    def stored_nodes(self) -> int:
        return count_nodes(self.family.store, self.node)

    def pick(self) -> Sequence[int]:
        """The true variables of one model, which must exist."""
        return self.family.survey(entries.MODEL, self.node)

    def count(self, levels: Iterable[int]) -> int:
        """The number of models over these variables, which include the support."""
        rank = {level: number for number, level in enumerate(sorted(levels), 1)}
        rows = self.family.survey(entries.EXPANSION, self.node)
        ranks, counts = [0, 0], [0, int(self.node != FALSE)]
        for start in range(0, len(rows), _ROWS_BETWEEN_CHECKS):
            self.family.store.limits.check()
            words = iter(rows[start : start + _ROWS_BETWEEN_CHECKS])
            for level, low, high in zip(words, words, words, strict=True):
                below = rank[level] - 1
                counts.append((counts[low] << below - ranks[low]) + (counts[high] << below - ranks[high]))
                ranks.append(below + 1)
        return counts[-1] << len(rank) - ranks[-1]
