"""Finds interchangeable leaves in a coloured graph, by individualisation and refinement (McKay, 1981).

It individualises *blocks* of leaves until all leaves differ. An automorphism is then determined by what it
does to the blocks. Refinement only proposes one; each is checked against every edge.
"""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from math import factorial, prod
from typing import NamedTuple

from satgen.errors import Undecided
from satgen.kernels.nets.colour_refinement import refine_once
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Limits
from satgen.structure.symmetry.model_graph import ColouredGraph

Colours = array  # of the leaves
_PARTS_TRIED = 4  # of a cell, as the rest of a leaf's block
_WORK_PER_LEAF = 10  # in a round of refinement; an edge costs 1
_MOST_ROUNDS, _MOST_FURTHER_WORK = 100, 10_000_000


class Scalarset(NamedTuple):
    """Elements that may be permuted in every way (Ip and Dill, 1996), by two permutations of all leaves."""

    size: int
    swap: Sequence[int]  # exchanges the elements 0 and 1
    cycle: Sequence[int]  # keeps 0, and takes each other element to the next


def order_of(scalarsets: Iterable[Scalarset]) -> int:
    """The number of symmetries."""
    return prod(factorial(each.size) for each in scalarsets)


def scalarsets_of(graph: ColouredGraph, limits: Limits) -> list[Scalarset]:
    """They are permuted independently of each other. It raises `Undecided` if finding them takes long.

    Blocks may be interchangeable only together with smaller ones inside them, like processes that each have
    two equal parts. If they promise more, the smaller ones are told apart by their positions.
    """
    search = _Search(graph, limits)
    colours = search.refined(_without_duplicates(graph) if graph.is_net else graph.colours)
    found, sizes = search.blocks(colours), Counter(colours)
    scalarsets = [scalarset for _, scalarset in found if scalarset]
    inner = [block for block, scalarset in found if scalarset and len(block) < sizes[colours[block[0]]]]
    promised = prod(factorial(len(block)) for block, scalarset in found if not scalarset)
    if not inner or promised <= prod(factorial(len(block)) for block in inner):
        return scalarsets
    _tell_apart(colours, inner)
    outer = [scalarset for _, scalarset in search.blocks(search.refined(colours)) if scalarset]
    return max(scalarsets, outer, key=order_of)


def _without_duplicates(graph: ColouredGraph) -> Colours[int]:
    """Tells apart places with equal arcs and tokens. They stay equal, so moving them gains nothing."""
    colours, leaves, rows = graph.colours[:], len(graph.colours), len(graph.rows.copies)
    columns = colours + filled(rows)
    refine_once(graph.rows.net.table, words(range(rows)), leaves, columns, filled(leaves + rows))
    _tell_apart(colours, _cells(columns, range(leaves)))
    return colours


def _tell_apart(colours: Colours[int], blocks: Iterable[Sequence[int]]) -> None:
    """By their positions in their blocks."""
    for block in blocks:
        for position, leaf in enumerate(block):
            colours[leaf] ^= position << 32


class _Search:
    def __init__(self, graph: ColouredGraph, limits: Limits) -> None:
        self._graph, self._limits = graph, limits
        self._work_of_round = len(graph.rows.net.places) + _WORK_PER_LEAF * len(graph.colours)
        self._work_left = _MOST_ROUNDS * self._work_of_round + _MOST_FURTHER_WORK

    def refined(self, start: Colours[int], individualised: Iterable[int] = ()) -> Colours[int]:
        """Colours are hashes, so those of two runs match wherever an automorphism relates their arguments."""
        rows, leaves = self._graph.rows, len(start)
        colours, contexts = start + filled(len(rows.copies)), filled(leaves + len(rows.copies))
        for position, leaf in enumerate(individualised):
            colours[leaf] = ~position
        before, count = 0, len(set(colours[:leaves]))
        while not before or before < count < leaves:
            self._limits.check()
            if (left := self._work_left - self._work_of_round) < 0:
                raise Undecided("the symmetries take too long to find")
            refine_once(rows.net.table, rows.copies, leaves, colours, contexts)
            before, count, self._work_left = count, len(set(colours[:leaves])), left
        return colours[:leaves]

    def blocks(self, start: Colours[int]) -> list[tuple[list[int], Scalarset | None]]:
        """Each with its scalarset, if its leaves can be permuted while the other blocks stay fixed."""
        blocks, colours, sizes = list[list[int]](), start, Counter(start)
        while cells := [each for each in _cells(colours, range(len(start))) if each[1:]]:
            # A cell that was small from the start is the likeliest not to depend on earlier blocks.
            cell = min(cells, key=lambda each: (sizes[start[each[0]]], len(each)))
            blocks.append(self._block_in(cell, colours))
            colours = self.refined(colours, blocks[-1])
        base = list(chain.from_iterable(blocks))
        discrete = self.refined(start, base) if base else start

        def generator(block: list[int], images: list[int]) -> Sequence[int] | None:
            image_of = dict(zip(block, images, strict=True))
            return self._automorphism(start, discrete, {leaf: image_of.get(leaf, leaf) for leaf in base})

        def scalarset(block: list[int]) -> Scalarset | None:
            swap = generator(block, [block[1], block[0], *block[2:]]) if block[1:] else None
            cycle = (
                generator(block, [block[0], *block[2:], block[1]])
                if swap and block[2:]
                else range(len(start))
            )
            return Scalarset(len(block), swap, cycle) if swap and cycle else None

        return [(block, scalarset(block)) for block in blocks]

    def _block_in(self, cell: list[int], colours: Colours[int]) -> list[int]:
        """The first leaf, with those that seem to be interchangeable with it."""
        first, *rest = cell
        parts = _cells(self.refined(colours, [first]), rest) if rest[1:] else [rest]
        if len(parts) == 1:
            return cell
        for other, *further in sorted(parts, key=len, reverse=True)[:_PARTS_TRIED]:
            after = self.refined(colours, [other])
            if [leaf for leaf in rest if after[leaf] == after[first]] == further:
                return [first, other, *further]
        return [first]

    def _automorphism(
        self, start: Colours[int], discrete: Colours[int], images: dict[int, int]
    ) -> Sequence[int] | None:
        """The one that gives the leaves of the blocks these images, if there is one."""
        leaf_of = {colour: leaf for leaf, colour in enumerate(self.refined(start, images.values()))}
        if len(leaf_of) < len(start) or leaf_of.keys() != set(discrete):
            return None
        image, own = array("i", map(leaf_of.__getitem__, discrete)), self._graph.colours
        keeps_colours = array("q", map(own.__getitem__, image)) == own
        is_asked = all(image[leaf] == wanted for leaf, wanted in images.items())
        return image if keeps_colours and is_asked and self._graph.rows.is_automorphism(image) else None


def _cells(colours: Colours[int], leaves: Iterable[int]) -> list[list[int]]:
    cells = defaultdict(list)
    for leaf in leaves:
        cells[colours[leaf]].append(leaf)
    return list(cells.values())
