"""The grammar of PRISM's properties: the operators P, S, R and T, filters, and property files.

Conditions on states are in the model's own language. For a model that is not PRISM's they are kept as text.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from satgen.descent import Descent, complete
from satgen.formats.cursor import END
from satgen.formats.prism.declarations import Constant, declare, parse_constant, quoted_name
from satgen.formats.prism.operators import ARITIES
from satgen.formats.prism.syntax import CONDITIONAL, SUM, ExpressionParser, Tree
from satgen.formats.prism.tokens import LocatedToken, Tokens

_OPERATORS = {letter + extreme for letter in "PRT" for extreme in ("", "min", "max")} | {"S"}
_ORDERS = ("<", "<=", ">", ">=")
_BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_ENDS_OF_OPERANDS = ("name", "number", "quoted", "true", "false", ")", "]", "}")
_WORD_OPERATORS = ("and", "or", "xor", "not", "mod", "in", "if", "then", "else")
_CONNECTIVES = ("&", "|", "=>", "->", "<=>", "<", "?", "=", *_WORD_OPERATORS)


class Question(NamedTuple):
    id: str
    tree: Tree
    text: str


class PropertyFile(NamedTuple):
    constants: dict[str, Constant]
    labels: dict[str, Tree]
    questions: list[Question]


class QuestionParser(ExpressionParser):
    """Adds these kinds of `Tree`:

    `operator`, with a relation, a path and perhaps a reward; `F`, `G`, `X` and `U`, each with a time bound
    first; `filter`; `label`; `refused`, whose text names what satgen cannot answer; and `text`, a condition
    in the model language, in which `_0`, `_1` and so on stand for its operands.
    """

    def __init__(self, tokens: Tokens, is_name: Callable[[str], bool], in_prism: bool) -> None:
        super().__init__(tokens)
        self._is_name, self._in_prism = is_name, in_prism
        self._in_bound = False

    def property_file(self) -> PropertyFile:
        tokens, found = self.tokens, PropertyFile({}, {}, [])
        while (token := tokens.current).kind != END:
            if tokens.accept("label"):
                name = quoted_name(tokens)
                tokens.expect("=")
                declare(found.labels, name, complete(self._condition()), "label", token.where)
            elif not (tokens.accept(";") or parse_constant(self, found.constants)):
                found.questions.append(self.question())
        return found

    def question(self) -> Question:
        """One without a name is called by its text."""
        tokens, name = self.tokens, None
        if tokens.kind == "quoted" and tokens.peek(1).kind == ":":
            name = quoted_name(tokens)
            tokens.take()
        first = tokens.current
        tree = complete(self._condition())
        text = " ".join(self._text_from(first).split())
        return Question(name or text, tree, text)

    def _text_from(self, first: LocatedToken) -> str:
        last = self.tokens.previous
        return self.tokens.content[first.at : last.at + len(last.text)]

    def operand(self) -> Descent[Tree]:
        tokens = self.tokens
        token = tokens.current
        if self._in_bound and token.kind == "name" and token.text not in ARITIES:  # F<=T (x > 0) is no call
            return Tree("name", tokens.taken().where, token.text)
        if token.kind == "quoted":
            return Tree("label", token.where, quoted_name(tokens))
        tree: Tree = yield self._special() or super().operand()
        return tree

    def _special(self) -> Descent[Tree] | None:
        """The parser of the operator or the filter that starts here, if one does."""
        word, following = self.tokens.text, self.tokens.peek(1)
        if self._starts_operator(0):
            return self._operator()
        if self._is_name(word):
            return None
        if word == "filter" and following.kind == "(":
            return self._filter()
        if word == "multi" and following.kind == "(":
            return self._refused("several objectives")
        if word in ("E", "A") and following.kind == "[" and self._in_prism:
            return self._refused("the path quantifiers E and A, which `check` answers as CTL")
        return None

    def _starts_operator(self, at: int) -> bool:
        word, second, third, fourth = (self.tokens.peek(at + distance) for distance in range(4))
        if word.text not in _OPERATORS:
            return False
        if second.kind in _ORDERS:
            return not self._is_name(word.text) or (third.kind == "number" and fourth.kind == "[")
        return (
            (second.kind, third.kind) == ("=", "?")
            or second.text in ("min", "max")
            or (second.kind == "{" and word.text == "R")
        )

    def _refused(self, what: str) -> Descent[Tree]:
        """Passes over a word and the brackets that follow it."""
        where = self.tokens.taken().where
        self._skip(self._closing(0) + 1)
        yield from ()
        return Tree("refused", where, what)

    def _skip(self, count: int) -> None:
        for _ in range(count):
            self.tokens.take()

    def _closing(self, at: int) -> int:
        """The distance of the token that closes the bracket at this distance."""
        depth, opening = 0, self.tokens.peek(at)
        while depth := depth + _BRACKETS.get(self.tokens.peek(at).kind, 0):
            if self.tokens.peek(at).kind == END:
                raise self.tokens.error(f"this {opening.text!r} is never closed")
            at += 1
        return at

    def _condition(self) -> Descent[Tree]:
        if self._in_prism:
            tree: Tree = yield self.binding_at_least(CONDITIONAL)
            return tree
        tokens, depth = self.tokens, 0
        first, nested, gaps = tokens.current, [], []
        while (token := tokens.current).kind != END and not (depth == 0 and self._ends_condition(first)):
            if special := self._special():
                nested.append((yield special))
            elif token.text == '"init"':
                nested.append(Tree("label", token.where, quoted_name(tokens)))
            else:
                depth += _BRACKETS.get(tokens.taken().kind, 0)
                continue
            gaps.append((token.at - first.at, len(self._text_from(token))))
            if token == first and tokens.text not in _CONNECTIVES:
                return nested[0]
        if tokens.current == first:
            raise tokens.unexpected("a condition")
        text = self._text_from(first)
        for number, (start, length) in enumerate(gaps):  # padded, so that errors keep their columns
            text = text[:start] + f" _{number}".ljust(length) + text[start + length :]
        return Tree("text", first.where, text, tuple(nested))

    def _ends_condition(self, first: LocatedToken) -> bool:
        token = self.tokens.current
        return token.kind in (")", "]", "}", ",", ";") or (token != first and self._is_infix(0))

    def _is_infix(self, at: int) -> bool:
        before = self.tokens.peek(at - 1) if at else self.tokens.previous
        follows_operand = before.kind in _ENDS_OF_OPERANDS and before.text not in _WORD_OPERATORS
        return (
            self.tokens.peek(at).text in ("U", "W", "R") and follows_operand and not self._starts_operator(at)
        )

    def _filter(self) -> Descent[Tree]:
        tokens = self.tokens
        where = tokens.taken().where
        tokens.expect("(")
        operation = tokens.take()
        tokens.expect(",")
        operand = yield self._condition()
        states = (yield self._condition()) if tokens.accept(",") else Tree("true", where)
        tokens.expect(")")
        return Tree("filter", where, operation, (operand, states))

    def _operator(self) -> Descent[Tree]:
        """A chain has no choices, so a minimum or a maximum over them is the value itself."""
        tokens = self.tokens
        word, reward = tokens.taken(), []
        if tokens.accept("{"):
            where = tokens.where
            is_named = tokens.kind == "quoted"
            reward.append(Tree("label", where, quoted_name(tokens)) if is_named else self.expression())
            tokens.expect("}")
        if tokens.text in ("min", "max"):
            tokens.take()
        if tokens.kind in _ORDERS:
            relation = Tree(tokens.taken().kind, word.where, "", (self._number(),))
        elif tokens.accept("=") and tokens.accept("?"):
            relation = Tree("=?", word.where)
        else:
            raise tokens.unexpected("'=?' or a bound such as '>=0.5'")
        if tokens.kind != "[":
            raise tokens.unexpected("'['")
        end = self._closing(0) - 1
        tokens.take()
        path = yield self._condition() if word.text == "S" else self._path(word.text[0], end)
        tree = Tree("operator", word.where, word.text[0], (relation, path, *reward))
        if tokens.accept("{"):  # the older spelling of a filter, P=? [ F goal {states}{max} ]
            states = yield self._condition()
            tokens.expect("}")
            operation = "state" if relation.kind == "=?" else "forall"
            if tokens.accept("{"):
                operation = tokens.name().text
                tokens.expect("}")
            tree = Tree("filter", word.where, operation, (tree, states))
        tokens.expect("]")
        return tree

    def _number(self) -> Tree:
        outer, self._in_bound = self._in_bound, True
        tree = complete(self.binding_at_least(SUM))
        self._in_bound = outer
        return tree

    def _path(self, letter: str, end: int) -> Descent[Tree]:
        """What stands in an operator's brackets, which close at the distance `end`."""
        tokens = self.tokens
        first, following = tokens.current, tokens.peek(1).kind
        if letter == "R" and (first.text, following) in (("C", "<="), ("I", "=")):
            self._skip(2)
            return Tree(first.text, first.where, "", (self._number(),))
        if letter == "R" and first.text in ("S", "C") and following in ("]", "{"):
            tokens.take()
            return (
                Tree("S", first.where) if first.text == "S" else Tree("refused", first.where, "total rewards")
            )
        if first.kind == "(" and self._closing(0) == end - 1:
            tokens.take()
            inner: Tree = yield self._path(letter, end - 2)
            tokens.expect(")")
            return inner
        operators = self._temporal_operators(end)
        if not operators:
            raise tokens.unexpected("a path such as 'F goal' or 'safe U goal'")
        (at, depth), word = operators[0], tokens.peek(operators[0][0]).text
        if len(operators) > 1 or depth or word in "WR" or (word != "U" and at):
            self._skip(end)
            return Tree("refused", first.where, "paths other than one F, G, X or U")
        operands = [(yield self._condition())] if word == "U" else []
        if tokens.text != word:
            raise tokens.unexpected(repr(word))
        where = tokens.taken().where
        bound = self._time_bound()
        return Tree(word, where, "", (bound, *operands, (yield self._condition())))

    def _temporal_operators(self, end: int) -> list[tuple[int, int]]:
        """The distance of each, and the number of brackets around it. Nested operators are passed over."""
        found, at, depth = [], 0, 0
        while at < end:
            token = self.tokens.peek(at)
            if (at and self._is_infix(at)) or (
                token.text in ("F", "G", "X") and not self._is_name(token.text)
            ):
                found.append((at, depth))
            depth += {"(": 1, ")": -1}.get(token.kind, 0)
            at = self._closing(at) + 1 if token.kind == "[" else at + 1
        return found or [(0, 0)] * (self.tokens.text in ("F", "G", "X"))

    def _time_bound(self) -> Tree:
        tokens = self.tokens
        token = tokens.current
        if token.kind in (*_ORDERS, "="):
            return Tree(tokens.taken().kind, token.where, "", (self._number(),))
        if not tokens.accept("["):
            return Tree("always", token.where)
        start = self._number()
        tokens.expect(",")
        end = self._number()
        tokens.expect("]")
        return Tree("between", token.where, "", (start, end))
