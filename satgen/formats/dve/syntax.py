"""The grammar of DVE: variables, rendezvous channels, and processes that are extended finite automata."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from satgen.descent import Descent, complete
from satgen.errors import InputError, Location
from satgen.formats.cursor import END, FileCursor
from satgen.formats.source import Source

T = TypeVar("T")

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/|[\ufeff\x1a])
      | (?P<unclosed>/\*)
      | (?P<number>[0-9]+)
      | (?P<name>[^\W\d]\w*)
      | (?P<sign>->|==|!=|<=|>=|<<|>>|&&|\|\||.)""",
    re.VERBOSE | re.DOTALL,
)
_KEYWORDS = (
    "byte", "int", "const", "channel", "process", "state", "init", "accept", "commit", "assert", "trans",
    "guard", "sync", "effect", "system", "async", "property", "true", "false", "not", "and", "or", "imply",
)  # fmt: skip
_SPELLINGS = {"&&": "and", "||": "or", "!": "not"}
_LEVELS = ("imply", "or and", "| ^ &", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")  # weakest first
_BINDING = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_STRONGER_IN_C = {("or", "and"), ("|", "^"), ("|", "&"), ("^", "&")}  # DiVinE ranks each pair alike
_MOST_DIGITS = 10


class Tree(NamedTuple):
    """An expression. `kind` is an operator, `number`, `state` for `P.s`, or `name`, perhaps with an index."""

    kind: str
    where: Location
    text: str = ""
    args: tuple[Tree, ...] = ()
    process: str = ""  # of a state, or of a name that is written `P->x`


class Declaration(NamedTuple):
    name: str
    type: str  # byte or int
    is_constant: bool
    length: Tree | None
    initial: tuple[Tree, ...]
    where: Location


class Sync(NamedTuple):
    channel: Tree
    sends: bool
    value: Tree | None  # what is sent, or the variable that receives


class Transition(NamedTuple):
    source: Tree
    target: Tree
    guard: Tree | None
    sync: Sync | None
    effects: list[tuple[Tree, Tree]]


@dataclass
class Process:
    name: Tree
    declarations: list[Declaration]
    states: list[Tree]
    initial: Tree
    assertions: list[tuple[Tree, Tree]] = field(default_factory=list)  # a state, and what holds in it
    transitions: list[Transition] = field(default_factory=list)


@dataclass
class System:
    declarations: list[Declaration] = field(default_factory=list)
    channels: list[Tree] = field(default_factory=list)
    processes: list[Process] = field(default_factory=list)


class Parser(FileCursor):
    def __init__(self, source: Source, text: str) -> None:
        super().__init__(source, text, _TOKEN, _KEYWORDS)

    def system(self) -> System:
        system = System()
        while not self.accept("system"):
            if self.accept("process"):
                system.processes.append(self._process())
            elif self.accept("channel"):
                system.channels += self._list(self._channel)
            elif self.kind in ("const", "byte", "int"):
                system.declarations += self._declarations()
            else:
                raise self.unexpected("a variable, a channel, a process or 'system async;'")
        self._refuse("sync", "synchronous systems")
        self.expect("async")
        self._refuse("property", "property processes; ask the formula with --ltl")
        self.expect(";")
        self.expect(END)
        return system

    def _refuse(self, kind: str, what: str) -> None:
        if self.kind == kind:
            raise self.error(f"the DVE reader does not cover {what}")

    def _list(self, item: Callable[[], T], closer: str = ";") -> list[T]:
        items = [item()]
        while self.accept(","):
            items.append(item())
        self.expect(closer)
        return items

    def _name(self) -> Tree:
        if self.kind != "name":
            raise self.unexpected("a name")
        return Tree("name", self.where, self.take())

    def _channel(self) -> Tree:
        self._refuse("{", "typed channels")
        name = self._name()
        self._refuse("[", "buffered channels")
        return name

    def _declarations(self) -> list[Declaration]:
        is_constant = self.accept("const")
        if self.kind not in ("byte", "int"):
            raise self.unexpected("'byte' or 'int'")
        kind = self.take()

        def declaration() -> Declaration:
            name, length, initial = self._name(), None, []
            if self.accept("["):
                length = self._expression()
                self.expect("]")
            if self.accept("="):
                initial = self._list(self._expression, "}") if self.accept("{") else [self._expression()]
            return Declaration(name.text, kind, is_constant, length, tuple(initial), name.where)

        return self._list(declaration)

    def _process(self) -> Process:
        name, declarations = self._name(), []
        self.expect("{")
        while self.kind in ("const", "byte", "int"):
            declarations += self._declarations()
        self.expect("state")
        states = self._list(self._name)
        self.expect("init")
        process = Process(name, declarations, states, self._name())
        self.expect(";")
        self._refuse("accept", "accepting states; ask the formula with --ltl")
        self._refuse("commit", "committed states")
        if self.accept("assert"):
            process.assertions = self._list(self._assertion)
        if self.accept("trans"):
            process.transitions = list(self._transitions())
        self.expect("}")
        return process

    def _assertion(self) -> tuple[Tree, Tree]:
        state = self._name()
        self.expect(":")
        return state, self._expression()

    def _transitions(self) -> Iterator[Transition]:
        """One that names no source has that of the one before."""
        source = None
        while source is None or self.accept(","):
            source = source if source and self.kind == "->" else self._name()
            self.expect("->")
            target, guard, sync = self._name(), None, None
            self._refuse("=", "probabilistic transitions")
            self.expect("{")
            if self.accept("guard"):
                guard = self._expression()
                self.expect(";")
            if self.accept("sync"):
                sync = self._sync()
            effects = self._list(self._assignment) if self.accept("effect") else []
            self.expect("}")
            yield Transition(source, target, guard, sync, effects)
        self.expect(";")

    def _sync(self) -> Sync:
        channel = self._name()
        if self.kind not in ("!", "?"):
            raise self.unexpected("'!' or '?'")
        sends = self.take() == "!"
        self._refuse("{", "messages of several values")
        value = None if self.kind == ";" else self._expression() if sends else self._target()
        self.expect(";")
        return Sync(channel, sends, value)

    def _target(self) -> Tree:
        target = self._expression()
        if target.kind != "name":
            raise InputError("only a variable can be assigned", target.where)
        return target

    def _assignment(self) -> tuple[Tree, Tree]:
        target = self._target()
        self.expect("=")
        return target, self._expression()

    def _expression(self) -> Tree:
        return complete(self._binding_at_least(0))

    def _binding_at_least(self, weakest: int) -> Descent[Tree]:
        """Precedence climbing; every operator groups to the left."""
        tree, last = (yield self._operand()), ""
        while (binding := _BINDING.get(kind := _SPELLINGS.get(self.kind, self.kind), -1)) >= weakest:
            if (last, kind) in _STRONGER_IN_C:
                raise self.error(f"DiVinE groups {last!r} before this {kind!r}, unlike C; add brackets")
            where, last = self.where, kind
            self.take()
            tree = Tree(kind, where, "", (tree, (yield self._binding_at_least(binding + 1))))
        return tree

    def _operand(self) -> Descent[Tree]:
        where, kind = self.where, _SPELLINGS.get(self.kind, self.kind)
        if kind in ("not", "-", "~"):
            self.take()
            return Tree("negate" if kind == "-" else kind, where, "", ((yield self._operand()),))
        if kind in ("number", "true", "false"):
            if len(self.text) > _MOST_DIGITS:
                raise self.error(f"the number {self.text[:40]} is too large")
            return Tree("number", where, {"true": "1", "false": "0"}.get(text := self.take(), text))
        if self.accept("("):
            inner: Tree = yield self._binding_at_least(0)
            self.expect(")")
            return inner
        if kind != "name":
            raise self.unexpected("a value")
        name = self._name()
        if self.accept("."):
            return self._name()._replace(kind="state", process=name.text)
        if self.accept("->"):
            name = self._name()._replace(process=name.text)
        if self.accept("["):
            name = name._replace(args=((yield self._binding_at_least(0)),))
            self.expect("]")
        return name
