"""Operations on records, arrays, sets and queues whose parts may be known only in a state."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from operator import itemgetter

from satgen.formats.expressions import values
from satgen.formats.expressions.values import BINARY, Value, both, either, invert, junction, lift, lower
from satgen.model.datatypes import (
    ArrayOf,
    Data,
    Enumeration,
    Items,
    Members,
    QueueOf,
    Record,
    SetOf,
    Span,
    Type,
    is_constant,
    padding,
    part_types,
    values_in,
)
from satgen.model.expressions import Expr, pick
from satgen.model.fault_causes import Cause, fault

Guarded = tuple[Data, Value]  # a value, and the condition under which it counts

_EQUALS, _BELOW, _AT_MOST = BINARY["="], BINARY["<"], BINARY["<="]


def equal(a: Data, b: Data) -> Value:
    if isinstance(a, int | Expr):
        return _EQUALS(a, b)
    if isinstance(a, tuple):
        return junction(0, map(equal, a, b))
    if isinstance(a, Items):
        pairs = enumerate(zip(a.slots, b.slots, strict=False))
        if a.padding is not None and a.padding == b.padding:
            return both(_EQUALS(a.size, b.size), *(equal(*pair) for _, pair in pairs))
        size = b.size if isinstance(b.size, int) else a.size
        return both(
            _EQUALS(a.size, b.size), *(either(_AT_MOST(size, at), equal(*pair)) for at, pair in pairs)
        )
    if a.computed or b.computed:
        return both(is_subset(a, b), is_subset(b, a))
    return junction(0, (_iff(a.listed.get(key, 0), b.listed.get(key, 0)) for key in a.listed | b.listed))


def _iff(a: Value, b: Value) -> Value:
    if isinstance(b, int):
        a, b = b, a
    return (b if a else invert(b)) if isinstance(a, int) else _EQUALS(a, b)


def merge(combine: Callable[..., Value], options: Sequence[Data]) -> Data:
    """Applies to values of one type, cell by cell, a function that selects one of its arguments."""
    first = options[0]
    if isinstance(first, int | Expr):
        return combine(*options)
    if isinstance(first, tuple):
        return tuple([merge(combine, parts) for parts in zip(*options, strict=True)])
    if isinstance(first, Members):
        guards = [dict(option.pairs) for option in options]
        every = dict.fromkeys(chain.from_iterable(guards))
        return set_of((value, combine(*(guard.get(value, 0) for guard in guards))) for value in every)
    longest = max((option.slots for option in options), key=len)
    filler = next((option.padding for option in options if option.padding is not None), None)
    if filler is None:
        rows = [option.slots + longest[len(option.slots) :] for option in options]
    else:
        rows = [_padded(option, filler, len(longest)) for option in options]
    return _queue(combine(*(option.size for option in options)), merge(combine, rows), filler)


def choose(condition: Value, then: Data, otherwise: Data) -> Data:
    if isinstance(condition, int):
        return then if condition else otherwise
    return merge(lambda a, b: values.choose(condition, a, b), (then, otherwise))


def pick_from(index: Value, options: Sequence[Data]) -> Data:
    """The option at a position from 0; any other is a fault."""
    return merge(lambda *cells: lower(pick(lift(index), *map(lift, cells))), options)


def provided(condition: Value, value: Data, cause: Cause) -> Data:
    """The value, which faults wherever the condition is false."""
    return (
        value if condition == 1 else merge(lambda cell: values.choose(condition, cell, fault(cause)), [value])
    )


def undefined(kind: Type, failure: Expr) -> Data:
    """A value of the type that faults wherever it is needed."""
    match kind:
        case Record() | ArrayOf():
            return tuple(undefined(part, failure) for part in part_types(kind))
        case SetOf(element):
            return Members(((undefined(element, failure), failure),))
        case QueueOf():
            return Items(failure, ())
    return failure


def first_of(options: Sequence[Guarded]) -> Guarded:
    """The first that counts, and whether any does."""

    def earlier(a: Guarded, b: Guarded) -> Guarded:
        return choose(a[1], a[0], b[0]), either(a[1], b[1])

    return values.balanced(earlier, options)


def canonical(value: Data) -> Data:
    """Equal constants become equal in Python, so that they can be keys."""
    if isinstance(value, int | Expr):
        return value
    if isinstance(value, tuple):
        return tuple(map(canonical, value))
    if not is_constant(value):
        return value
    if isinstance(value, Members):
        return Members(tuple(sorted(value.pairs, key=itemgetter(0))))
    return Items(value.size, canonical(value.slots[: value.size]))


def leaves(value: Data) -> Iterator[Value]:
    """Every number and expression in a value."""
    if isinstance(value, Value):
        yield value
        return
    if not isinstance(value, tuple):
        value = value.pairs if isinstance(value, Members) else (value.size, value.slots)
    for part in value:
        yield from leaves(part)


def entries(value: Data) -> Sequence[Guarded]:
    """What a loop over a set, a queue or an array meets. It meets no member of a set twice."""
    if isinstance(value, tuple):
        return [(element, 1) for element in value]
    if isinstance(value, Items):
        return [(item, _BELOW(at, value.size)) for at, item in enumerate(value.slots)]
    if not value.computed:
        return value.pairs
    pairs = [*value.listed.items(), *value.computed]
    return [
        (member, guard if at < len(value.listed) else both(guard, invert(_is_among(member, pairs[:at]))))
        for at, (member, guard) in enumerate(pairs)
    ]


def set_of(pairs: Iterable[Guarded]) -> Members:
    guards: dict[Data, list[Value]] = {}
    for value, guard in pairs:
        if guard != 0:
            guards.setdefault(canonical(value), []).append(guard)
    return Members(
        tuple([(value, each[0] if len(each) == 1 else either(*each)) for value, each in guards.items()])
    )


def contains(collection: Data, value: Data) -> Value:
    if not isinstance(collection, Members):
        return _is_among(value, entries(collection))
    if not is_constant(value):
        return _is_among(value, collection.pairs)
    listed = collection.listed.get(canonical(value), 0)
    return either(listed, _is_among(value, collection.computed)) if collection.computed else listed


def _is_among(value: Data, options: Iterable[Guarded]) -> Value:
    tests = ((guard, equal(value, option)) for option, guard in options)
    return junction(1, (both(guard, same) for guard, same in tests if same != 0))


def is_subset(a: Members, b: Members) -> Value:
    return junction(0, (either(invert(guard), contains(b, value)) for value, guard in a.pairs))


def union(a: Members, b: Members) -> Members:
    if a.computed or b.computed:
        return set_of(a.pairs + b.pairs)
    return _amended(a, {value: either(a.listed.get(value, 0), guard) for value, guard in b.pairs})


def _amended(whole: Members, guards: dict[Data, Value]) -> Members:
    """A step adds or removes a few members of a large set, and should not pay for the others."""
    listed = whole.listed | guards
    for value in (value for value, guard in guards.items() if guard == 0):
        del listed[value]
    return Members.of_constants(listed)


def intersection(a: Members, b: Members) -> Members:
    if a.computed and not b.computed:
        a, b = b, a
    return set_of((value, both(guard, contains(b, value))) for value, guard in a.pairs)


def difference(a: Members, b: Members) -> Members:
    if a.computed or b.computed:
        return set_of((value, both(guard, invert(contains(b, value)))) for value, guard in a.pairs)
    return _amended(a, {value: both(a.listed.get(value, 0), invert(guard)) for value, guard in b.pairs})


def size_of(collection: Data) -> Value:
    if isinstance(collection, Items):
        return collection.size
    return values.total([guard for _, guard in entries(collection)])


def _queue(size: Value, slots: tuple[Data, ...], filler: Data) -> Items:
    return Items(size, slots[:size]) if isinstance(size, int) else Items(size, slots, filler)


def _padded(queue: Items, filler: Data, length: int) -> tuple[Data, ...]:
    slots = queue.slots[:length]
    if queue.padding != filler:
        slots = tuple([choose(_BELOW(at, queue.size), item, filler) for at, item in enumerate(slots)])
    return slots + (filler,) * (length - len(slots))


def item_at(queue: Items, position: Value, kind: Type, cause: Cause) -> Data:
    if not queue.slots or (isinstance(position, int) and not 0 <= position < len(queue.slots)):
        return undefined(kind, fault(cause))
    return provided(has_position(queue, position), pick_from(position, queue.slots), cause)


def has_position(queue: Items, position: Value) -> Value:
    return both(_AT_MOST(0, position), _BELOW(position, queue.size))


def appended(queue: Items, item: Data) -> Items:
    slots = (*queue.slots, item if queue.padding is None else queue.padding)
    slots = tuple([choose(_EQUALS(queue.size, at), item, held) for at, held in enumerate(slots)])
    return _queue(values.total((queue.size, 1)), slots, queue.padding)


def removed(queue: Items, position: Value, cause: Cause) -> Items:
    pairs = enumerate(zip(queue.slots, queue.slots[1:], strict=False))
    slots = tuple([choose(_BELOW(at, position), held, behind) for at, (held, behind) in pairs])
    size = provided(has_position(queue, position), values.total((queue.size, -1)), cause)
    return _queue(size, slots, queue.padding)


def cells_for(kind: Type, value: Data) -> Iterator[Value]:
    """What each cell of a variable of this type holds, if the value `fits` it."""
    match kind:
        case Record() | ArrayOf():
            for part_type, part in zip(part_types(kind), value, strict=True):
                yield from cells_for(part_type, part)
        case SetOf(element):
            yield from (contains(value, member) for member in values_in(element))
        case QueueOf(element, int(capacity)):
            yield value.size
            for item in _padded(value, padding(element), capacity):
                yield from cells_for(element, item)
        case _:
            yield value


def fits(kind: Type, value: Data, in_set: bool = False) -> Value:
    """Whether the sets in a value have only members that they can hold. Other cells check their own range."""
    match kind:
        case Record() | ArrayOf():
            return junction(0, (fits(*part, in_set) for part in zip(part_types(kind), value, strict=True)))
        case SetOf(element):
            tests = ((guard, fits(element, member, True)) for member, guard in value.pairs)
            return junction(0, (either(invert(guard), test) for guard, test in tests if test != 1))
        case QueueOf(element, int(capacity)):
            by_slot = enumerate(fits(element, item, in_set) for item in value.slots)
            each = (either(invert(_BELOW(at, value.size)), test) for at, test in by_slot if test != 1)
            return both(_AT_MOST(value.size, capacity) if in_set else 1, *each)
        case Span(low, high) if in_set:
            return both(_AT_MOST(low, value), _AT_MOST(value, high))
        case Enumeration() if in_set:
            numbers = values_in(kind)
            gaps = set(range(min(numbers), max(numbers))).difference(numbers)
            within = fits(Span(min(numbers), max(numbers)), value, True)
            return both(within, *(invert(_EQUALS(value, gap)) for gap in sorted(gaps)))
    return 1


def is_canonical(kind: Type, value: Data) -> Value:
    """Whether the cells that it was assembled from are those of a value: unused slots hold the padding."""
    if isinstance(kind, Record | ArrayOf):
        return junction(0, map(is_canonical, part_types(kind), value))
    if not isinstance(kind, QueueOf):
        return 1
    each = (
        both(is_canonical(kind.element, item), either(used, equal(item, value.padding)))
        for item, used in entries(value)
    )
    return junction(0, each)
