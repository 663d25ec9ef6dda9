"""The `transitions:` and `events:` sections, which are written alike."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise, starmap
from typing import TYPE_CHECKING, Any

from satgen.errors import Location
from satgen.formats.ceilings import MAX_ARCS, MAX_EVENTS
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.terms import Env, Term
from satgen.formats.expressions.values import BINARY, Value, both, choose, either, junction, lift
from satgen.formats.yaml.arcs import ArcReader, Computed, Piece, arrow_form
from satgen.formats.yaml.assignments import Assignment, Writes, index_check, read_assignments
from satgen.formats.yaml.declared_types import is_word
from satgen.formats.yaml.fields import Ceiling, Fields, Header
from satgen.formats.yaml.nodes import Node
from satgen.formats.yaml.presentation import SHOWN_EVENT_KEYS, read_presentation
from satgen.formats.yaml.typos import entries_of
from satgen.model.building import Effects, arcs_from
from satgen.model.expressions import FALSE, TRUE, Expr, const, le, var, walk
from satgen.model.fault_causes import Cause, fault
from satgen.model.model import Event, Presentation, Update
from satgen.model.net import MAX_VALUE
from satgen.model.origins import Part, origins

if TYPE_CHECKING:
    from satgen.formats.yaml.real_names import RealValues
    from satgen.formats.yaml.stochastic import TimingForm
    from satgen.model.stochastic import Timing

ARC_KEYS = ("in", "out", "read", "inhibit", "reset")
_BEHAVIOUR_KEYS = (*ARC_KEYS, "when", "do", "priority", "value")
TIMING_KEYS = ("rate", "servers", "weight")
EVENT_KEYS = (*_BEHAVIOUR_KEYS, *TIMING_KEYS, "let", "assert", *SHOWN_EVENT_KEYS)
_OTHER_WORDS = {
    "guard": "when", "if": "when", "then": "do", "update": "do", "assign": "do",
    "pre": "in", "input": "in", "inputs": "in", "post": "out", "output": "out", "outputs": "out",
}  # fmt: skip


def has_timings(sections: list[Node]) -> bool:
    nodes = (node for section in sections for node in section.mapping().values() if node.is_mapping)
    return any(not node.mapping().keys().isdisjoint(TIMING_KEYS) for node in nodes)


def declare_events(fields: Fields, sections: list[Node]) -> list[tuple[Header, list[str], Node]]:
    """Numbers every event before any is read, so that definitions can speak of them."""
    declared, count = [], 0
    for section in sections:
        for node in entries_of(section, _BEHAVIOUR_KEYS, fields.scope.variables):
            header = Header(fields, node.key, Ceiling(count, MAX_EVENTS, "events"))
            first, count = count, count + len(header.keys)
            names = header.names()
            header.declare(fields.scope.events, range(first, count), names)
            declared.append((header, names, node))
    return declared


def shown_events(declared: list[tuple[Header, list[str], Node]]) -> Presentation:
    bounds = pairwise(accumulate((len(names) for _, names, _ in declared), initial=0))
    return read_presentation(zip(starmap(range, bounds), (node for *_, node in declared), strict=True))


def read_events(
    declared: list[tuple[Header, list[str], Node]], capacities: Mapping[int, int], reals: RealValues | None
) -> Iterator[tuple[Event, Timing | None]]:
    """Each event, with its timing if it has a rate or a weight."""
    arcs = 0
    ranked = any(node.is_mapping and {"priority", "weight"} & node.mapping().keys() for *_, node in declared)
    for header, names, node in declared:
        form = _Form(header.fields, node, capacities, ranked, reals)
        for env, name in zip(header.rounds(), names, strict=True):
            event, timing = form.event(name, env)
            arcs += len(event.arcs) + len(event.updates)
            if arcs > MAX_ARCS:
                raise node.key.error(f"the model has more than the limit of {MAX_ARCS:,} arcs")
            yield event, timing


class _AssertionLines(Mapping[Part, Location]):
    """Knows a conjunct by the failure in it, which stays the same however the conjunct is rewritten."""

    def __init__(self, failures: dict[Expr, Location]) -> None:
        self._failures = failures

    def __getitem__(self, part: Part) -> Location:
        for node in walk(part) if isinstance(part, Expr) else ():
            if node in self._failures:
                return self._failures[node]
        raise KeyError(part)

    def __iter__(self) -> Iterator[Part]:
        return iter(self._failures)

    def __len__(self) -> int:
        return len(self._failures)


class _Form:
    """One entry, compiled for all members of its family. `ranked` says that the model has priorities."""

    def __init__(
        self,
        fields: Fields,
        node: Node,
        capacities: Mapping[int, int],
        ranked: bool,
        reals: RealValues | None,
    ) -> None:
        self._fields, self._node, self._capacities = fields, node, capacities
        self._where, self._ranked = node.key.where, ranked
        self._lets: list[tuple[int, Term]] = []
        self._assertions: list[tuple[Term, Expr]] = []
        self._arcs: dict[str, list[Piece]] = {}
        self._guards: list[Term] = []
        self._assignments: list[Assignment] = []
        self._priority = None
        self._timing: TimingForm | None = None
        self._translator = reals and reals.translator
        if node.is_scalar and not node.is_null:
            self._read_arrow(node)
            return
        for word in filter(_OTHER_WORDS.__contains__, node.mapping()):
            raise node.mapping()[word].key.error(
                f"unknown key {word!r}; did you mean {_OTHER_WORDS[word]!r}?"
            )
        entries = node.mapping(EVENT_KEYS)
        if "value" in entries and fields.scope.algebra is None:
            raise entries["value"].key.error("'value' needs an algebra in the model, as in 'algebra: 3'")
        if "let" in entries:
            fields = self._read_lets(fields, entries["let"])
        reader = ArcReader(fields, "when" in entries)
        self._arcs = {key: reader.read(entries[key], key == "reset") for key in ARC_KEYS if key in entries}
        if "when" in entries:
            self._guards = fields.conditions(entries["when"])
        if "assert" in entries:
            self._read_assertions(fields, entries["assert"])
        if "do" in entries:
            self._assignments = read_assignments(fields, entries["do"])
        if "priority" in entries:
            self._priority = fields.constant(entries["priority"])
        if self._translator and not entries.keys().isdisjoint(TIMING_KEYS):
            from satgen.formats.yaml.stochastic import TimingForm

            self._timing = TimingForm(self._translator, fields, entries)

    def _read_lets(self, fields: Fields, section: Node) -> Fields:
        """Each name may use those before it."""
        for name, node in section.mapping().items():
            if not is_word(name):
                raise node.key.error(f"{name[:60]!r} cannot be a name in 'let'")
            if self._translator and node.is_scalar:
                context, tree = fields.expression(node)
                is_real = self._translator.is_only_real(context, tree)
                self._translator = self._translator.with_let(name, context, tree)
                if is_real:
                    continue
            self._lets.append((len(fields.indices), term := fields.term(node, Reach.STATE)))
            fields = Fields(fields.scope, fields.context(node).with_name(name, term))
        return fields

    def _read_assertions(self, fields: Fields, section: Node) -> None:
        lines = {fault(Cause.ASSERTION, serial): item.where for serial, item in enumerate(section.items())}
        self._assertions = list(zip(fields.conditions(section), lines, strict=True))
        self._where = origins(self._where, _AssertionLines(lines), {})

    def _read_arrow(self, node: Node) -> None:
        context, (inputs, outputs, guard) = self._fields.parse(node, Reach.STATE, arrow_form)
        reader = ArcReader(self._fields, guard is not None)
        self._arcs = {"in": reader.terms(context, inputs), "out": reader.terms(context, outputs)}
        self._guards = [context.condition(guard)] if guard else []

    def event(self, name: str, env: Env) -> tuple[Event, Timing | None]:
        for slot, term in self._lets:
            env[slot] = term.run(env)
        priority = self._priority(env) if self._priority else 0
        guard = junction(0, (term.run(env) for term in self._guards)) if self._guards else 1
        if guard == 0:
            never = Event(name, guard=FALSE, priority=priority, where=self._where)
            return never, self._timing.never() if self._timing else None
        arcs, arcs_guard, updates = effects = self._arc_effects(env)
        constraint = TRUE
        if self._guards or self._assignments or self._assertions or arcs_guard is not TRUE or updates:
            (arcs, arcs_guard, updates), constraint = self._with_rules(effects, guard, env)
        for arc in arcs:
            if arc.low > MAX_VALUE or arc.delta > MAX_VALUE:
                raise self._node.error(f"the weights add up to more than the limit of {MAX_VALUE:,}")
        event = Event(name, arcs, arcs_guard, updates, constraint, priority, self._where)
        return event, self._timing.timing(env, effects, not event.arcs_only) if self._timing else None

    def _arc_effects(self, env: Env) -> Effects:
        known: dict[str, list[Any]] = {}
        computed: dict[str, list[Computed]] = {}
        for key, pieces in self._arcs.items():
            arcs = known.setdefault(key, [])
            rest: list[Computed] = []
            for piece in pieces:
                piece(env, arcs, rest)
            if rest:
                computed[key] = rest
        before, after = self._spread(computed, known) if computed else ((), ())
        resets = [place for place, _ in known["reset"]] if "reset" in known else ()
        get = known.get
        effects = arcs_from(
            get("in", ()), get("out", ()), get("read", ()), get("inhibit", ()), resets, self._capacities
        )
        return (
            effects._replace(guard=lift(junction(0, (*before, effects.guard, *after))))
            if computed
            else effects
        )

    def _spread(
        self, computed: dict[str, list[Computed]], known: dict[str, list[Any]]
    ) -> tuple[list[Value], list[Value]]:
        """Puts arcs with computed indices on every place that they may reach.

        Gives the conditions to test before the other weights, and those to test after them.
        """
        before: list[Value] = []
        after: list[Value] = []
        for key, arcs in computed.items():
            for family, indices, weight in arcs:
                if key in ("read", "inhibit"):
                    before.append(BINARY[">=" if key == "read" else "<"](family.select(indices, var), weight))
                    continue
                cells = list(family.matches(indices))
                if key == "reset" and cells:
                    raise self._node.error("a reset arc needs constant indices; use 'do' to empty this place")
                (before if key == "in" else after).append(index_check(family, indices))
                known[key] += [(cell, choose(condition, weight, 0)) for cell, condition in cells]
        return before, after

    def _with_rules(self, effects: Effects, guard: Value, env: Env) -> tuple[Effects, Expr]:
        """Also gives the event's constraint."""
        writes = Writes()
        for assignment in self._assignments:
            assignment(env, writes)
        if 0 in writes.needs:
            return Effects((), FALSE, ()), TRUE
        updates = writes.updates()
        moved = {arc.variable for arc in effects.arcs if arc.delta} | {cell for cell, _ in effects.updates}
        for cell, _ in updates:
            if cell in moved:
                name = self._fields.scope.declared[cell].name
                raise self._node.error(f"{name} is changed both by an arc and by 'do'")
        room = [self._room_for(update) for update in updates if update.variable in self._capacities]
        checks = both(*(either(term.run(env), failure) for term, failure in self._assertions), *writes.checks)
        # A guard is read even while the event is outranked, and a constraint is not.
        early, late = (1, checks) if self._ranked else (checks, 1)
        guard = lift(both(guard, effects.guard, *writes.needs, *room, early))
        constraint = lift(both(late, *writes.ties))
        updates += effects.updates
        options = (option for _, options in updates for option in options)
        self._fields.shallow(self._node, (guard, constraint, *options))
        return Effects(effects.arcs, guard, tuple(updates)), constraint

    def _room_for(self, update: Update) -> Value:
        if len(update.options) > 1:
            name = self._fields.scope.declared[update.variable].name
            raise self._node.error(
                f"{name} has a capacity, so it cannot be given a choice; use a family of events"
            )
        return le(update.options[0], const(self._capacities[update.variable]))
