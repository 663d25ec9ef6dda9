"""A model in YAML; docs/reference/language.md describes the language."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from math import prod
from pathlib import Path

from satgen.formats.expressions.scope import Scope
from satgen.formats.expressions.values import Value, junction, lift
from satgen.formats.source import Source
from satgen.formats.yaml import definitions
from satgen.formats.yaml.constraint import constrained
from satgen.formats.yaml.declared_types import read_types
from satgen.formats.yaml.events import declare_events, has_timings, read_events, shown_events
from satgen.formats.yaml.fairness import with_fairness
from satgen.formats.yaml.fields import Fields
from satgen.formats.yaml.nodes import Node, load_yaml
from satgen.formats.yaml.order import read_order
from satgen.formats.yaml.presentation import read_presentation
from satgen.formats.yaml.properties import MeasureText, has_measures, read_properties
from satgen.formats.yaml.states import at_the_start, read_final, read_initial
from satgen.formats.yaml.variables import Declarations
from satgen.model.arcs_from_guards import simplified, with_arcs_from_guards
from satgen.model.expressions import FALSE, TRUE, Expr, and_
from satgen.model.model import Array, Event, Model, Property

FORMAT_VERSION = 1
MODEL_KEYS = (
    "name", "description", "version", "parameters", "requires", "places", "variables", "initial",
    "definitions", "transitions", "events", "order", "properties", "fairness", "infinite_paths",
    "final", "types", "constraint", "algebra", "rewards", "$schema",
)  # fmt: skip


def read_yaml(source: Source, parameters: Mapping[str, int | str] | None = None) -> Model:
    return model_from(load_yaml(source), parameters, source.check)


def model_from(
    root: Node, parameters: Mapping[str, int | str] | None = None, check: Callable[[], None] = lambda: None
) -> Model:
    return _build(root, _sections(root), parameters or {}, Scope(check))


def _sections(root: Node) -> dict[str, Node]:
    if root.is_null:
        raise root.error("the file is empty")
    if not root.is_mapping:
        raise root.unexpected("a model, with keys such as 'places' and 'transitions'")
    if "models" in root.mapping():
        raise root.mapping()["models"].key.error("this is a sweep, not a model; give it to `satgen run`")
    sections = root.mapping(MODEL_KEYS)
    if "version" in sections and sections["version"].integer() != FORMAT_VERSION:
        raise sections["version"].error(f"this satgen reads version {FORMAT_VERSION} of the model language")
    return sections


def _build(root: Node, sections: dict[str, Node], parameters: Mapping[str, int | str], scope: Scope) -> Model:
    def section(name: str) -> Node:
        return sections.get(name) or Node("", root.file, 1, 1)

    fields = Fields(scope)
    if "algebra" in sections:
        from satgen.formats.yaml.algebra import add_values, read_algebra

        scope.algebra = read_algebra(sections["algebra"])
    event_sections = [node for name, node in sections.items() if name in ("transitions", "events")]
    reals = None
    if "rewards" in sections or has_timings(event_sections) or has_measures(section("properties")):
        from satgen.formats.yaml import stochastic
        from satgen.formats.yaml.real_names import RealValues

        if "algebra" in sections:
            raise sections["algebra"].key.error(
                "a model with rates, rewards or measures cannot have an algebra"
            )
        reals = RealValues(fields)
    definitions.read_parameters(fields, section("parameters"), parameters, reals)
    definitions.announce_definitions(fields, section("definitions"), reals)
    definitions.check_requirements(fields, section("requires"))
    read_types(fields, section("types"))
    declarations = Declarations(fields)
    for name, node in sections.items():
        if name in ("places", "variables"):
            declarations.read(node, are_places=name == "places")
    declarations.check_cells(section("variables"))
    scope.initially = read_initial(declarations, section("initial"))
    constraint = _read_constraint(fields, section("constraint"))
    declared = declare_events(fields, event_sections)
    timed = list(read_events(declared, declarations.capacities, reals))
    events = [event for event, _ in timed]
    if reals:
        events, timings = stochastic.timed_events(timed, scope.declared)
    if constraint is not TRUE:
        events = list(constrained(_checked(events, scope), constraint))
    if constraint is not TRUE or scope.compounds.by_name:
        events = [simplified(event, scope.declared) for event in _checked(events, scope)]
    model = Model(
        name=section("name").text("a name") or Path(root.file.removesuffix(".gz")).stem,
        variables=tuple(scope.declared),
        events=events,
        initially=scope.initially,
        final=read_final(declarations, section("final")),
        infinite_paths="infinite_paths" in sections and sections["infinite_paths"].boolean(),
        order=read_order(fields, section("order")),
        parameters=scope.parameters,
        arrays=_arrays(scope),
        event_groups={name: tuple(f.members.values()) for name, f in scope.events.families.items()},
        source=root.file,
        shown_places=read_presentation(declarations.entries),
        shown_events=shown_events(declared),
    )
    model = with_arcs_from_guards(model, scope.check)
    scope.adopt(model)
    definitions.finish_definitions(fields, reals)
    asked = read_properties(fields, section("properties"))
    model = replace(
        with_fairness(model, fields, section("fairness")),
        properties=tuple(each for each in asked if isinstance(each, Property)),
        definitions={
            name: lift(value) for name, value in scope.definitions.by_name.items() if isinstance(value, Value)
        },
        vocabulary=scope.vocabulary(),
    )
    if reals:
        measures = [each for each in asked if isinstance(each, MeasureText)]
        return stochastic.with_chain(model, timings, reals, fields, section("rewards"), measures)
    return add_values(model, scope.algebra, declared) if scope.algebra else model


def _checked(events: Iterable[Event], scope: Scope) -> Iterator[Event]:
    for event in events:
        scope.check()
        yield event


def _read_constraint(fields: Fields, section: Node) -> Expr:
    """Also keeps only the initial states that meet it."""
    if section.is_null:
        return TRUE
    constraint = lift(junction(0, (term.run({}) for term in fields.conditions(section))))
    fields.shallow(section, [constraint])
    initially = at_the_start(fields, constraint)
    if initially is FALSE:
        raise section.error("no initial state meets this constraint")
    fields.scope.initially = and_(fields.scope.initially, initially)
    return constraint


def _arrays(scope: Scope) -> dict[str, Array]:
    """The families that fill a box; formulas find the others by their members' names."""
    return {
        name: Array(family.box, tuple(map(family.members.__getitem__, product(*family.box))))
        for name, family in scope.variables.families.items()
        if family.members and family.is_numbered and prod(map(len, family.box)) == len(family.members)
    }
