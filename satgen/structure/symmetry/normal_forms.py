"""Normal forms of expressions, as nodes of one acyclic graph in which equal forms are one node.

Expressions that a symmetry should exchange are often written differently, as `1 <= x` and `x != 2` are, or
an index `x - 1` and a test `x = 3`. So operands are unordered, and a nominal variable is read only through
*tests* of whether its value is in a set. A test has an edge to each *literal* of the set, which is a pair of
the variable and a value. A form has its expression's value wherever that is defined.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cache
from itertools import chain, product, repeat
from math import prod

from satgen.errors import Undecided
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op

Cases = dict[int, int]  # for each value of an expression, the condition under which it has that value
Form = Cases | int  # a number that has no cases is one vertex

_MOST_NODES, _NODES_BETWEEN_CHECKS = 200_000, 256
_MOST_TABULATED = 1024  # combinations of the operands' values
_MOST_TABULATED_OPERANDS = 3  # that are not constants
_COMMUTATIVE = frozenset({Op.ADD, Op.MUL, Op.EQ, *ex.BITWISE})


class FormGraph:
    """The vertices are the *leaves*, which are the variables, the literals and an anchor; then the nodes."""

    def __init__(self, variable_count: int, domains: Mapping[int, frozenset[int]], limits: Limits) -> None:
        self.domains = domains  # of the nominal variables
        self._limits = limits
        pairs = ((index, value) for index, values in domains.items() for value in sorted(values))
        self.literals = {pair: leaf for leaf, pair in enumerate(pairs, variable_count)}
        self.anchor = variable_count + len(self.literals)  # the one child of a node that has no other
        self.leaf_count = self.anchor + 1
        self.nodes: list[tuple[Hashable, tuple[tuple[int, int], ...]]] = []
        self._vertex_of: dict[Hashable, int] = {}
        self._roles: dict[Hashable, int] = {}
        self.tests: dict[int, tuple[Expr, frozenset[int]]] = {}
        self.operands: dict[int, tuple[Op, Iterable[int]]] = {}  # of the negations and junctions
        self.forms: dict[Hashable, Form] = {}  # that `NormalForms` has found
        self.variables_of = cache(ex.variables_of)
        self.true, self.false = self.connective(Op.AND, ()), self.connective(Op.OR, ())

    def node(self, kind: Hashable, edges: Iterable[tuple[int, Hashable]]) -> int:
        """Each edge is a child and the role that it has. Their order does not matter."""
        roles = self._roles
        numbered = sorted((child, roles.setdefault(role, len(roles))) for child, role in edges)
        key = kind, tuple(numbered or [(self.anchor, 0)])
        if key not in self._vertex_of:
            if not len(self.nodes) % _NODES_BETWEEN_CHECKS:
                self._limits.check()
            if len(self.nodes) == _MOST_NODES:
                raise Undecided("the model's expressions are too large to be compared")
            self._vertex_of[key] = self.leaf_count + len(self.nodes)
            self.nodes.append(key)
        return self._vertex_of[key]

    def connective(self, op: Op, operands: Iterable[int]) -> int:
        node = self.node(op, ((operand, None) for operand in operands))
        self.operands[node] = op, operands
        return node

    def test(self, leaf: Expr, values: frozenset[int]) -> int:
        """That the current or next value of a nominal variable is one of these."""
        if (node := self._vertex_of.get((leaf, values))) is None:
            node = self.node(leaf.op, ((self.literals[leaf.value, value], None) for value in values))
            self._vertex_of[leaf, values], self.tests[node] = node, (leaf, values)
        return node

    def tests_in(self, condition: int) -> dict[Expr, frozenset[int]]:
        """The conjuncts that are tests."""
        op, operands = self.operands.get(condition, (None, ()))
        return dict(
            self.tests[part] for part in (operands if op is Op.AND else [condition]) if part in self.tests
        )


class NormalForms:
    """The forms of expressions in the states where some nominal variables are `known` to have fewer values.

    `enabled` gives the condition that an event can fire.
    """

    def __init__(
        self,
        graph: FormGraph,
        known: Mapping[Expr, frozenset[int]],
        enabled: Callable[[int], int] | None = None,
    ) -> None:
        self._graph, self._known, self._enabled = graph, known, enabled
        self._forms: dict[Expr, Form] = {}
        self._branches: dict[Expr, dict[Expr, int]] = {}  # of each ITE and PICK, with their conditions

    def of(self, expr: Expr) -> Form:
        """Events share it if they know the same of its variables."""
        read, forms = self._graph.variables_of(expr), self._graph.forms
        key = expr, *(pair for pair in self._known.items() if pair[0].value in read)
        if key not in forms:
            forms[key] = ex.fold(expr, self._form_given, self._forms)
        return forms[key]

    def condition(self, expr: Expr) -> int:
        return self._truth(self.of(expr))

    def number(self, form: Form) -> int:
        if isinstance(form, int):
            return form
        return self._graph.node("cases", ((condition, value) for value, condition in form.items()))

    def all_of(self, conditions: Iterable[int]) -> int:
        return self._junction(Op.AND, conditions)

    def any_of(self, conditions: Iterable[int]) -> int:
        return self._junction(Op.OR, conditions)

    def negation(self, condition: int) -> int:
        graph = self._graph
        if condition in (graph.true, graph.false):
            return graph.true + graph.false - condition
        if condition in graph.tests:
            leaf, values = graph.tests[condition]
            return self._test(leaf, self._values_of(leaf) - values)
        op, operands = graph.operands.get(condition, (None, ()))
        return next(iter(operands)) if op is Op.NOT else graph.connective(Op.NOT, (condition,))

    def merged(self, cases: Iterable[tuple[int, int]]) -> Cases:
        """From values and conditions, where a value may have several."""
        grouped = defaultdict(list)
        for value, condition in cases:
            if condition != self._graph.false:
                grouped[value].append(condition)
        return {value: self.any_of(conditions) for value, conditions in grouped.items()}

    def _values_of(self, leaf: Expr) -> frozenset[int]:
        return self._known.get(leaf) or self._graph.domains[leaf.value]

    def _test(self, leaf: Expr, values: frozenset[int]) -> int:
        graph = self._graph
        return (
            graph.true
            if values == self._values_of(leaf)
            else graph.test(leaf, values)
            if values
            else graph.false
        )

    def _junction(self, op: Op, conditions: Iterable[int]) -> int:
        """Flat, and with at most one test of each variable."""
        graph, distinct = self._graph, set(conditions)
        neutral, absorbing = (graph.true, graph.false) if op is Op.AND else (graph.false, graph.true)
        distinct.discard(neutral)
        if len(distinct) < 2:
            return distinct.pop() if distinct else neutral
        parts, tested = set[int](), dict[Expr, frozenset[int]]()
        for condition in distinct:
            inner_op, operands = graph.operands.get(condition, (None, ()))
            for part in operands if inner_op is op else (condition,):
                if part in graph.tests:
                    leaf, values = graph.tests[part]
                    before = tested.get(leaf, values)
                    tested[leaf] = before & values if op is Op.AND else before | values
                else:
                    parts.add(part)
        parts.update(map(self._test, tested, tested.values()))
        negated = (
            operands
            for kind, operands in map(graph.operands.get, parts, repeat((None, ())))
            if kind is Op.NOT
        )
        if absorbing in parts or not parts.isdisjoint(chain.from_iterable(negated)):
            return absorbing
        parts.discard(neutral)
        return parts.pop() if len(parts) == 1 else graph.connective(op, parts)

    def _truth(self, form: Form) -> int:
        if isinstance(form, int):
            return self._graph.node("is not zero", [(form, None)])
        return self.any_of(condition for value, condition in form.items() if value)

    def _as_cases(self, condition: int) -> Cases:
        cases = ((1, condition), (0, self.negation(condition)))
        return {value: each for value, each in cases if each != self._graph.false}

    def _form_given(self, expr: Expr, forms: list[Form]) -> Form:
        graph = self._graph
        match expr.op:
            case Op.CONST:
                return {expr.value: graph.true}
            case Op.VAR | Op.NEXT if expr.value in graph.domains:
                return {value: self._test(expr, frozenset([value])) for value in self._values_of(expr)}
            case Op.VAR:
                return expr.value
            case Op.NEXT:
                return graph.node("next", [(expr.value, None)])
            case Op.ITE | Op.PICK:
                return self._choice(expr, forms[0])
            case Op.NOT:
                return self._as_cases(self.negation(self._truth(forms[0])))
            case Op.AND | Op.OR:
                return self._as_cases(self._junction(expr.op, map(self._truth, forms)))
            case Op.EQ:
                return self._as_cases(self._equal(*forms))
            case Op.LE:
                table = self._tabulated(expr, forms)
                return self._as_cases(self._operation(Op.LE, forms) if table is None else self._truth(table))
            case Op.DEADLOCK:
                return self._as_cases(graph.node(Op.DEADLOCK, ()))
            case Op.ENABLED if self._enabled:
                return self._as_cases(self._enabled(expr.value))
        assert expr.op in ex.ARITHMETIC
        table = self._tabulated(expr, forms)
        return self._operation(expr.op, forms) if table is None else table

    def _operation(self, op: Op, forms: Iterable[Form]) -> int:
        edges = ((self.number(form), None if op in _COMMUTATIVE else at) for at, form in enumerate(forms))
        return self._graph.node(op, edges)

    def _equal(self, one: Form, other: Form) -> int:
        if isinstance(one, int) or isinstance(other, int):
            return self._operation(Op.EQ, (one, other))
        return self.any_of(self.all_of((one[value], other[value])) for value in one.keys() & other.keys())

    def _tabulated(self, expr: Expr, forms: list[Form]) -> Cases | None:
        """The cases of an operation, if its operands have few."""
        tables = [form for form in forms if not isinstance(form, int)]
        sizes = [len(table) for table in tables if len(table) > 1]
        if len(tables) < len(forms) or len(sizes) > _MOST_TABULATED_OPERANDS or prod(sizes) > _MOST_TABULATED:
            return None
        results = ((ex.rebuild(expr, [*map(ex.const, values)]), values) for values in product(*tables))
        return self.merged(
            (result.value, self.all_of(map(dict.__getitem__, tables, values)))
            for result, values in results
            if result.op is Op.CONST
        )

    def _choice(self, expr: Expr, selector: Form) -> Form:
        """Nested choices are made flat, so that the order of a chain of tests on one variable is lost."""
        graph, cells = self._graph, expr.args[1:]
        if expr.op is Op.ITE:
            conditions = [self._truth(selector), self.negation(self._truth(selector))]
        else:
            conditions = [self._equal(selector, {position: graph.true}) for position in range(len(cells))]
        ways = defaultdict(list)
        for condition, cell in zip(conditions, cells, strict=True):
            for branch, inner in self._branches.get(cell, {cell: graph.true}).items():
                if (way := self.all_of((condition, inner))) != graph.false:
                    ways[branch].append(way)
        self._branches[expr] = branches = {branch: self.any_of(each) for branch, each in ways.items()}
        forms = [(self._forms[branch], condition) for branch, condition in branches.items()]
        if len(forms) == 1:
            return forms[0][0]
        if any(isinstance(form, int) for form, _ in forms):
            pairs = (
                graph.node("branch", [(when, "if"), (self.number(form), "then")]) for form, when in forms
            )
            return graph.node("choice", ((pair, None) for pair in pairs))
        return self.merged(
            (value, self.all_of((when, condition)))
            for form, when in forms
            if not isinstance(form, int)
            for value, condition in form.items()
        )
