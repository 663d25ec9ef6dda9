"""Questions about a Markov chain, as typed or in a PRISM property file, read into `Measure`s."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from satgen.descent import Descent, complete
from satgen.errors import InputError, Location
from satgen.formats.cursor import END
from satgen.formats.prism.declarations import Constant
from satgen.formats.prism.operators import Type, Value
from satgen.formats.prism.question_syntax import PropertyFile, Question, QuestionParser
from satgen.formats.prism.scope import Scope
from satgen.formats.prism.syntax import Tree
from satgen.formats.prism.tokens import Tokens
from satgen.formats.text import did_you_mean
from satgen.model import expressions as ex
from satgen.model import measures as m
from satgen.model import reals
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.model import Model
from satgen.model.stochastic import Process, Reward, Stochastic

_FILTERS = {"min": "min", "max": "max", "forall": "min", "&": "min", "exists": "max", "|": "max"}
_DEEPEST_OPERATORS = 20


class _Uncovered(Exception):
    """A question that is well formed, but of a kind that satgen cannot answer."""


def words_in(text: str) -> set[str]:
    """The names that a question may use. A parameter of such a name need not be the model's."""
    return set(re.findall(r"[^\W\d]\w*", text))


class MeasureReader:
    """Reads questions about one model.

    `given` are the user's parameters. Those that the model lacks are constants of the questions, and `used`
    tells which of them a question or a property file has named.
    """

    def __init__(
        self, model: Model, given: Mapping[str, object] = {}, check: Callable[[], None] = lambda: None
    ) -> None:
        self._scope, self._check = _QuestionScope(model, given, check), check
        self.property_names: list[str] = []  # of all in the property file

    @property
    def used(self) -> set[str]:
        return self._scope.used

    def query(self, text: str, where: Location, name: str | None = None) -> m.Measure:
        """`where` is the place of the text's first character, or just a label such as `--query`."""
        parser = self._parser(text, where)
        question = parser.question()
        parser.tokens.accept(";")
        if parser.tokens.kind != END:
            raise parser.tokens.unexpected("the end of the question")
        return self._measure(question._replace(id=name or question.id))

    def property_file(self, text: str, file: str, only: Sequence[str] = ()) -> list[m.Measure]:
        """With `only`, the properties of other names are left out, and their constants need no values."""
        found = self._parser(text, Location(file)).property_file()
        self._scope.add(found)
        self.property_names += (question.id for question in found.questions)
        return [self._measure(question) for question in found.questions if not only or question.id in only]

    def _parser(self, text: str, where: Location) -> QuestionParser:
        scope = self._scope
        return QuestionParser(Tokens(text, where, self._check), scope.is_name, scope.stochastic.is_prism)

    def _measure(self, question: Question) -> m.Measure:
        try:
            return m.Measure(question.id, complete(self._scope.question(question.tree, 0)), question.text)
        except _Uncovered as what:
            return m.Measure(
                question.id, m.Refused(f"satgen does not answer questions with {what}"), question.text
            )


class _QuestionScope(Scope):
    """The names of a finished model. In a condition, a nested operator is an atom with a negative index."""

    def __init__(self, model: Model, given: Mapping[str, object], check: Callable[[], None]) -> None:
        super().__init__(given, check)
        self.model, self.used = model, set[str]()
        self.stochastic = model.stochastic or Stochastic(Process.CTMC, ())
        self.variables = list(model.variables)
        self._nested: list[m.Condition] = []
        self._labels = {"deadlock": ex.DEADLOCK, **self.stochastic.labels}
        self._depth = 0
        where = Location(model.source or model.name)
        self.values = {
            name: Value(Type.INT, ex.const(value), where) for name, value in model.parameters.items()
        }
        self.values |= {
            name: Value(Type.DOUBLE, real, where) for name, real in self.stochastic.constants.items()
        }
        if self.stochastic.is_prism:
            named = {**model.definitions, **{name: ex.var(i) for name, i in model.variable_index.items()}}
            self.values |= {name: Value(self._type_of(expr), expr, where) for name, expr in named.items()}
        for name in given.keys() - self.values.keys():
            text = str(given[name]).strip().lower()
            kind = "bool" if text in ("true", "false") else "int" if text.lstrip("+-").isdigit() else "double"
            if not self.is_name(name):
                self.constants[name] = Constant(kind, None, Location(f"parameter {name}"))

    def is_name(self, name: str) -> bool:
        model = self.model
        tables = self.values, self.constants, model.variable_index, model.definitions, model.arrays
        return any(name in table for table in (*tables, model.place_groups))

    def _type_of(self, expr: Expr) -> Type:
        if expr.op is Op.VAR:
            return Type.BOOL if self.variables[expr.value].kind == "boolean" else Type.INT
        if expr.op in (Op.CONST, Op.ITE, Op.PICK):
            return Type.BOOL_OR_INT
        return Type.INT if expr.op in ex.ARITHMETIC else Type.BOOL

    def add(self, found: PropertyFile) -> None:
        """A constant may be declared again without a value, as many files do for their model's."""
        for name, constant in found.constants.items():
            if name not in self.values:
                self.constants[name] = constant
                self.used.add(name)
            elif constant.value is not None:
                raise InputError(f"the model has the name {name!r} already", constant.where)
        self.formulas |= {f'"{question.id}"': question.tree for question in found.questions}
        self.formulas |= {f'"{name}"': tree for name, tree in found.labels.items()}

    def evaluate(self, tree: Tree, renaming: Mapping[str, str]) -> Descent[Value]:
        if tree.kind == "name" and tree.text in self.constants:
            self.used.add(tree.text)
        if tree.kind == "label" and f'"{tree.text}"' in self.formulas and tree.text not in self._labels:
            tree = tree._replace(kind="name", text=f'"{tree.text}"')
        if tree.kind not in ("label", "text", "operator", "filter", "refused"):
            value: Value = yield super().evaluate(tree, renaming)
            return value
        if tree.kind == "text":
            return Value(Type.BOOL, (yield self._in_model_language(tree)), tree.where)
        if tree.kind == "label" and tree.text in self._labels:
            return Value(Type.BOOL, self._labels[tree.text], tree.where)
        if tree.kind == "label" and tree.text != "init":
            raise InputError(
                f"unknown label {tree.text!r}{did_you_mean(tree.text, self._labels)}", tree.where
            )
        nested = m.Initial() if tree.kind == "label" else (yield self.question(tree, self._depth + 1))
        if not isinstance(nested, m.Threshold | m.Initial):
            raise _Uncovered("a filter or a value inside an expression")
        self._nested.append(nested)
        return Value(Type.BOOL, ex.enabled(-len(self._nested)), tree.where)

    def _in_model_language(self, tree: Tree) -> Descent[Expr]:
        model = self.model
        names: dict[str, Expr] = {}
        for number, operand in enumerate(tree.args):
            names[f"_{number}"] = (yield self.evaluate(operand, {})).condition()
        for word in words_in(tree.text):
            is_label = word in self._labels or f'"{word}"' in self.formulas
            if word in self.constants and self.constants[word].type != "double":
                names[word] = (yield self.evaluate(Tree("name", tree.where, word), {})).term
            elif f'"{word}"' in tree.text and is_label and not self.is_name(word):
                names[word] = (yield self.evaluate(Tree("label", tree.where, word), {})).term
        extended = replace(model, definitions={**model.definitions, **names}) if names else model
        from satgen.formats.expressions.parser import parse_formula  # slow to import, and PRISM needs none

        return parse_formula(tree.text, extended, "condition", tree.where)

    def question(self, tree: Tree, depth: int) -> Descent[Any]:
        if depth > _DEEPEST_OPERATORS:
            raise InputError(f"operators are nested more than {_DEEPEST_OPERATORS} deep", tree.where)
        self._depth = depth
        if tree.kind == "refused":
            raise _Uncovered(tree.text)
        if tree.kind == "filter":
            if tree.text not in _FILTERS:
                raise _Uncovered(f"the filter {tree.text}; it has min, max, forall and exists")
            operand = yield self.question(tree.args[0], depth + 1)
            if isinstance(operand, m.Filter):
                raise _Uncovered("a filter inside a filter")
            return m.Filter(_FILTERS[tree.text], operand, (yield self._condition(tree.args[1], depth)))  # type: ignore[arg-type]
        if tree.kind != "operator":
            return (yield self._condition(tree, depth))
        relation, path, *reward = tree.args
        if path.kind == "refused":
            raise _Uncovered(path.text)
        if tree.text == "S":
            quantity = m.LongRun((yield self._condition(path, depth)))
        elif tree.text == "P":
            quantity = yield self._probability(path, depth)
        else:
            earned = Reward(reals.ONE) if tree.text == "T" else self._reward(reward, tree.where)
            quantity = yield self._expectation(earned, path, depth)
        if relation.kind == "=?":
            return quantity
        bound = self._number(relation.args[0])
        if tree.text in "PS" and bound > 1:
            raise InputError("a probability is at most 1", relation.args[0].where)
        return m.Threshold(quantity, relation.kind, bound)  # type: ignore[arg-type]

    def _condition(self, tree: Tree, depth: int) -> Descent[m.Condition]:
        self._depth = depth
        value: Value = yield self.evaluate(tree, {})
        self.require_shallow(value)
        condition: m.Condition = ex.fold(value.condition(), self._with_operators)
        return condition

    def _with_operators(self, expr: Expr, parts: list[Any]) -> m.Condition:
        if expr.op is Op.ENABLED and expr.value < 0:
            return self._nested[-1 - expr.value]
        if all(isinstance(part, Expr) for part in parts):
            return expr
        if expr.op not in (Op.NOT, Op.AND, Op.OR):
            raise _Uncovered("an operator P, S or R under anything but not, and, or and implies")
        return m.Connective(expr.op.name.lower(), tuple(parts))  # type: ignore[arg-type]

    def _probability(self, path: Tree, depth: int) -> Descent[m.Quantity]:
        bound, *operands = path.args
        conditions = []
        for operand in operands:
            conditions.append((yield self._condition(operand, depth)))
        window = self._window(bound)
        if path.kind == "X":
            if bound.kind != "always":
                raise _Uncovered("a time bound on X")
            return m.Next(conditions[0])
        if path.kind == "G":
            return m.Globally(conditions[0], window)
        if path.kind == "U" and bound.kind == ">" and not window.start:
            raise _Uncovered("the bound U>0")
        return m.Until(conditions[0] if path.kind == "U" else TRUE, conditions[-1], window)

    def _expectation(self, reward: Reward, path: Tree, depth: int) -> Descent[m.Quantity]:
        if path.kind == "S":
            return m.LongRunReward(reward)
        if path.kind in ("I", "C"):
            return (m.InstantReward if path.kind == "I" else m.CumulativeReward)(
                reward, self._time(path.args[0])
            )
        if path.kind != "F" or path.args[0].kind != "always":
            raise _Uncovered("a reward on a path other than S, I=t, C<=t and F without a bound")
        return m.RewardUntil(reward, (yield self._condition(path.args[1], depth)))

    def _reward(self, chosen: list[Tree], where: Location) -> Reward:
        """By its name, or by its position from 1; else the first."""
        rewards = self.stochastic.rewards
        if chosen and chosen[0].kind == "label":
            name = chosen[0].text
            if name not in rewards:
                raise InputError(f"unknown reward {name!r}{did_you_mean(name, rewards)}", chosen[0].where)
            return rewards[name]
        position = self.constant_integer(chosen[0]) if chosen else 1
        if not 1 <= position <= len(rewards):
            raise InputError(f"the model has {len(rewards) or 'no'} rewards", where)
        return list(rewards.values())[position - 1]

    def _window(self, bound: Tree) -> m.Window:
        """In continuous time a single moment has probability zero, so only steps mind a strict bound."""
        times = [self._time(time) for time in bound.args]
        step = int(self.stochastic.process is not Process.CTMC and bound.kind in ("<", ">"))
        if bound.kind == "always":
            return m.Window()
        if bound.kind in (">", ">="):
            return m.Window(times[0] + step)
        start = Fraction(0) if bound.kind in ("<", "<=") else times[0]
        if start > times[-1] or (bound.kind == "<" and not times[0]):
            raise InputError("no time is within this bound", bound.where)
        return m.Window(start, times[-1] - step)

    def _time(self, tree: Tree) -> Fraction:
        time = self._number(tree)
        if self.stochastic.process is not Process.CTMC and time.denominator != 1:
            raise InputError("in discrete time a bound is a whole number of steps", tree.where)
        return time

    def _number(self, tree: Tree) -> Fraction:
        real = self.value(tree).real()
        if not real.is_constant or real.value < 0:
            raise InputError("expected a rational constant from 0 up", tree.where)
        return real.value

    def unknown(self, name: str, where: Location) -> InputError:
        error = super().unknown(name, where)
        if self.is_name(name):
            return InputError(f"expected a constant, but {name} depends on the state", where)
        return (
            error
            if ";" in error.cause
            else InputError(f"{error.cause}; -p {name}=VALUE gives a constant", where)
        )
