"""The `fairness:` section."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from satgen.formats.expressions.names import selection
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.syntax import Parser, Syntax
from satgen.formats.expressions.terms import Env
from satgen.formats.expressions.values import junction, lift
from satgen.formats.yaml.fields import Fields
from satgen.formats.yaml.nodes import Node
from satgen.model.expressions import Expr
from satgen.model.model import Compassion, EventFairness, Fairness, Model

FAIRNESS_KEYS = ("weak", "strong", "states", "events", "request", "response", "for")
_FORMS = ({"weak"}, {"strong"}, {"states"}, {"events"}, {"states", "events"}, {"request", "response"})

Constraint = Fairness | EventFairness | Compassion


def with_fairness(model: Model, fields: Fields, section: Node) -> Model:
    found = [constraint for item in section.items() for constraint in _constraints(fields, item)]
    return replace(
        model,
        fairness=tuple(each for each in found if isinstance(each, Fairness)),
        event_fairness=tuple(each for each in found if isinstance(each, EventFairness)),
        compassion=tuple(each for each in found if isinstance(each, Compassion)),
    )


def _constraints(fields: Fields, item: Node) -> Iterator[Constraint]:
    entries = item.mapping(FAIRNESS_KEYS) if item.is_mapping else {"states": item}
    if entries.keys() - {"for"} not in _FORMS:
        raise item.error(
            "a fairness constraint needs 'states', 'events' or both; "
            "or else 'weak' alone, 'strong' alone, or 'request' with 'response'"
        )
    loops = fields.loops(entries["for"]) if "for" in entries else None
    constraint = _constraint(fields.inside(loops) if loops else fields, entries)
    env: Env = {}
    for _ in loops.each(env) if loops else [()]:
        yield constraint(env)


def _constraint(fields: Fields, entries: dict[str, Node]) -> Callable[[Env], Constraint]:
    if "weak" in entries or "strong" in entries:
        strong = "strong" in entries
        fair = event_selection(fields, entries["strong" if strong else "weak"])
        return lambda env: EventFairness(fair(env), strong)
    if "request" in entries:
        request, response = _states(fields, entries["request"]), _states(fields, entries["response"])
        return lambda env: Compassion(request(env), response(env))
    states = _states(fields, entries["states"]) if "states" in entries else lambda env: lift(1)
    events = event_selection(fields, entries["events"]) if "events" in entries else lambda env: None
    return lambda env: Fairness(states(env), events(env))


def _states(fields: Fields, node: Node) -> Callable[[Env], Expr]:
    tests = fields.conditions(node, Reach.EVENTS)

    def states(env: Env) -> Expr:
        condition = lift(junction(0, (test.run(env) for test in tests)))
        fields.shallow(node, [condition])
        return condition

    return states


def event_selection(fields: Fields, node: Node) -> Callable[[Env], tuple[int, ...]]:
    picks = [pick for item in node.items() for pick in _picks(fields, item)]
    return lambda env: tuple(dict.fromkeys(event for pick in picks for event in pick(env)))


def _picks(fields: Fields, node: Node) -> list[Callable[[Env], Sequence[int]]]:
    names = fields.scope.events
    if node.text("an event") in names or node.text() in names.labels:
        return [selection(fields.context(node), Syntax("name", 0, node.text()), names, "event")]
    context, trees = fields.parse(node, Reach.CONSTANTS, _references)
    return [selection(context, tree, names, "event") for tree in trees]


def _references(parser: Parser) -> list[Syntax]:
    trees = [parser.reference()]
    while parser.accept(","):
        trees.append(parser.reference())
    return trees
