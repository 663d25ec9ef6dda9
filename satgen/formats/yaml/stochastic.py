"""The `rate`, `servers` and `weight` of events, and the `rewards:` section."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from satgen.formats.expressions.real_terms import RealTranslator
from satgen.formats.expressions.scope import Names
from satgen.formats.expressions.terms import Env
from satgen.formats.yaml.fairness import event_selection
from satgen.formats.yaml.fields import Fields, Header
from satgen.formats.yaml.nodes import Node
from satgen.formats.yaml.properties import MeasureText
from satgen.formats.yaml.real_names import RealValues, real_term
from satgen.model import reals
from satgen.model.building import Effects
from satgen.model.expressions import TRUE, variables_of
from satgen.model.model import Event, Model, Variable
from satgen.model.real_semantics import evaluate_real
from satgen.model.stochastic import (
    INFINITE_SERVERS,
    Process,
    Reward,
    Stochastic,
    Timing,
)
from satgen.model.timings import effective_value, with_timings

if TYPE_CHECKING:
    from satgen.model.measures import Measure

REWARD_KEYS = ("state", "events")


class TimingForm:
    """The timing of one entry of the events, compiled for all members of its family."""

    def __init__(self, translator: RealTranslator, fields: Fields, entries: Mapping[str, Node]) -> None:
        if "weight" in entries and (timed := entries.get("rate") or entries.get("servers")):
            raise timed.key.error(
                "an event with a 'weight' is immediate, so it has no 'rate' and no 'servers'"
            )
        if "servers" in entries and "rate" not in entries:
            raise entries["servers"].key.error("'servers' needs a 'rate'")
        self._is_immediate = "weight" in entries
        self._node = entries["weight" if self._is_immediate else "rate"]
        self._value = real_term(translator, fields, self._node)
        self._servers_node = node = entries.get("servers")
        self._servers = None if node is None or node.value == "infinite" else fields.constant(node)

    def never(self) -> Timing:
        """That of a member which can never fire, and whose rate need have no value."""
        return Timing(reals.ONE, self._is_immediate)

    def timing(self, env: Env, effects: Effects, is_guarded: bool) -> Timing:
        """`effects` are those of the event's arcs, which alone decide how many servers are busy."""
        value = self._value(env)
        if not variables_of(*reals.integer_parts(value)):
            try:
                if evaluate_real(value) < 0:
                    raise self._node.error(f"a {self._node.key.text()} cannot be negative")
            except reals.NoValue as cause:
                raise self._node.error(str(cause)) from None
        if self._servers_node is None:
            return Timing(value, self._is_immediate)
        servers = self._servers(env) if self._servers else INFINITE_SERVERS
        if self._servers and servers < 1:
            raise self._servers_node.error("'servers' is a number from 1 up, or 'infinite'")
        if servers != 1 and (effects.guard is not TRUE or not any(arc.low for arc in effects.arcs)):
            raise self._servers_node.error(
                "several servers need input arcs, with constant weights and places"
            )
        timing = Timing(value, servers=servers)
        # A guard may become an arc later, and must not count then.
        return Timing(effective_value(Event("", effects.arcs), timing)) if is_guarded else timing


def timed_events(
    timed: Sequence[tuple[Event, Timing | None]], variables: Sequence[Variable]
) -> tuple[list[Event], tuple[Timing, ...]]:
    """The events, with the priorities and the guards that their timings imply."""
    timings = tuple(timing or Timing() for _, timing in timed)
    return list(with_timings([event for event, _ in timed], timings, variables)), timings


def with_chain(
    model: Model,
    timings: tuple[Timing, ...],
    values: RealValues,
    fields: Fields,
    rewards: Node,
    measures: Sequence[MeasureText],
) -> Model:
    """Adds all that only `measure` reads."""
    earned = _read_rewards(values.translator, fields, rewards)
    model = replace(model, stochastic=Stochastic(Process.CTMC, timings, earned, constants=values.constants()))
    return replace(model, measures=tuple(_measure(model, text, fields) for text in measures))


def _measure(model: Model, text: MeasureText, fields: Fields) -> Measure:
    from satgen.formats.prism.questions import MeasureReader

    reader = MeasureReader(model, text.indices, fields.scope.check)
    return reader.query(text.node.text("a question"), text.node.where_at(0), text.id)


def _read_rewards(translator: RealTranslator, fields: Fields, section: Node) -> dict[str, Reward]:
    rewards: Names[Reward] = Names()
    for node in section.mapping().values():
        header = Header(fields, node.key)
        header.declare(rewards, list(_members(translator, header, node)), header.names())
    return rewards.by_name


def _members(translator: RealTranslator, header: Header, node: Node) -> Iterator[Reward]:
    """An expression by itself is a reward of states. Impulses on the same event add up."""
    fields = header.fields
    entries = node.mapping(REWARD_KEYS) if node.is_mapping else {"state": node}
    state = real_term(translator, fields, entries["state"]) if "state" in entries else None
    listed = entries["events"].mapping().values() if "events" in entries else ()
    parts = [(event_selection(fields, item.key), real_term(translator, fields, item)) for item in listed]
    for env in header.rounds():
        impulses: dict[int, reals.Real] = {}
        for events, impulse in parts:
            value = impulse(env)
            impulses |= {event: reals.add(impulses.get(event, reals.ZERO), value) for event in events(env)}
        yield Reward(state(env) if state else reals.ZERO, impulses)
