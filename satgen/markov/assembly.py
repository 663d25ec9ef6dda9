"""Builds the matrix of an event as blocks that are shared along the decision diagram.

The event is fired in two halves, on the tables of prefixes and of suffixes. Each half sees of the other only
the values of the largest subexpressions that lie wholly on the other side of the cut. Prefixes that agree on
those, and on the nodes that they leave and reach, share one block.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from satgen.markov.columns import Selection, classes_of
from satgen.markov.matrix import Entries, Moves, spans, starts_of
from satgen.markov.rounding import UNIT, Integers, Mask
from satgen.markov.slicing import Slicing
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.lowering import Rule
from satgen.model.model import State, Update
from satgen.model.reals import Real, RealOp
from satgen.sizes import require_room, roughly

_ABOVE, _BELOW = 1, 2
_ROWS_AT_ONCE = 1 << 15
_GROUP, _BLOCK = "group", "block"  # columns: the suffixes that a move applies to, and an entry's block


class EventMatrix(NamedTuple):
    """Factors are positive. A value may be anything, also NaN; the others are within a relative `error`."""

    moves: Moves
    entries: Entries
    error: float

    def only(self, kept: Mask) -> EventMatrix:
        """With these entries alone, and no move of an empty block."""
        counts, rows, columns, values = self.entries
        if not kept.all():
            counts = np.diff(starts_of(kept)[starts_of(counts)])
            rows, columns, values = rows[kept], columns[kept], values[kept]
        used = counts[self.moves.blocks] > 0
        moves = self.moves if used.all() else Moves._make(column[used] for column in self.moves)
        return EventMatrix(moves, Entries(counts, rows, columns, values), self.error)


class Assembler:
    def __init__(self, slicing: Slicing) -> None:
        self._slicing = slicing
        self._sides: dict[Expr, int] = {}
        self._prefixes = Selection(slicing.prefixes, np.arange(slicing.prefixes.count), {})
        self._suffixes = Selection(slicing.suffixes, np.arange(slicing.suffixes.count), {})

    def matrix(self, rule: Rule, value: Real) -> EventMatrix:
        """An entry for each outcome of the rule in each state."""
        rule = rule.without_arcs()
        written = rule.written()

        def next_if_written(leaf: Expr) -> Expr:
            return ex.var(leaf.value) if leaf.op is Op.NEXT and leaf.value not in written else leaf

        if not value.is_constant:
            value = reals.map_integers(value, lambda part: ex.substitute(part, next_if_written))
        factors = value.args if value.op is RealOp.MUL else (value,)
        above = [f for f in factors if not any(self._side(p) & _BELOW for p in reals.integer_parts(f))]
        found = self._fired(rule, reals.mul(*above), reals.mul(*(f for f in factors if f not in above)))
        return found if (found.moves.factors > 0).all() else self._fired(rule, reals.ONE, value)

    def source_of(self, matrix: EventMatrix, entry: int) -> State:
        """A state in whose row the entry lies."""
        block = np.searchsorted(starts_of(matrix.entries.counts), entry, side="right") - 1
        prefix = matrix.moves.sources[np.flatnonzero(matrix.moves.blocks == block)[0]]
        return self._slicing.state_numbered(self._slicing.offsets[prefix] + matrix.entries.rows[entry])

    def _side(self, expr: Expr) -> int:
        def side(part: Expr, below: list[int]) -> int:
            if part.op in (Op.VAR, Op.NEXT):
                return _ABOVE if part.value in self._slicing.prefixes.positions else _BELOW
            return _ABOVE * any(each & _ABOVE for each in below) | _BELOW * any(
                each & _BELOW for each in below
            )

        return self._sides[expr] if expr in self._sides else ex.fold(expr, side, self._sides)

    def _separated(self, expr: Expr, side: int, found: dict[Expr, None]) -> Expr:
        """Regroups sums and junctions, and adds to `found` the largest parts that lie wholly on one side."""
        results: dict[Expr, Expr] = {}
        if self._side(expr) == side:
            found[expr] = None
        for part in ex.walk(expr, skip=lambda part: self._side(part) != _ABOVE | _BELOW):
            own = [arg for arg in part.args if self._side(arg) == side]
            args = [results.get(arg, arg) for arg in part.args]
            if len(own) > 1 and part.op in (Op.ADD, Op.AND, Op.OR):
                others = [results.get(arg, arg) for arg in part.args if self._side(arg) != side]
                own = [Expr(part.op, tuple(own))]
                args = own + others
            found.update(dict.fromkeys(own))
            results[part] = Expr(part.op, tuple(args))
        return results.get(expr, expr)

    def _by_side(self, condition: Expr) -> tuple[list[Expr], list[Expr], list[Expr]]:
        """The conjuncts above the cut, below it, and across it."""
        sides: list[list[Expr]] = [[], [], []]
        for conjunct in ex.conjuncts(condition) if condition is not TRUE else ():
            sides[max(self._side(conjunct), _ABOVE) - 1].append(conjunct)
        return sides[0], sides[1], sides[2]

    def _separated_updates(
        self, updates: Iterable[Update], side: int, found: dict[Expr, None]
    ) -> list[Update]:
        return [
            Update(variable, tuple(self._separated(option, side, found) for option in options))
            for variable, options in updates
        ]

    def _fired(self, rule: Rule, factor: Real, value: Real) -> EventMatrix:
        slicing, is_above = self._slicing, self._slicing.prefixes.positions.__contains__
        guard_above, guard_below, guard_across = self._by_side(rule.guard)
        after_above, after_below, after_across = self._by_side(rule.constraint)
        prefixes, suffixes = self._prefixes.where(guard_above), self._suffixes.where(guard_below)

        # Suffixes fall into groups, by their node and by what the updates above read of them.
        read_below: dict[Expr, None] = {}
        updates = self._separated_updates(
            (u for u in rule.updates if is_above(u.variable)), _BELOW, read_below
        )
        nodes, read = slicing.suffix_nodes[suffixes.rows], [suffixes.integers(part) for part in read_below]
        groups, members = classes_of([nodes, *read], len(suffixes))
        grouped = suffixes.rows[np.argsort(groups, kind="stable")] if read else suffixes.rows
        group_sizes = np.bincount(groups, minlength=len(members))
        per_node, own = (
            np.bincount(nodes[members], minlength=len(slicing.node_sizes)),
            slicing.prefix_nodes[prefixes.rows],
        )
        positions, met = spans(starts_of(per_node)[own], per_node[own])
        moves = prefixes.take(positions)
        moves.columns = {_GROUP: met} | {p: c[members[met]] for p, c in zip(read_below, read, strict=True)}

        moves = self._updated(moves, updates, after_above)
        changed = {update.variable: moves.columns[ex.next_var(update.variable)] for update in updates}
        targets = slicing.changed_prefixes(moves.rows, changed) if changed else moves.rows
        moves, targets = moves.keep(targets >= 0), targets[targets >= 0]
        factors, factor_error = moves.reals(factor)

        # Moves share a block if they agree on all that the rest of the event reads of them.
        read_above: dict[Expr, None] = {}
        guard = [self._separated(conjunct, _ABOVE, read_above) for conjunct in guard_across]
        after = [self._separated(conjunct, _ABOVE, read_above) for conjunct in after_below + after_across]
        updates = self._separated_updates(
            (u for u in rule.updates if not is_above(u.variable)), _ABOVE, read_above
        )
        value = reals.map_integers(value, lambda part: self._separated(part, _ABOVE, read_above))
        read, target_nodes = [moves.integers(part) for part in read_above], slicing.prefix_nodes[targets]
        is_local = (targets == moves.rows).astype(np.int64)
        blocks, firsts = classes_of([moves.columns[_GROUP], target_nodes, is_local, *read], len(moves))
        group_of, node_of = moves.columns[_GROUP][firsts], target_nodes[firsts]

        counts, pieces, error = np.zeros(len(firsts), np.int64), [], 0.0
        group_starts = starts_of(group_sizes)
        for batch in self._batches(group_sizes[group_of]):
            owners, positions = spans(group_starts[group_of[batch]], group_sizes[group_of[batch]])
            owners += batch.start
            entries = Selection(slicing.suffixes, grouped[positions], {_BLOCK: owners})
            entries.columns |= {part: c[firsts[owners]] for part, c in zip(read_above, read, strict=True)}
            entries = self._updated(entries.where(guard), updates, after)
            if any(len(update.options) > 1 for update in updates):
                entries = entries.take(np.argsort(entries.columns[_BLOCK], kind="stable"))
            entries, rows, columns = self._placed(entries, updates, node_of[entries.columns[_BLOCK]])
            values, value_error = entries.reals(value)
            counts[batch] = np.bincount(
                entries.columns[_BLOCK] - batch.start, minlength=batch.stop - batch.start
            )
            pieces.append((rows.astype(np.int32), columns.astype(np.int32), values))
            error = max(error, value_error)
        found = Entries(counts, *map(np.concatenate, zip(*pieces, strict=True)))
        matrix = EventMatrix(Moves(moves.rows, targets, blocks, factors), found, factor_error + error + UNIT)
        return matrix.only(np.ones(len(found.rows), np.bool_))

    def _batches(self, sizes: Integers) -> Iterator[slice]:
        """Ranges of blocks, at least one, whose suffixes are few enough to evaluate at once."""
        starts, first = starts_of(sizes), 0
        while True:
            self._slicing.limits.check()
            end = int(np.searchsorted(starts, starts[first] + _ROWS_AT_ONCE, side="right")) - 1
            end = min(max(end, first + 1), len(sizes))
            yield slice(first, end)
            if (first := end) == len(sizes):
                return

    def _updated(self, rows: Selection, updates: Sequence[Update], constraints: Sequence[Expr]) -> Selection:
        """A row for each distinct outcome that meets the constraints, with its next values as columns."""
        position = {update.variable: count for count, update in enumerate(updates, 1)}
        due: list[list[Expr]] = [[] for _ in range(len(updates) + 1)]
        for conjunct in constraints:
            read = (position.get(part.value, 0) for part in ex.walk(conjunct) if part.op is Op.NEXT)
            due[max(read, default=0)].append(conjunct)
        rows = rows.where(due[0])
        for (variable, options), conditions in zip(updates, due[1:], strict=True):
            offers = [rows.integers(option) for option in options]
            if len(offers) == 1:
                (values,) = offers
            else:
                words = len(offers) * len(rows) * (len(rows.columns) + 4)
                require_room(
                    words, f"{roughly(len(offers) * len(rows))} outcomes of an event", self._slicing.limits
                )
                positions = np.tile(np.arange(len(rows)), len(offers))
                values = np.array(offers, np.int64).reshape(-1)
                if any(option.op is not Op.CONST for option in options) or len(set(options)) < len(options):
                    distinct = np.sort(classes_of([positions, values], len(values))[1])
                    positions, values = positions[distinct], values[distinct]
                rows = rows.take(positions)
            rows = Selection(rows.table, rows.rows, rows.columns | {ex.next_var(variable): values})
            rows = rows.where(conditions)
            self._slicing.limits.check()
        return rows

    def _placed(
        self, entries: Selection, updates: Sequence[Update], target_nodes: Integers
    ) -> tuple[Selection, Integers, Integers]:
        """With the row and the column of each within its block."""
        slicing = self._slicing
        nodes = slicing.suffix_nodes[entries.rows]
        rows = entries.rows - slicing.node_starts[nodes]
        if not updates and (nodes == target_nodes).all():
            return entries, rows, rows
        changed = {update.variable: entries.columns[ex.next_var(update.variable)] for update in updates}
        columns = slicing.changed_suffixes(entries.rows, changed, target_nodes)
        assert (columns >= 0).all(), "an event leads out of the reachable states"
        return entries, rows, columns
