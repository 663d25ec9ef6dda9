"""A model as YAML, with families written out member by member."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

from satgen.errors import InputError
from satgen.formats.expressions.parser import FORMULA_KINDS
from satgen.formats.expressions.printer import CONDITION, NUMBER, NeedsNumbers, Printer, Spelling, quoted
from satgen.formats.expressions.real_printer import show_real
from satgen.formats.expressions.scope import too_deep
from satgen.formats.expressions.syntax import TOO_DEEP
from satgen.formats.expressions.typing_rules import type_of
from satgen.formats.yaml.declared_types import is_symbol
from satgen.formats.yaml.fields import is_pattern
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.algebra import Algebra
from satgen.model.datatypes import Type
from satgen.model.expressions import LINEAR, TRUE, Expr, Op, walk
from satgen.model.model import Event, Kind, Model, Presentation, State, Update, Variable
from satgen.model.net import Arc
from satgen.model.reals import Real
from satgen.model.steps import events_fired
from satgen.model.stochastic import INFINITE_SERVERS

_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_.]*")
_DECIMAL = re.compile(r"[0-9][0-9./]*")
_PHRASE = re.compile(r"(?:[A-Za-z_(]|-?[0-9]+$|[0-9]+ )(?:[A-Za-z0-9_\[\](),.+*/%<>=! -]*[A-Za-z0-9_\])])?")
_READ_AS_OTHER_TYPES = frozenset(("on", "off", "yes", "no", "null", "true", "false"))
_SOURCES_OF_CONSTRAINTS = (
    "as from SMV's TRANS or INVAR, a choice among records, sets or queues, "
    "a choice that `constraint` limits, or `assert` in a model with priorities"
)
_LONGEST_KEY = 1000  # YAML's own limit is 1,024
_LARGEST_REPEATED, _TALLEST_TEXT = 30, 40


def write_yaml(model: Model) -> str:
    """Enumerations become numbers if the model computes with them, or their symbols clash."""
    _refuse_the_unwritable(model)
    if _symbols_are_portable(model):
        try:
            return _Writer(model).text()
        except NeedsNumbers:
            pass
    return _Writer(replace(model, variables=tuple(map(_numbered, model.variables)))).text()


def _refuse_the_unwritable(model: Model) -> None:
    def refuse(what: str) -> InputError:
        return InputError(f"{model.name} cannot be written as YAML: {what}")

    for event in model.events:
        if event.constraint is not TRUE:
            raise refuse(f"event {event.name} has a constraint on next values, {_SOURCES_OF_CONSTRAINTS}")
        if not event.arcs_only and too_deep(_expressions_of(event), {}):
            raise refuse(f"in event {event.name}, {TOO_DEEP}")
    if any(
        part.op is Op.NEXT for part in walk(*_other_expressions(model), skip=lambda e: bool(events_fired(e)))
    ):
        raise refuse("a property or a fairness constraint speaks of inputs or next values")
    if too_deep(_other_expressions(model), {}):
        raise refuse(f"in a property or the initial condition, {TOO_DEEP}")
    kinds = {
        "variables": [variable.name for variable in model.variables],
        "events": [event.name for event in model.events],
        "properties": [asked.id for asked in model.properties],
    }
    for kind, names in kinds.items():
        for name, count in Counter(names).items():
            if count > 1:
                raise refuse(f"two {kind} are named {name!r}")
            if len(_scalar(name)) > _LONGEST_KEY:
                raise refuse(f"the name {name[:40]!r}... is longer than {_LONGEST_KEY:,} characters")


def _expressions_of(event: Event) -> list[Expr]:
    return [event.guard, *(option for update in event.updates for option in update.options)]


def _initial(model: Model) -> Expr:
    """With its truth values, if it has any."""
    valued = model.valuation.initial if model.valuation else TRUE
    return model.initially if valued is TRUE else valued


def _other_expressions(model: Model) -> list[Expr]:
    fair = [*(constraint.states for constraint in model.fairness), *chain.from_iterable(model.compassion)]
    return [_initial(model), *(asked.formula for asked in model.properties), *fair]


def _symbols_are_portable(model: Model) -> bool:
    """The reader numbers symbols across the model, so each must have one number, and no other's."""
    symbols = {pair for variable in model.variables for pair in variable.symbols}
    names = {name for _, name in symbols}
    others = {name.partition("[")[0] for name in model.variable_index} if symbols else set()
    return (
        len(symbols) == len(names) == len({number for number, _ in symbols})
        and all(map(is_symbol, names))
        and names.isdisjoint(others)
    )


def _numbered(variable: Variable) -> Variable:
    if variable.kind != "enumeration":
        return variable
    numbers = [number for number, _ in variable.symbols]
    return Variable(variable.name, variable.initial, "integer", min(numbers), max(numbers))


def _worth_naming(roots: Iterable[Expr]) -> set[Expr]:
    """Large parts that are used twice, and enough others to keep each text shallow."""
    nodes = list(ex.walk(*roots))
    uses = Counter(arg for node in nodes for arg in node.args)
    named, sizes, heights = set(), {}, {}  # type: ignore[var-annotated]
    linear: set[Expr] = set()  # a definition cannot hold an operator of LTL
    for node in nodes:
        if node.op in LINEAR or not linear.isdisjoint(node.args):
            linear.add(node)
            continue
        size = 1 + sum(sizes[arg] for arg in node.args)
        height = 1 + max((heights[arg] for arg in node.args), default=0)
        if height > _TALLEST_TEXT or (uses[node] > 1 and size > _LARGEST_REPEATED):
            named.add(node)
            size = height = 1
        sizes[node], heights[node] = size, height
    return named


class _Writer:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._definitions = _writable_definitions(model)
        roots = [expr for event in model.events if not event.arcs_only for expr in _expressions_of(event)]
        shared = _worth_naming([*roots, *_other_expressions(model), *self._definitions.values()])
        self._printer = Printer(model, portable=True, shared=shared)
        self._names = [_scalar(variable.name) for variable in model.variables]

    def text(self) -> str:
        model = self._model
        places = [self._declaration(i) for i, v in enumerate(model.variables) if v.kind == "place"]
        others = [self._declaration(i) for i, v in enumerate(model.variables) if v.kind != "place"]
        declared = [("places", places), ("variables", others)]
        sections = dict(declared if places and model.variables[0].kind == "place" else reversed(declared))
        sections = {"parameters": list(self._parameters()), **sections}
        sections["initial"] = [] if _initial(model) is TRUE else [f"- {self._show(_initial(model))}"]
        sections["final"] = [f"- {self._marking(marking)}" for marking in model.final]
        sections["definitions"] = []
        sections["transitions" if model.is_net else "events"] = [
            line for number in range(len(model.events)) for line in self._event(number)
        ]
        sections["rewards"] = list(self._rewards())
        sections["order"] = [f"- {_list([self._names[i] for i in level])}" for level in model.order or ()]
        sections["properties"] = list(self._properties())
        sections["fairness"] = list(self._fairness())
        sections["definitions"] = list(self._definition_lines())  # last: the others add to them
        lines = [f"name: {_scalar(model.name)}"] + ["infinite_paths: true"] * model.infinite_paths
        lines += _algebra(model.valuation.algebra) if model.valuation else []
        for key, body in sections.items():
            lines += ["", f"{key}:", *(f"  {line}" for line in body)] if body else []
        return "\n".join(lines) + "\n"

    def _show(self, expr: Expr, wanted: Type = CONDITION, in_flow: bool = False) -> str:
        text = self._printer.text(expr, wanted)
        literal = expr.op is Op.CONST and not isinstance(wanted, frozenset)
        return text if literal else _scalar(text, _WORD if in_flow else _PHRASE)

    def _marking(self, marking: State) -> str:
        entries = [
            f"{name}: {self._show(ex.const(value), type_of(variable), True)}"
            for name, variable, value in zip(self._names, self._model.variables, marking, strict=True)
            if value or variable.kind != "place"
        ]
        return f"{{{', '.join(entries)}}}"

    def _declaration(self, index: int) -> str:
        variable = self._model.variables[index]
        kind = type_of(variable)
        start = _list([self._show(ex.const(value), kind, True) for value in dict.fromkeys(variable.initial)])
        settings = []
        if variable.symbols:
            settings.append(f"values: [{', '.join(_scalar(name) for _, name in variable.symbols)}]")
        elif variable.kind != "boolean":
            bounds = {"min": variable.low, "max": variable.high}
            settings += [f"{key}: {bound}" for key, bound in bounds.items() if bound is not None]
        settings += _presentation(self._model.shown_places, index)
        value = f"{{{', '.join(settings)}, init: {start}}}" if settings else start
        return f"{_key(variable.name, self._printer.variable)}: {value}"

    def _event(self, number: int) -> Iterator[str]:
        event, variables, valuation = self._model.events[number], self._model.variables, self._model.valuation
        arcs = [arc for arc in event.arcs if variables[arc.variable].kind == "place"]
        weights = {
            "in": [(arc.variable, arc.low) for arc in arcs if arc.low],
            "out": [(arc.variable, arc.low + arc.delta) for arc in arcs if arc.low + arc.delta],
            "inhibit": [(arc.variable, arc.high + 1) for arc in arcs if arc.high is not None],
        }
        fields = [
            f"{key}: {{{', '.join(f'{self._names[place]}: {weight}' for place, weight in pairs)}}}"
            for key, pairs in weights.items()
            if pairs
        ]
        fields += [f"priority: {event.priority}"] * bool(event.priority)
        if valuation and valuation.events[number] != valuation.algebra.top:
            fields.append(f"value: {_scalar(valuation.algebra.names[valuation.events[number]])}")
        fields += self._timing(number)
        fields += _presentation(self._model.shown_events, number)
        key = _key(event.name, self._printer.event)
        if event.arcs_only and len(arcs) == len(event.arcs):
            yield f"{key}: {{{', '.join(fields)}}}"
        else:
            yield f"{key}:"
            yield from (f"  {line}" for line in (*fields, *self._rules(event)))

    def _real(self, real: Real) -> str:
        text = show_real(real, *(partial(self._printer.text, wanted=kind) for kind in (NUMBER, CONDITION)))
        return _scalar(text, _DECIMAL)

    def _timing(self, number: int) -> list[str]:
        timing = self._model.stochastic.timings[number] if self._model.stochastic else None
        if timing is None or timing.value is None:
            return []
        servers = "infinite" if timing.servers == INFINITE_SERVERS else timing.servers
        value = f"{'weight' if timing.immediate else 'rate'}: {self._real(timing.value)}"
        return [value] + [f"servers: {servers}"] * (servers != 1)

    def _rewards(self) -> Iterator[str]:
        rewards = self._model.stochastic.rewards if self._model.stochastic else {}
        for name, reward in rewards.items():
            yield f"{_scalar(quoted(name) if is_pattern(name) else name)}:"
            yield f"  state: {self._real(reward.state)}"
            yield from ["  events:"] * bool(reward.impulses)
            for event, impulse in reward.impulses.items():
                yield f"    {_scalar(self._model.event_names[event])}: {self._real(impulse)}"

    def _parameters(self) -> Iterator[str]:
        """Those that measures name, since these are written as they were typed."""
        model = self._model
        values = {name: reals.const(value) for name, value in model.parameters.items()}
        values |= model.stochastic.constants if model.stochastic else {}
        words = {word for measure in model.measures for word in re.findall(r"\w+", measure.text)}
        for name, value in values.items():
            if name in words and value.is_constant and name not in self._definitions:
                yield f"{_scalar(name)}: {self._real(value)}"

    def _rules(self, event: Event) -> Iterator[str]:
        variables = self._model.variables
        arcs = [arc for arc in event.arcs if variables[arc.variable].kind != "place"]
        guard = ex.and_(*(_arc_test(arc, variables[arc.variable]) for arc in arcs), event.guard)
        if guard is not TRUE:
            yield f"when: {self._show(guard)}"
        updates = [*(_arc_update(arc) for arc in arcs if arc.delta), *event.updates]
        if updates:
            yield "do:"
        for index, options in updates:
            values = [self._show(option, type_of(variables[index]), len(options) != 1) for option in options]
            yield f"  {_scalar(variables[index].name, _PHRASE)}: {_list(values)}"

    def _properties(self) -> Iterator[str]:
        spelling = Spelling([asked.id for asked in self._model.properties])
        for name, kind, formula in self._model.properties:
            key = _scalar(quoted(name)) if name in FORMULA_KINDS else _key(name, spelling)
            if kind in FORMULA_KINDS:
                yield f"{key}:"
                yield f"  {kind}: {self._show(formula, NUMBER if kind == Kind.BOUND else CONDITION)}"
            else:
                yield f"{key}: {kind}"
        for measure in self._model.measures:
            name = measure.id
            yield f"{_scalar(quoted(name) if is_pattern(name) or name in FORMULA_KINDS else name)}:"
            yield f"  measure: {_scalar(measure.text)}"

    def _fairness(self) -> Iterator[str]:
        for states, events in self._model.fairness:
            yield f"- states: {self._show(states)}"
            if events is not None:
                yield f"  events: {self._event_list(events)}"
        for events, strong in self._model.event_fairness:
            yield f"- {'strong' if strong else 'weak'}: {self._event_list(events)}"
        for request, response in self._model.compassion:
            yield f"- request: {self._show(request)}"
            yield f"  response: {self._show(response)}"

    def _event_list(self, events: Iterable[int]) -> str:
        return f"[{', '.join(_scalar(self._model.events[index].name) for index in events)}]"

    def _definition_lines(self) -> Iterator[str]:
        printer, definitions = self._printer, self._definitions
        types = [printer.natural_type(expr) for expr in definitions.values()]
        spelling = Spelling(list(definitions), types)
        own = [
            f"{_key(name, spelling)}: {self._show(expr, kind)}"
            for (name, expr), kind in zip(definitions.items(), types, strict=True)
        ]
        yield from (f"{label}: {self._show(expr, kind)}" for label, expr, kind in printer.labelled)
        yield from own


def _presentation(shown: Presentation, index: int) -> list[str]:
    settings = [f"label: {_scalar(shown.labels[index])}"] if index in shown.labels else []
    settings += ["silent: true"] * (index in shown.silent)
    if index in shown.positions:
        x, y = (repr(round(float(axis), 9)).removesuffix(".0") for axis in shown.positions[index])
        settings.append(f"position: [{x}, {y}]")
    return settings


def _algebra(algebra: Algebra) -> list[str]:
    if algebra.name:
        return [f"algebra: {algebra.name}"]
    names = {element: _scalar(name) for name, element in algebra.elements}
    return [
        "algebra:",
        f"  elements: [{', '.join(names.values())}]",
        "  order:",
        *(f"    - [{_scalar(lower)}, {_scalar(upper)}]" for lower, upper in algebra.covers()),
        "  negation:",
        *(f"    {name}: {names[algebra.negate(element)]}" for element, name in names.items()),
    ]


def _writable_definitions(model: Model) -> dict[str, Expr]:
    """Events have their definitions written out; these are kept only for later formulas to use."""
    sums = {name: ex.add(*map(ex.var, group)) for name, group in model.place_groups.items()}
    definitions = {**sums, **model.definitions}
    taken = {name.partition("[")[0] for name in model.variable_index} if definitions else set()
    taken |= {symbol for variable in model.variables for _, symbol in variable.symbols}
    return {
        name: expr
        for name, expr in definitions.items()
        if name.partition("[")[0] not in taken
        and not too_deep([expr], {})
        and all(node.op is not Op.NEXT for node in ex.walk(expr))
    }


def _arc_test(arc: Arc, variable: Variable) -> Expr:
    value = ex.var(arc.variable)
    if variable.kind == "integer":
        if arc.low == arc.high:
            return ex.eq(value, ex.const(arc.low))
        implied = variable.low is not None and variable.low >= arc.low
        above = TRUE if implied else ex.le(ex.const(arc.low), value)
        return above if arc.high is None else ex.and_(above, ex.le(value, ex.const(arc.high)))
    tests = {number: ex.eq(value, ex.const(number)) for number, _ in variable.symbols}
    tests = tests or {0: ex.not_(value), 1: value}
    return ex.or_(
        *(test for n, test in tests.items() if arc.low <= n and (arc.high is None or n <= arc.high))
    )


def _arc_update(arc: Arc) -> Update:
    start = ex.const(arc.low) if arc.low == arc.high else ex.var(arc.variable)
    return Update(arc.variable, (ex.add(start, ex.const(arc.delta)),))


def _key(name: str, spelling: Spelling) -> str:
    return _scalar(spelling(name) if is_pattern(name) else name, _PHRASE)


def _list(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"[{', '.join(items)}]"


def _scalar(text: str, plain: re.Pattern[str] = _WORD) -> str:
    if plain.fullmatch(text) and text.lower() not in _READ_AS_OTHER_TYPES:
        return text
    if text.isprintable():
        return "'" + text.replace("'", "''") + "'"
    return '"' + "".join(c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in text) + '"'
