"""The grammar of expressions: text in, a tree out. Names mean nothing yet."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import repeat
from typing import NamedTuple, TypeVar

from satgen.descent import recursive
from satgen.errors import InputError
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.cursor import END, Cursor, Token
from satgen.model.expressions import Op

T = TypeVar("T")
Complain = Callable[[int, str], InputError]  # the error for a cause at an offset in the text

NAME = r"[^\W\d]\w*(?:(?:\[\d+\])*\.\w+)*"
IS_NAME = re.compile(NAME).fullmatch
QUOTES = "\"'`"
KEYWORDS = frozenset(
    {"and", "or", "xor", "not", "mod", "if", "then", "else", "for", "in", "by", "true", "false"}
    | {"TRUE", "FALSE", "True", "False"}
)
PATH_OPERATORS = frozenset({"EX", "EF", "EG", "AX", "AF", "AG"})
LINEAR_PREFIXES = {
    "X": Op.X, "F": Op.F, "G": Op.G,
    "Y": Op.YESTERDAY, "Z": Op.WEAK_YESTERDAY, "O": Op.ONCE, "H": Op.HISTORICALLY,
}  # fmt: skip
LINEAR_INFIXES = {"U": Op.U, "R": Op.R, "W": Op.W, "S": Op.SINCE, "T": Op.TRIGGERED}
IS_LINEAR_PREFIX = re.compile(r"[XFG]+|[YZOH]").fullmatch  # `GF p` is `G F p`
ONLY_IN_LTL = "is an operator of LTL, and this is not an LTL formula"
TOO_DEEP = f"the expression is nested more than {MAX_EXPRESSION_NESTING} deep"
CONDITIONAL, IFF, IMPLIES, OR, AND, UNTIL, NOT, COMPARISON = range(8)
RANGE, SHIFT, SUM, PRODUCT, SIGN, POWER, ATOM = range(8, 15)

_TOKEN = re.compile(
    rf"""\s*(?:(?P<name>{NAME})
    |(?P<number>[0-9][0-9_]*(?:\.[0-9]+)?(?:[eE]-?[0-9]+|(?<=\.[0-9])[eE]\+[0-9]+)?)
    |(?P<quoted>"(?:[^"]|"")*+"|'(?:[^']|'')*+'|`(?:[^`]|``)*+`)
    |(?P<sign><->|<=>|<<|>>|->|=>|<=|>=|==|!=|<>|&&|\|\||\*\*|\.\.|\S)|\Z)""",
    re.VERBOSE,
)
_SELECTOR = re.compile(r"\.(?P<field>\w+)|\[(?P<index>\d+)\]")
_SPELLINGS = {
    "==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "&&": "and", "&": "and", "||": "or", "|": "or",
    "!": "not", "¬": "not", "=>": "->", "→": "->", "<=>": "<->", "↔": "<->", "**": "^", "mod": "%",
    "TRUE": "true", "True": "true", "FALSE": "false", "False": "false",
}  # fmt: skip
_BINDING = {
    "?": CONDITIONAL, "<->": IFF, "xor": IFF, "->": IMPLIES, "or": OR, "and": AND,
    **dict.fromkeys(("=", "!=", "<", "<=", ">", ">=", "in", "not in"), COMPARISON),
    "..": RANGE, "<<": SHIFT, ">>": SHIFT,
    "+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "%": PRODUCT, "^": POWER,
}  # fmt: skip
SHALLOW = 4  # levels that need no look at the stack
_DEEPEST_SHARED = 8
_BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_OPERAND_STARTS = frozenset({"name", "number", "quoted", "(", "not", "-", "if", "true", "false"})


class Syntax(NamedTuple):
    """A node of the tree; `at` is its offset in the text."""

    kind: str
    at: int
    text: str = ""
    args: tuple[Syntax, ...] = ()
    depth: int = 0


def _scan(text: str) -> Iterator[tuple[str, str, int]]:
    for match in _TOKEN.finditer(text):
        if (kind := match.lastgroup) is None:
            break
        word, at = match[kind], match.start(kind)
        if kind == "quoted":
            word = word[1:-1].replace(word[0] * 2, word[0])
        elif kind == "sign" or word in KEYWORDS:
            kind = _SPELLINGS.get(word, word)
        yield kind, word, at
    yield from repeat((END, END, len(text)))


class Parser(Cursor):
    """Precedence climbing. Sums and junctions are flat, so a long one is not deep."""

    def __init__(self, text: str, complain: Complain) -> None:
        super().__init__(_scan(text))
        self.complain = complain
        self._nesting = 0
        self._brackets = 0  # how many are open
        self._let_at = -1  # inside so many, `in` ends the names of a `let`
        self._is_name: Callable[[str], bool] | None = None  # only in an LTL formula
        self._taken = "start", "", 0

    def take(self) -> str:
        self._taken = self.kind, self.text, self.at
        self._brackets += _BRACKETS.get(self.kind, 0)
        return super().take()

    def take_node(self) -> Syntax:
        """Takes the current token, as a leaf of the tree."""
        return Syntax(self.kind, self.at, self.take())

    def error(self, cause: str) -> InputError:
        return self.complain(self.at, cause)

    def unexpected(self, wanted: str) -> InputError:
        if self.kind != END and self.kind in QUOTES:
            return self.error("this quote is never closed")
        if self._is_name is None and self.kind in _OPERAND_STARTS:
            taken = Token(*self._taken)
            if taken.kind == "name" and taken.text in ("X", "F", "G", "GF", "FG"):
                return self.complain(taken.at, f"{taken.text!r} {ONLY_IN_LTL}")
            if self.kind == "name" and self.text in ("U", "R", "W") and self.peek().kind != END:
                return self.error(f"{self.text!r} {ONLY_IN_LTL}; CTL has E[a U b] and A[a U b]")
        if self.kind in ("if", "else"):
            hint = "a conditional is written 'if c then a else b'"
            return self.error(f"expected {wanted}, found {self.text!r}; {hint}")
        return super().unexpected(wanted)

    def whole(self, rule: Callable[[Parser], T]) -> T:
        tree = rule(self)
        if self.kind != END:
            raise self.unexpected("an operator or the end")
        return tree

    def node(self, kind: str, at: int, *args: Syntax, text: str = "") -> Syntax:
        depth = 1 + max((arg.depth for arg in args), default=0)
        self._check_depth(depth, at)
        return Syntax(kind, at, text, args, depth)

    def _check_depth(self, depth: int, at: int) -> None:
        if depth > MAX_EXPRESSION_NESTING:
            raise self.complain(at, TOO_DEEP)

    def expression(self, weakest: int = CONDITIONAL) -> Syntax:
        self._nesting += 1
        self._check_depth(self._nesting, self.at)
        tree = self._climb(weakest) if self._nesting < SHALLOW else self._climb_deeper(weakest)
        self._nesting -= 1
        return tree

    def _climb(self, weakest: int) -> Syntax:
        tree = self._operand()
        while (binding := self._binding()) >= weakest:
            tree = self._infix(tree, binding)
        return tree

    _climb_deeper = recursive(_climb)

    def linear_formula(self, is_name: Callable[[str], bool]) -> Syntax:
        """An expression with the operators of LTL. The model may use their letters as names too."""
        self._is_name = is_name
        return self.expression()

    def _binding(self) -> int:
        if self._is_name and self.kind == "name" and self.text in LINEAR_INFIXES:
            return UNTIL
        if self.kind == "not" and self.peek().kind == "in":
            at, text = self.at, self.take()
            self.kind, self.text, self.at = "not in", text, at
        if self.kind == "in" and self._brackets == self._let_at:
            return -1
        return _BINDING.get(self.kind, -1)

    def _is_linear_prefix(self, word: Syntax) -> bool:
        """Whether the word just taken is an operator. It is a name wherever it can be read as one."""
        if self._is_name is None or not IS_LINEAR_PREFIX(word.text):
            return False
        return self._starts_operand(0) and not (self._is_name(word.text) and self._follows_operand(0))

    def _starts_operand(self, distance: int) -> bool:
        token = self.peek(distance)
        if token.kind == "name" and token.text in LINEAR_INFIXES:
            return self.peek(distance + 1).kind == "[" or self._follows_operand(distance + 1)
        return token.kind in _OPERAND_STARTS

    def _follows_operand(self, distance: int) -> bool:
        self._check_depth(distance, self.at)
        token = self.peek(distance)
        if token.kind == "name" and token.text in LINEAR_INFIXES:
            return self._starts_operand(distance + 1)
        is_not_in = token.kind == "not" and self.peek(distance + 1).kind == "in"
        return is_not_in or token.kind == "-" or token.kind not in _OPERAND_STARTS

    def _infix(self, left: Syntax, binding: int) -> Syntax:
        if binding in (OR, AND, SUM, COMPARISON):
            return self._chain(left, binding)
        sign = self.take_node()
        right = self.expression(binding if binding in (CONDITIONAL, IMPLIES, UNTIL, POWER) else binding + 1)
        if binding == UNTIL:
            return self.node("linear", sign.at, left, right, text=sign.text)
        if sign.kind == "?":
            self.expect(":")
            return self.node("if", sign.at, left, right, self.expression())
        step = [self.expression(SUM)] if sign.kind == ".." and self.accept("by") else []
        return self.node(sign.kind, sign.at, left, right, *step)

    def _chain(self, first: Syntax, binding: int) -> Syntax:
        head, operands = self.peek(0), [first]
        links: list[Syntax] = []
        while _BINDING.get(self.kind) == binding:
            sign, operand = self.take_node(), self.expression(binding + 1)
            if binding == COMPARISON:  # `a < b < c` is `a < b and b < c`
                if links and operands[-1].depth > _DEEPEST_SHARED:  # which would double at each level
                    raise self.complain(sign.at, "join these two comparisons with 'and'")
                links.append(self.node(sign.kind, sign.at, operands[-1], operand))
            operands.append(self.node("negate", sign.at, operand) if sign.kind == "-" else operand)
        if links:
            return links[0] if len(links) == 1 else self.node("and", head.at, *links)
        return self.node("+" if binding == SUM else head.kind, head.at, *operands)

    def _operand(self) -> Syntax:
        if self.kind not in _OPERAND_STARTS and self.kind not in ("{", "["):
            raise self.unexpected("a value")
        token = self.take_node()
        match token.kind:
            case "(":
                inner = self.expression()
                self.expect(")")
                return self._selected(inner)
            case "{" if self.kind in ("name", "quoted") and self.peek().kind == ":":
                return self.node("record", token.at, *self._fields())
            case "{":
                return self.node("set", token.at, *self._list("}"))
            case "[":
                return self.node("list", token.at, *self._list("]"))
            case "not":
                return self.node("not", token.at, self.expression(NOT))
            case "-":
                return self.node("negate", token.at, self.expression(SIGN))
            case "if":
                self._brackets += 1
                condition = self.expression()
                self.expect("then")
                then = self.expression()
                self.expect("else")
                self._brackets -= 1
                return self.node("if", token.at, condition, then, self.expression())
            case "name" if token.text == "let" and self.kind == "name" and self.peek().kind == "=":
                return self._let(token)
            case "name" if token.text in PATH_OPERATORS and self.kind in _OPERAND_STARTS:
                return self.node("path", token.at, self.expression(NOT), text=token.text)
            case "name" if self._is_linear_prefix(token):
                tree = self.expression(NOT)
                for letter in reversed(token.text):
                    tree = self.node("linear", token.at, tree, text=letter)
                return tree
            case "name" if self.accept("("):
                return self._selected(self._applied("call", token, self._list(")")))
            case "name" | "quoted":
                return self._selected(self._subscripted(token))
        return token

    def _let(self, word: Syntax) -> Syntax:
        """`let a = 1, b = 2 in body`"""
        outer, self._let_at = self._let_at, self._brackets
        named: list[Syntax] = []
        while not named or self.accept(","):
            named.append(self._named("="))
        self._let_at = outer
        self.expect("in")
        tree = self.expression()
        for binding in reversed(named):
            tree = self.node("let", word.at, *binding.args, tree, text=binding.text)
        return tree

    def _fields(self) -> list[Syntax]:
        fields = [self._named(":")]
        while self.accept(","):
            fields.append(self._named(":"))
        self.expect("}")
        return fields

    def _named(self, sign: str) -> Syntax:
        if self.kind not in ("name", "quoted"):
            raise self.unexpected("a name")
        name = self.take_node()
        self.expect(sign)
        return self.node("named", name.at, self.expression(), text=name.text)

    def _selected(self, tree: Syntax) -> Syntax:
        """With any fields and elements that follow, as in `head(q).votes[i]`."""
        while self.kind in (".", "["):
            if self.kind == "[":
                tree = self.node("element", self.at, tree, *self._indices())
            elif self.accept(".") and self.kind == "name":
                name = self.take_node()
                tree = with_selectors(tree, "." + name.text, name.at - 1)
                self._check_depth(tree.depth, name.at)
            else:
                raise self.unexpected("the name of a field")
        return tree

    def target(self) -> Syntax:
        """A reference, or a part of what it refers to."""
        return self._selected(self.reference())

    def reference(self) -> Syntax:
        """A name, with subscripts if it has any. A number here is a name too."""
        if self.kind in ("name", "quoted", "number") or self.text in KEYWORDS:
            return self._subscripted(self.take_node())
        raise self.unexpected("a name")

    def _subscripted(self, name: Syntax) -> Syntax:
        if self.kind != "[":
            return name._replace(kind="name")
        return self._applied("index", name, self._indices())

    def _indices(self) -> list[Syntax]:
        indices: list[Syntax] = []
        while self.accept("["):
            if self.kind == "]":
                raise self.unexpected("an index")
            indices += self._list("]")
        return indices

    def _applied(self, kind: str, name: Syntax, args: list[Syntax]) -> Syntax:
        if len(args) == 1 and args[0].kind in ("until", "linear") and name.text in ("E", "A"):
            return self.node("path", name.at, *args[0].args, text=f"{name.text}U")
        return self.node(kind, name.at, *args, text=name.text)

    def _list(self, closer: str) -> list[Syntax]:
        """Items up to a closing bracket; also `a U b`, and `item for loops`."""
        if self.accept(closer):
            return []
        items = [self.expression()]
        at = self.at
        if self.kind == "name" and self.text == "U":
            self.take()
            items = [self.node("until", at, items[0], self.expression())]
        elif self.accept("for"):
            items = [self.node("for", at, items[0], *self.loops())]
        else:
            items += self._rest_of_list()
        self.expect(closer)
        return items

    def loops(self) -> list[Syntax]:
        """`i in 1..N, j in 1..i if condition`"""
        return [self.expression(), *self._rest_of_list()]

    def _rest_of_list(self) -> list[Syntax]:
        items = []
        while self.accept(",") or self.accept("for"):
            items.append(self.expression())
        if self.kind == "if":
            items.append(self.node("filter", self.take_node().at, self.expression()))
        return items


def with_selectors(tree: Syntax, text: str, at: int) -> Syntax:
    """`text`, such as `[1].seq`, stands at the offset `at`. It is the end of what was read as one name."""
    for match in _SELECTOR.finditer(text):
        start = at + match.start() + 1
        if match["field"]:
            tree = Syntax("field", start, match["field"], (tree,), tree.depth + 1)
            continue
        index = Syntax("number", start, match["index"])
        if tree.kind in ("name", "index"):
            tree = tree._replace(kind="index", args=(*tree.args, index), depth=1)
        else:
            tree = Syntax("element", start, "", (tree, index), tree.depth + 1)
    return tree


def start_of(tree: Syntax) -> int:
    """The offset of the leftmost token; an operator's own `at` is that of its sign."""
    at = tree.at
    while tree.args:
        tree = tree.args[0]
        at = min(at, tree.at)
    return at
