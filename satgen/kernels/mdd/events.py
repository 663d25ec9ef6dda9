"""The rows of relation nodes that are made of terms: events with guards, assignments and choice.

Going down, each level's values are put into the event's terms, and what is left is the next node.
A new value that depends on lower levels is not known in time. The row then stays open until the
child is at hand: it tries each value that the child's states give, and checks it further down.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.forest import Forest, label_of, push_values
from satgen.kernels.mdd.relations import IDENTITY, NEVER, OPEN, PROBE, TERM, relation_at, relation_from_stack
from satgen.kernels.mdd.rows import UNDECIDED, stored_row
from satgen.kernels.mdd.terms import (
    AND,
    CURRENT,
    EITHER,
    FALSE,
    IS_ZERO,
    NEXT,
    NO_VALUE,
    OFFSET,
    PAIR,
    PRODUCT,
    SUM,
    TRUE,
    VAR,
    WHERE,
    ZERO,
    Term,
    bottom_of,
    build,
    constant,
    head_of,
    is_constant,
    only_current,
    op_of,
    substituted,
    top_of,
)
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import VALUES
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append, new_vector
from satgen.kernels.runtime.nodes import DATA, cells_of, high_of, intern, level_of, low_of, pack, size_of
from satgen.kernels.runtime.sorting import sort_distinct
from satgen.kernels.runtime.store import claim, push

# Instructions of a program, besides the operations of terms.
LITERAL, EVENT, TREE = range(32, 35)
_OPEN_FIELDS = 5
_FEW_VALUES = 16
_MINUS_ONE = -1  # as a term


@entry
def run_program(forest: Forest, code: I64, size: int) -> None:
    """Appends to `forest.terms` the result of each instruction: op, count, and earlier results' numbers.

    LITERAL has a value in place of the count. EVENT makes a relation node of conditions and assignments.
    """
    if int(forest.terms) == 0:
        forest.guesses = new_vector(forest)
        forest.terms = new_vector(forest)
    index = 0
    while index < size:
        op, count, operands = code[index], code[index + 1], code + (index + 2)
        if op == LITERAL:
            result, count = constant(forest, count), 0
        elif op == EVENT:
            result = _term_relation(forest, forest.terms.items[operands[0]], forest.terms.items[operands[1]])
        elif op == TREE or count > 2:
            result = _fold(forest, PAIR if op == TREE else op, operands, count)
        else:
            second = forest.terms.items[operands[1]] if count == 2 else ZERO
            result = build(forest, op, forest.terms.items[operands[0]], second)
        append(forest, forest.terms, result)
        index += 2 + count
        spend(forest, 8 + count)


@kernel
def _fold(forest: Forest, op: int, operands: I64, count: int) -> int:
    if count == 1:
        return forest.terms.items[operands[0]]
    half = count // 2
    left = _fold(forest, op, operands, half)
    right = _fold(forest, op, operands + half, count - half)
    return build(forest, op, left, right)


@kernel
def _term_relation(forest: Forest, conditions: int, assignments: int) -> int:
    if conditions == FALSE:
        return NEVER
    if conditions == TRUE and assignments == TRUE:
        return IDENTITY
    key = claim(forest, 4)
    key[0], key[1] = TERM, max(top_of(conditions), top_of(assignments))
    key[2], key[3] = conditions, assignments
    return relation_from_stack(forest, forest.top - 4)


@kernel
def _probe_relation(forest: Forest, term: int) -> int:
    key = claim(forest, 3)
    key[0], key[1], key[2] = PROBE, top_of(term), term
    return relation_from_stack(forest, forest.top - 3)


@entry
def expand_term(forest: Forest, relation: int, label: int, unused: int) -> int:
    """Pushes the moves of a row. For an OPEN node, `label` is the number of the value to try."""
    known, base = relation_at(forest, relation), forest.top
    kind, level, key = known.kind, known.level, known.key
    width = forest.levels[level].width
    if kind == OPEN:
        values, value = claim(forest, width), forest.guesses.items[label]
        for slot in range(width):
            values[slot] = key[_OPEN_FIELDS + slot]
        _assign(forest, level, _assuming(forest, key[0], key[3], value), key[1], values, key[2], value)
    else:
        values = push_values(forest, level, label)
        forest.stamp += 1
        term = substituted(forest, key[0], level, CURRENT, values)
        if kind == PROBE and term != NO_VALUE:
            push(forest, pack(_probe_relation(forest, term), label))
        elif kind == TERM and term != FALSE:
            assignments = substituted(forest, key[1], level, CURRENT, values)
            shared = (
                _term_relation(forest, term, assignments)
                if _overwrites(forest, level, assignments)
                else NEVER
            )
            if shared == NEVER or (shared == relation and label == 0):
                _resolve(forest, level, term, assignments, values)
            else:
                row = stored_row(forest, shared, 0)
                for move in range(1, abs(row[0]) + 1):
                    push(forest, row[move])
    forest.top -= width
    for index in range(base, forest.top):
        forest.scratch[index] = forest.scratch[index + width]
    return 0


@kernel
def _overwrites(forest: Forest, level: int, assignments: int) -> bool:
    """Whether they give all of the level's variables new values, from many options.

    The moves then depend on the label only through the terms, so equal terms share one row.
    """
    count, most_options = 0, 0
    while top_of(assignments) == level:
        options, length = Term(head_of(AND, assignments)).b, 1
        while op_of(options) == EITHER and length <= _FEW_VALUES:
            options = Term(options).b
            length += 1
        count += 1
        most_options = max(most_options, length)
        assignments = _tail_of(assignments)
    return count == forest.levels[level].width and most_options > _FEW_VALUES


@inline
def _tail_of(conjunction: int) -> int:
    return Term(conjunction).b if op_of(conjunction) == AND else TRUE


@kernel
def _required_value(level: int, conditions: int, variable: int) -> int:
    """The constant that one of the conditions equates with the variable's next value, or NO_VALUE."""
    while top_of(conditions) >= level:
        head = head_of(AND, conditions)
        conditions = _tail_of(conditions)
        if op_of(head) != IS_ZERO:
            continue
        term, value = Term(head).a, 0
        if op_of(term) == OFFSET:
            value = -(Term(term).b >> 1)
            term = Term(term).a
        if op_of(term) == PRODUCT and Term(term).a == _MINUS_ONE:
            value = -value
            term = Term(term).b
        if op_of(term) == NEXT and Term(term).a >> 1 == variable:
            return 2 * value + 1
    return NO_VALUE


@kernel
def _resolve(forest: Forest, level: int, conditions: int, assignments: int, values: I64) -> None:
    """Tries every option of the assignments to this level, which lead the list."""
    if top_of(assignments) < level:
        label = label_of(forest, level, values)
        if label >= 0:
            push(forest, pack(_term_relation(forest, conditions, assignments), label))
        spend(forest, 8)
        return
    first = Term(head_of(AND, assignments))
    rest = _tail_of(assignments)
    variable, options = first.a >> 1, first.b
    required = _required_value(level, conditions, variable) if op_of(options) == EITHER else NO_VALUE
    while True:
        option = head_of(EITHER, options)
        if is_constant(option):
            if required in (NO_VALUE, option):
                _assign(forest, level, conditions, rest, values, variable, option >> 1)
        elif op_of(rest) != AND and _has_few_values(forest, option):
            declared = forest.variable_ranges + 2 * (Term(option).a >> 1)
            for value in range(declared[0], declared[0] + declared[1]):
                assumed = _assuming(forest, conditions, option, value)
                _assign(forest, level, assumed, rest, values, variable, value)
        else:
            undecided = _open_relation(forest, level, conditions, rest, values, variable, option)
            push(forest, pack(undecided, UNDECIDED))
        if option == options:
            return
        options = Term(options).b


@inline
def _has_few_values(forest: Forest, source: int) -> bool:
    """Then trying them all beats asking the child, as long as no more such guesses multiply them."""
    return op_of(source) == VAR and 0 < forest.variable_ranges[2 * (Term(source).a >> 1) + 1] <= _FEW_VALUES


@kernel
def _assuming(forest: Forest, conditions: int, source: int, value: int) -> int:
    """The conditions, and that the source has the value."""
    if op_of(source) == VAR:
        variable = Term(source).a >> 1
        known = claim(forest, 1)
        known[0] = value
        forest.stamp += 1
        values = known + -forest.variable_slots[variable]
        conditions = substituted(forest, conditions, top_of(source), only_current(variable), values)
        forest.top -= 1
    gap = build(forest, SUM, source, constant(forest, -value))
    return build(forest, AND, conditions, build(forest, IS_ZERO, gap, ZERO))


@kernel
def _assign(
    forest: Forest, level: int, conditions: int, rest: int, values: I64, variable: int, value: int
) -> None:
    slot = forest.variable_slots[variable]
    before, values[slot] = values[slot], value
    forest.stamp += 1
    conditions = substituted(forest, conditions, level, variable, values)
    if conditions != FALSE:
        _resolve(forest, level, conditions, rest, values)
    values[slot] = before


@kernel
def _open_relation(
    forest: Forest, level: int, conditions: int, rest: int, values: I64, variable: int, source: int
) -> int:
    probe = _probe_relation(forest, build(forest, WHERE, _settled_with(forest, conditions, source), source))
    base, width = forest.top, forest.levels[level].width
    key = claim(forest, 2 + _OPEN_FIELDS + width)
    key[0], key[1] = OPEN, level
    key[2], key[3], key[4], key[5], key[6] = conditions, rest, variable, source, probe
    for slot in range(width):
        key[2 + _OPEN_FIELDS + slot] = values[slot]
    return relation_from_stack(forest, base)


@kernel
def _settled_with(forest: Forest, conditions: int, source: int) -> int:
    """The conditions that are known no later than the source is; they prune its values at no cost."""
    if top_of(conditions) < bottom_of(source):
        return TRUE
    head = head_of(AND, conditions)
    rest = TRUE if head == conditions else _settled_with(forest, Term(conditions).b, source)
    useless = bottom_of(head) < bottom_of(source) or Term(head).ahead
    return rest if useless else build(forest, AND, head, rest)


@kernel
def _values(forest: Forest, node: int, probe: int) -> int:
    """A DATA node with the numbers of the values that a probe's term takes in the node's states."""
    known = cache_lookup(forest, tag(VALUES, probe), node, 0)
    if known != MISSING:
        return known
    base, cells = forest.top, cells_of(forest, node)
    here = relation_at(forest, probe).level == level_of(forest, node)
    for index in range(size_of(forest, node)):
        below = probe
        if here:
            row = stored_row(forest, probe, low_of(cells[index]))
            if row[0] == 0:
                continue
            below = high_of(row[1])
        if relation_at(forest, below).level == 0:
            push(forest, _guess_number(forest, below))
        else:
            found = _values(forest, high_of(cells[index]), below)
            for member in range(size_of(forest, found)):
                push(forest, cells_of(forest, found)[member])
    count = sort_distinct(forest.scratch + base, forest.top - base)
    forest.top = base
    result = intern(forest, 0, DATA, forest.scratch + base, count)
    return cache_insert(forest, tag(VALUES, probe), node, 0, result)


@kernel
def _guess_number(forest: Forest, probe: int) -> int:
    """Of a probe that has reached a constant; its unused `next` keeps the number, plus one."""
    known = relation_at(forest, probe)
    if known.next == 0:
        append(forest, forest.guesses, known.key[0] >> 1)
        known.next = forest.guesses.count
    return known.next - 1


@entry
def close_row(forest: Forest, level: int, row: I64, child: int) -> int:
    """The address of the row with its open cells decided for this child."""
    here = forest.levels[level]
    if int(here.row) == 0:
        here.row = new_vector(forest)
    here.row.count = 0
    append(forest, here.row, 0)
    _append_moves(forest, here.row, row, child)
    here.row.items[0] = here.row.count - 1
    return int(here.row.items)


@kernel
def _append_moves(forest: Forest, out: Vector, row: I64, child: int) -> None:
    for move in range(1, abs(row[0]) + 1):
        if low_of(row[move]) != UNDECIDED:
            append(forest, out, row[move])
            continue
        relation = high_of(row[move])
        found = _values(forest, child, relation_at(forest, relation).key[4])
        for index in range(size_of(forest, found)):
            _append_moves(forest, out, stored_row(forest, relation, cells_of(forest, found)[index]), child)
