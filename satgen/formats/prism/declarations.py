"""The declarations of a PRISM model file, as they are written."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from satgen.errors import InputError, Location
from satgen.formats.cursor import END
from satgen.formats.prism.composition import Composition, parse_composition
from satgen.formats.prism.syntax import ExpressionParser, Tree
from satgen.formats.prism.tokens import LocatedToken, Tokens, unsupported
from satgen.model.stochastic import Process

T = TypeVar("T")

_PROCESSES = {
    "dtmc": Process.DTMC, "probabilistic": Process.DTMC,
    "ctmc": Process.CTMC, "stochastic": Process.CTMC,
    "mdp": Process.MDP, "nondeterministic": Process.MDP,
}  # fmt: skip
_UNCOVERED = {
    **dict.fromkeys(("pta", "popta", "tptg"), "timed automata"),
    **dict.fromkeys(("pomdp", "observables", "observable"), "partial observation"),
    **dict.fromkeys(("smg", "csg", "player"), "games"),
    **dict.fromkeys(("ma", "ctmdp"), "Markov automata and continuous-time decision processes"),
}


class Constant(NamedTuple):
    type: str  # int, double or bool
    value: Tree | None
    where: Location


class Declaration(NamedTuple):
    """A variable. An `int` without `bounds` has no limits."""

    name: str
    type: str
    bounds: tuple[Tree, Tree] | None
    initial: Tree | None
    where: Location


class Branch(NamedTuple):
    value: Tree | None  # the probability or rate; None is 1
    assignments: tuple[tuple[LocatedToken, Tree], ...]


class Command(NamedTuple):
    action: str
    guard: Tree
    branches: tuple[Branch, ...]
    where: Location


class Module(NamedTuple):
    """A renamed module has the `base`, and gets that one's variables and commands once the file is read."""

    where: Location
    variables: tuple[Declaration, ...] = ()
    commands: tuple[Command, ...] = ()
    base: str | None = None
    renaming: Mapping[str, str] = {}


class RewardItem(NamedTuple):
    action: str | None  # None for a state reward
    guard: Tree
    value: Tree


@dataclass
class Declarations:
    process: Process | None = None
    constants: dict[str, Constant] = field(default_factory=dict)
    formulas: dict[str, Tree] = field(default_factory=dict)
    labels: dict[str, Tree] = field(default_factory=dict)
    globals: list[Declaration] = field(default_factory=list)
    modules: dict[str, Module] = field(default_factory=dict)
    rewards: list[tuple[str, list[RewardItem]]] = field(default_factory=list)
    initially: Tree | None = None
    system: Composition | None = None


def declare(table: dict[str, T], name: str, value: T, what: str, where: Location) -> None:
    if name in table:
        raise InputError(f"the {what} {name!r} is declared twice", where)
    table[name] = value


def parse_constant(parser: ExpressionParser, constants: dict[str, Constant]) -> bool:
    """Reads a constant if one comes next, in a model or a property file."""
    tokens = parser.tokens
    if tokens.text in ("rate", "prob") and tokens.peek(1).kind == "name":
        tokens.take()
        kind = "double"
    elif tokens.accept("const"):
        kind = tokens.take() if tokens.text in ("int", "double", "bool") else "int"
    else:
        return False
    name = tokens.name()
    value = parser.expression() if tokens.accept("=") else None
    tokens.expect(";")
    declare(constants, name.text, Constant(kind, value, name.where), "constant", name.where)
    return True


def quoted_name(tokens: Tokens) -> str:
    if not tokens.text.startswith('"') or tokens.kind != "quoted":
        raise tokens.unexpected("a name in double quotes")
    return tokens.take()[1:-1]


def parse_declarations(tokens: Tokens) -> Declarations:
    parser = _ModelParser(tokens)
    while tokens.kind != END:
        parser.declaration()
    found = parser.found
    if not found.modules:
        raise InputError("a PRISM model needs a module", tokens.where)
    found.modules = {name: _resolved(module, found) for name, module in found.modules.items()}
    return found


def _resolved(module: Module, found: Declarations) -> Module:
    if module.base is None:
        return module
    base = found.modules.get(module.base)
    if base is None or base.base is not None:
        raise InputError(f"{module.base!r} is not a module that is written out", module.where)
    for name in (*module.renaming, *module.renaming.values()):
        if name in found.formulas:
            raise InputError(f"the formula {name!r} is expanded first, and cannot be renamed", module.where)
    for variable in base.variables:
        if variable.name not in module.renaming:
            raise InputError(f"the renaming must give the variable {variable.name} a new name", module.where)
    return module._replace(variables=base.variables, commands=base.commands)


class _ModelParser(ExpressionParser):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.found = Declarations()

    def declaration(self) -> None:
        tokens, found = self.tokens, self.found
        token = tokens.current
        if parse_constant(self, found.constants):
            return
        if token.text in _UNCOVERED:
            raise unsupported(f"{_UNCOVERED[token.text]} ({token.text!r})", token.where)
        if token.text in _PROCESSES:
            self._require_first(found.process, "model type")
            found.process = _PROCESSES[token.text]
        elif tokens.accept("formula"):
            declare(found.formulas, tokens.name().text, self._definition(), "formula", token.where)
        elif tokens.accept("label"):
            declare(found.labels, quoted_name(tokens), self._definition(), "label", token.where)
        elif tokens.accept("global"):
            found.globals.append(self._variable())
        elif tokens.accept("module"):
            declare(found.modules, tokens.name().text, self._module(token.where), "module", token.where)
        elif tokens.accept("rewards"):
            name = quoted_name(tokens) if tokens.kind == "quoted" else ""
            if name and name in dict(found.rewards):
                raise InputError(f"the rewards {name!r} are declared twice", token.where)
            found.rewards.append((name, list(self._reward_items())))
        elif token.kind == "init":
            self._require_first(found.initially, "init block")
            found.initially = self.expression()
            tokens.expect("endinit")
        elif token.kind == "system":
            self._require_first(found.system, "system block")
            found.system = parse_composition(tokens)
            tokens.expect("endsystem")
        else:
            raise tokens.unexpected("a model type, a constant, a formula, a label, a module or rewards")

    def _require_first(self, earlier: object, what: str) -> None:
        where = self.tokens.taken().where
        if earlier is not None:
            raise InputError(f"this is a second {what}", where)

    def _definition(self) -> Tree:
        self.tokens.expect("=")
        tree = self.expression()
        self.tokens.expect(";")
        return tree

    def _variable(self) -> Declaration:
        tokens = self.tokens
        name, bounds, kind = tokens.name(), None, "int"
        tokens.expect(":")
        if tokens.accept("["):
            low = self.expression()
            tokens.expect("..")
            bounds = low, self.expression()
            tokens.expect("]")
        elif tokens.text in ("int", "bool"):
            kind = tokens.take()
        elif tokens.text == "clock":
            raise unsupported("clocks", name.where)
        else:
            raise tokens.unexpected("a range such as [0..9], 'bool' or 'int'")
        initial = self.expression() if tokens.accept("init") else None
        tokens.expect(";")
        return Declaration(name.text, kind, bounds, initial, name.where)

    def _module(self, where: Location) -> Module:
        tokens = self.tokens
        if tokens.accept("="):
            return self._renamed_module(where)
        variables, commands = [], []
        while not tokens.accept("endmodule"):
            if tokens.kind == "[":
                commands.append(self._command())
            elif tokens.text == "invariant" and tokens.peek(1).kind != ":":
                raise unsupported("the invariants of timed automata", tokens.where)
            elif tokens.kind == "name":
                variables.append(self._variable())
            else:
                raise tokens.unexpected("a variable, a command or 'endmodule'")
        return Module(where, tuple(variables), tuple(commands))

    def _renamed_module(self, where: Location) -> Module:
        tokens = self.tokens
        base = tokens.name().text
        renaming: dict[str, str] = {}
        tokens.expect("[")
        while not renaming or tokens.accept(","):
            old = tokens.name()
            tokens.expect("=")
            declare(renaming, old.text, tokens.name().text, "new name of", old.where)
        tokens.expect("]")
        tokens.expect("endmodule")
        return Module(where, base=base, renaming=renaming)

    def _action(self) -> str:
        self.tokens.expect("[")
        action = self.tokens.take() if self.tokens.kind == "name" else ""
        self.tokens.expect("]")
        return action

    def _command(self) -> Command:
        tokens = self.tokens
        where, action, guard = tokens.where, self._action(), self.expression()
        tokens.expect("->")
        branches: list[Branch] = []
        if tokens.peek(1).kind == {"(": "primed", "true": ";"}.get(tokens.kind):
            branches.append(Branch(None, self._assignments()))
        while not branches or (branches[0].value and tokens.accept("+")):
            if tokens.kind == "[":
                raise unsupported("intervals of probabilities", tokens.where)
            value = self.expression()
            tokens.expect(":")
            branches.append(Branch(value, self._assignments()))
        tokens.expect(";")
        return Command(action, guard, tuple(branches), where)

    def _assignments(self) -> tuple[tuple[LocatedToken, Tree], ...]:
        tokens = self.tokens
        if tokens.accept("true"):
            return ()
        assignments: list[tuple[LocatedToken, Tree]] = []
        while not assignments or tokens.accept("&"):
            tokens.expect("(")
            if tokens.kind != "primed":
                raise tokens.unexpected("an update such as (x'=1)")
            target = tokens.taken()
            tokens.expect("=")
            assignments.append((target._replace(text=target.text[:-1]), self.expression()))
            tokens.expect(")")
        return tuple(assignments)

    def _reward_items(self) -> Iterator[RewardItem]:
        tokens = self.tokens
        while not tokens.accept("endrewards"):
            action = self._action() if tokens.kind == "[" else None
            guard = self.expression()
            tokens.expect(":")
            yield RewardItem(action, guard, self.expression())
            tokens.expect(";")
