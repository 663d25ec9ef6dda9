"""A PRISM file as a model with rates or probabilities, and rewards."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.parameters import without_declined
from satgen.formats.prism.commands import Move, Synchronised, synchronised
from satgen.formats.prism.composition import alphabet_of
from satgen.formats.prism.declarations import (
    Branch,
    Command,
    Declaration,
    Declarations,
    RewardItem,
    parse_declarations,
)
from satgen.formats.prism.operators import Type, Value
from satgen.formats.prism.scope import Scope
from satgen.formats.prism.syntax import Tree
from satgen.formats.prism.tokens import Tokens
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean, read_text
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.arcs_from_guards import simplified, with_arcs_from_guards
from satgen.model.expressions import FALSE, TRUE, Expr
from satgen.model.initial_values import packed
from satgen.model.model import Event, Model, Variable
from satgen.model.reals import Real
from satgen.model.stochastic import Process, Reward, Stochastic, Timing
from satgen.model.timings import with_timings

_SUM_TOLERANCE = Fraction(1, 10**5)  # as in PRISM


def read_prism(source: Source, parameters: Mapping[str, int | str] | None = None) -> Model:
    """`parameters` are values for the constants."""
    found = parse_declarations(Tokens(read_text(source), Location(source.name), source.check))
    given = without_declined(parameters or {}, found.constants)
    for name in given:
        if name not in found.constants:
            hint = did_you_mean(name, found.constants)
            raise InputError(f"unknown parameter {name!r}{hint}", Location(source.name))
    return _Builder(found, Scope(given, source.check), source).model()


class _Builder:
    def __init__(self, found: Declarations, scope: Scope, source: Source) -> None:
        self._found, self._scope, self._source = found, scope, source
        self._process = found.process or Process.MDP
        self._owners: list[str | None] = []  # the module of each variable; None for a global one
        self._steps: list[Synchronised] = []
        self._timings: list[Timing] = []
        self._by_action: dict[str, list[int]] = {}
        self._groups: dict[str, list[int]] = {}  # by action, or by module for the commands without one
        scope.constants, scope.formulas = found.constants, found.formulas
        for name in found.constants.keys() & found.formulas.keys():
            raise InputError(f"{name!r} is both a constant and a formula", found.constants[name].where)

    def model(self) -> Model:
        found, scope = self._found, self._scope
        for declaration in found.globals:
            self._declare(declaration, None, {})
        for name, module in found.modules.items():
            for declaration in module.variables:
                self._declare(declaration, name, module.renaming)
        self._compose()
        labels = {name: scope.value(tree).condition() for name, tree in found.labels.items()}
        named = dict(self._named_values())
        integers = {name: value.term for name, value in named.items() if isinstance(value.term, Expr)}
        parameters = {
            n: integers[n].value for n in found.constants if n in named and named[n].type is Type.INT
        }
        free_labels = {name: label for name, label in labels.items() if name not in scope.values | named}
        rewards = {
            name or (f"#{number + 1}" if number else ""): self._reward(items)
            for number, (name, items) in enumerate(found.rewards)
        }
        constants = {name: value.term for name, value in named.items() if isinstance(value.term, Real)}
        model = Model(
            name=self._source.stem,
            variables=tuple(scope.variables),
            events=list(self._events()),
            initially=scope.value(found.initially).condition() if found.initially else TRUE,
            parameters=parameters,
            definitions=free_labels
            | {name: term for name, term in integers.items() if name not in parameters},
            event_groups={name: tuple(members) for name, members in self._groups.items() if len(members) > 1},
            stochastic=Stochastic(
                self._process, tuple(self._timings), rewards, labels, constants, is_prism=True
            ),
            source=self._source.name,
        )
        return with_arcs_from_guards(model, self._source.check)

    def _named_values(self) -> Iterator[tuple[str, Value]]:
        """The constants and formulas. A constant that nothing uses need not have a value."""
        found = self._found
        valued = [name for name, each in found.constants.items() if each.value or name in self._scope.given]
        for name in (*valued, *found.formulas):
            yield name, self._scope.value(Tree("name", Location(self._source.name), name))

    def _declare(self, declaration: Declaration, owner: str | None, renaming: Mapping[str, str]) -> None:
        scope, (name, kind, bounds, start, where) = self._scope, declaration
        name = renaming.get(name, name)
        if name in scope.values or name in scope.constants or name in scope.formulas:
            raise InputError(f"the name {name!r} is declared twice", where)
        low, high = (scope.constant_integer(end, renaming) for end in bounds) if bounds else (None, None)
        values = range(2) if kind == "bool" else None if low is None or high is None else range(low, high + 1)
        if values is not None and not values:
            raise InputError(f"the range of {name}, {low}..{high}, is empty", where)
        if self._found.initially is None:
            first = scope.constant_integer(start, renaming, kind) if start else low or 0
            if values is not None and first not in values:
                raise InputError(f"{name} starts at {first}, outside its range {low}..{high}", where)
            values = range(first, first + 1)
        elif start or values is None:
            cause = "has a value of its own" if start else "has no range"
            raise InputError(f"the init block gives the initial states, but {name} {cause}", where)
        scope.values[name] = Value(
            Type.BOOL if kind == "bool" else Type.INT, ex.var(len(self._owners)), where
        )
        scope.variables.append(
            Variable(name, packed(values), "boolean" if kind == "bool" else "integer", low, high)
        )
        self._owners.append(owner)

    def _compose(self) -> None:
        moves: dict[str, dict[str, list[Move]]] = {name: {} for name in self._found.modules}
        for name, module in self._found.modules.items():
            for number, command in enumerate(module.commands):
                action = module.renaming.get(command.action, command.action)
                moves[name].setdefault(action, []).extend(self._moves(name, number, command))
        choices: dict[object, int] = {}
        for action, ways in alphabet_of(self._found.system, moves).items():
            members = self._by_action.setdefault(action, [])
            for way in ways:
                for step in synchronised([moves[module][own] for module, own in way], self._scope.variables):
                    self._source.check()
                    if len(self._steps) == ceilings.MAX_EVENTS:
                        cause = f"the model passes the limit of {ceilings.MAX_EVENTS:,} events"
                        raise InputError(cause, step.event.where)
                    members.append(len(self._steps))
                    self._groups.setdefault(action or way[0][0], []).append(len(self._steps))
                    self._steps.append(step)
                    choice = choices.setdefault((way, step.commands), len(choices))
                    self._timings.append(Timing(step.value, choice=choice))

    def _moves(self, module: str, number: int, command: Command) -> Iterator[Move]:
        scope, renaming = self._scope, self._found.modules[module].renaming
        guard = scope.value(command.guard, renaming).condition()
        values = [scope.value(b.value, renaming).real() if b.value else reals.ONE for b in command.branches]
        total = reals.add(*values)
        is_distribution = self._process is not Process.CTMC and guard is not FALSE
        if is_distribution and total.is_constant and abs(total.value - 1) > _SUM_TOLERANCE:
            raise InputError(f"the probabilities add up to {float(total.value):g}, not 1", command.where)
        for branch, value in zip(command.branches, values, strict=True):
            assigned = self._assigned(module, branch)
            (positive,) = with_timings([Event("", guard=guard)], [Timing(value)], scope.variables)
            if positive.guard is not FALSE:
                yield Move(number, positive.guard, value, assigned, command.where._replace(column=None))

    def _assigned(self, module: str, branch: Branch) -> dict[int, Expr]:
        scope, renaming = self._scope, self._found.modules[module].renaming
        assigned: dict[int, Expr] = {}
        for target, tree in branch.assignments:
            name = renaming.get(target.text, target.text)
            if name not in scope.values:
                raise InputError(
                    f"{name!r} is not a variable{did_you_mean(name, scope.values)}", target.where
                )
            index = int(scope.values[name].term.value)
            if self._owners[index] not in (None, module):
                raise InputError(f"only the module {self._owners[index]} may assign {name}", target.where)
            if index in assigned:
                raise InputError(f"{name} is assigned twice in one update", target.where)
            value = scope.value(tree, renaming)
            assigned[index] = value.condition() if scope.values[name].type is Type.BOOL else value.integer()
        return assigned

    def _events(self) -> Iterator[Event]:
        names = {
            index: f"{base}[{position}]" if len(members) > 1 else base
            for base, members in self._groups.items()
            for position, index in enumerate(members, 1)
        }
        for index, step in enumerate(self._steps):
            self._source.check()
            yield simplified(step.event._replace(name=names[index]), self._scope.variables)

    def _reward(self, items: list[RewardItem]) -> Reward:
        """Items that apply to the same state, or the same step, add up."""
        terms: dict[str | None, list[Real]] = {}
        for action, guard, value in items:
            if action and action not in self._by_action:
                raise InputError(
                    f"unknown action {action!r}{did_you_mean(action, self._by_action)}", guard.where
                )
            earned = reals.ite(
                self._scope.value(guard).condition(), self._scope.value(value).real(), reals.ZERO
            )
            terms.setdefault(action, []).append(earned)
        sums = {action: reals.add(*parts) for action, parts in terms.items()}
        impulses = {event: sums[a] for a, events in self._by_action.items() if a in sums for event in events}
        return Reward(sums.get(None, reals.ZERO), impulses)
