"""Parallel composition of PRISM's modules, as in CSP: which modules take part in each action."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import reduce
from typing import NamedTuple

from satgen.descent import Descent, complete
from satgen.errors import InputError, Location
from satgen.formats.prism.tokens import Tokens, unsupported

Synchronisation = tuple[tuple[str, str], ...]  # modules that move together, each with its own action
Alphabet = dict[str, list[Synchronisation]]  # the ways to take each action; "" is no action


class Composition(NamedTuple):
    """A term of a `system` block: `module`, `parallel` or `rename`. To hide an action is to unname it."""

    kind: str
    where: Location
    name: str = ""
    operands: tuple[Composition, ...] = ()
    shared: frozenset[str] | None = None  # the actions to synchronise on; None for all that both sides have
    renaming: Mapping[str, str] = {}


def parse_composition(tokens: Tokens) -> Composition:
    return complete(_parallel(tokens))


def _parallel(tokens: Tokens) -> Descent[Composition]:
    """`||` and `|||` repeat, but mix only in brackets: PRISM's manual and parser rank them differently."""
    term = yield _renamed(tokens)
    first_sign = None
    while tokens.kind == "|":
        where = tokens.taken().where
        shared: frozenset[str] | None
        if tokens.accept("["):
            sign, shared = None, frozenset(_names(tokens))
            tokens.expect("]")
            tokens.expect("|")
        else:
            tokens.expect("|")
            sign, shared = ("|||", frozenset()) if tokens.accept("|") else ("||", None)
        if first_sign is not None and sign != first_sign:
            raise InputError("put brackets around one of these two parallel compositions", where)
        first_sign = sign or "|[]|"
        term = Composition("parallel", where, "", (term, (yield _renamed(tokens))), shared)
    return term


def _renamed(tokens: Tokens) -> Descent[Composition]:
    where = tokens.where
    if tokens.kind == "quoted":
        raise unsupported("named system blocks", where)
    if tokens.accept("("):
        term = yield _parallel(tokens)
        tokens.expect(")")
    else:
        term = Composition("module", where, tokens.name().text)
    while tokens.kind in ("/", "{"):
        hides = tokens.accept("/")
        tokens.expect("{")
        renaming = dict.fromkeys(_names(tokens), "") if hides else {}
        while not hides and (not renaming or tokens.accept(",")):
            old = tokens.name().text
            tokens.expect("<")
            tokens.expect("-")
            renaming[old] = tokens.name().text
        tokens.expect("}")
        term = Composition("rename", where, "", (term,), renaming=renaming)
    return term


def _names(tokens: Tokens) -> list[str]:
    names = [tokens.name().text]
    while tokens.accept(","):
        names.append(tokens.name().text)
    return names


def alphabet_of(system: Composition | None, actions: Mapping[str, Collection[str]]) -> Alphabet:
    """`actions` are those of each module. Without a system, modules synchronise on all that they share."""
    unused: dict[str, Alphabet] = {
        module: {action: [((module, action),)] for action in own} for module, own in actions.items()
    }
    if system is None:
        return reduce(_in_parallel, unused.values())

    def evaluate(term: Composition) -> Descent[Alphabet]:
        if term.kind == "module":
            if term.name not in unused:
                raise InputError(f"{term.name!r} is not a module, or stands here twice", term.where)
            return unused.pop(term.name)
        first: Alphabet = yield evaluate(term.operands[0])
        if term.kind == "parallel":
            return _in_parallel(first, (yield evaluate(term.operands[1])), term.shared)
        renamed: Alphabet = {}
        for action, ways in first.items():
            renamed.setdefault(term.renaming.get(action, action), []).extend(ways)
        return renamed

    alphabet = complete(evaluate(system))
    if unused:
        raise InputError(f"the system leaves out the module {next(iter(unused))}", system.where)
    return alphabet


def _in_parallel(left: Alphabet, right: Alphabet, shared: Collection[str] | None = None) -> Alphabet:
    shared = (left.keys() & right.keys()) - {""} if shared is None else shared
    joined: Alphabet = {}
    for action in {**left, **right}:
        ours, theirs = left.get(action, []), right.get(action, [])
        joined[action] = [a + b for a in ours for b in theirs] if action in shared else ours + theirs
    return joined
