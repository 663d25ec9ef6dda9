"""A model as a coloured acyclic graph, each automorphism of which is a symmetry of the model.

Such a symmetry permutes the variables and the values of nominal ones. It maps the initial states onto
themselves, and each event onto one with the same priority, steps and faults, of which there are as many.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import accumulate, chain
from typing import NamedTuple

from satgen.errors import Undecided
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Limits, paced
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import arcs_condition, defined
from satgen.model.model import Event, Model
from satgen.model.net import Net
from satgen.model.queries import Bound, Query, Reachability
from satgen.structure.distinct_rows import DistinctRows
from satgen.structure.symmetry.nominal_variables import nominal_variables
from satgen.structure.symmetry.normal_forms import FormGraph, NormalForms
from satgen.structure.symmetry.queue_slots import UNUSED, QueueSlots, Slot

Known = dict[Expr, frozenset[int]]


class ColouredGraph(NamedTuple):
    """The vertices are the leaves, and then the rows of a matrix, each after its children.

    A row's entries are its edges, labelled by their `lows` and `deltas`. So the transitions of a plain net
    are rows as they stand.
    """

    colours: array[int]  # of the leaves
    rows: DistinctRows
    is_net: bool  # a plain one


class Literals(NamedTuple):
    leaves: Mapping[tuple[int, int], int]  # of each nominal variable and value
    slots: Mapping[int, Slot]  # the variables that have the value `UNUSED` where their queue is too short


class ModelGraph:
    """The initial values must lie in their variables' ranges."""

    def __init__(self, model: Model, limits: Limits) -> None:
        self._model, self._limits = model, limits
        self._where_defined = cache(partial(defined, model=model))
        domains = nominal_variables(model.variables, model.events, limits)
        self._queues = queues = QueueSlots(model, domains)
        cases = [
            [*queues.cases_of(each)] for each in paced(() if model.is_plain_net else model.events, limits)
        ]
        if queues.slots:  # again, since the padding has been taken for one of their values
            domains = nominal_variables(queues.variables, chain.from_iterable(cases), limits)
            if queues.slots.keys() - domains.keys():
                raise Undecided("a queue's values lie too far apart")
            domains |= {index: domains[index] | {UNUSED} for index in queues.slots}
        self._graph = graph = FormGraph(len(model.variables), domains, limits)
        self.literals = Literals(graph.literals, queues.slots)
        self._forms = forms = NormalForms(graph, {}, self._enabled)
        self._events = [[*map(self._event, each)] for each in paced(cases, limits)]
        self._roots = [*map(self._domain, domains), *chain.from_iterable(self._events)]
        if (start := model.initially) is not ex.TRUE:
            edges = (forms.condition(start), "holds"), (self._defined(forms, start), "is defined")
            self._roots.append(graph.node("initially", edges))
        self._colours = self._leaf_colours()

    def preserving(self, queries: Sequence[Query]) -> ColouredGraph:
        """The graph whose automorphisms also map the goal or number of each query to itself."""
        asked = (self._graph.node(("query", at), self._asked(query)) for at, query in enumerate(queries))
        rows = self._rows([*self._roots, *asked])
        if self._model.is_plain_net:
            rows = _stacked(rows, self._model.net) if rows.transition_count else self._model.net
        distinct = DistinctRows(rows.over(len(self._colours) + rows.transition_count))
        return ColouredGraph(self._colours, distinct, self._model.is_plain_net)

    def _leaf_colours(self) -> array[int]:
        """A constant has a colour of its own, since nothing is gained by moving it."""
        variables, domains, numbers = self._queues.variables, self._graph.domains, dict[Hashable, int]()
        keys: list[Hashable] = [variable[1:] for variable in variables]
        for index, values in domains.items():
            keys[index] = variables[index].kind if len(values) > 1 else index
        for index, value in self._graph.literals:
            padding = self._queues.slots[index].padding if value == UNUSED else None
            keys.append(("literal", value in (variables[index].initial or (UNUSED,)), padding))
        return words(numbers.setdefault(key, len(numbers)) for key in (*keys, "anchor"))

    def _domain(self, index: int) -> int:
        literals = ((self._graph.literals[index, value], "value") for value in self._graph.domains[index])
        return self._graph.node("domain", [(index, "variable"), *literals])

    def _defined(self, forms: NormalForms, *expressions: Expr) -> int:
        return forms.all_of(
            forms.condition(self._where_defined(each)) for each in expressions if each.partial
        )

    def _enabled(self, event: int) -> int:
        if self._model.is_plain_net:
            return self._forms.condition(arcs_condition(self._model.net.arcs_of(event)))
        return self._graph.node(Op.ENABLED, ((case, None) for case in self._events[event]))

    def _asked(self, query: Query) -> list[tuple[int, str]]:
        """Of a goal it takes where that is defined and false, which no order of its disjuncts changes.

        That is enough, since a search ends at the first state where the goal is not so.
        """
        forms, parts = self._forms, set[int]()
        if isinstance(query, Bound):
            number = self._queues.rewritten(query.number)
            return [(forms.number(forms.of(number)), "number"), (self._defined(forms, number), "is defined")]
        waiting = [(query.goal, False)] if isinstance(query, Reachability) else []
        seen = set(waiting)
        for expr, truth in waiting:
            if expr.op in (Op.NOT, Op.AND if truth else Op.OR):
                operands = {(operand, truth != (expr.op is Op.NOT)) for operand in expr.args} - seen
                waiting += operands
                seen |= operands
            else:
                part = self._queues.rewritten(expr if truth else ex.not_(expr))
                parts |= {self._defined(forms, part), forms.condition(part)}
        return [(forms.all_of(parts), "is not met")]

    def _event(self, event: Event) -> int:
        """What its arcs and guard say of single nominal variables is taken as known in the rest."""
        graph, edges, known = self._graph, list[tuple[int, Hashable]](), Known()
        assigned = dict(event.updates)
        for index, low, delta, high in event.arcs:
            if index not in graph.domains:
                edges.append((index, (low, delta, high)))
                continue
            values = (
                value for value in graph.domains[index] if low <= value and (high is None or value <= high)
            )
            known[ex.var(index)] = frozenset(values)
            if delta:
                assigned[index] = (ex.const(low + delta),)
        known |= {ex.var(index): graph.domains[index] - {UNUSED} for index in self._queues.used_in(event)}
        if not all(known.values()):
            return graph.node("never", ())
        forms = NormalForms(graph, known)
        fault = self._forms.all_of([*self._tests(known), forms.negation(self._defined(forms, event.guard))])
        edges.append((fault, "guard faults"))
        while True:
            guard = forms.all_of([self._defined(forms, event.guard), forms.condition(event.guard)])
            if not (tests := graph.tests_in(guard)):
                break
            known = known | tests
            forms = NormalForms(graph, known)
        if guard != graph.false:
            edges.append((self._forms.all_of([*self._tests(known), guard]), "guard"))
            edges += self._effects(forms, assigned, event.constraint)
        elif fault == graph.false:
            return graph.node("never", ())
        return graph.node(("event", event.priority), edges)

    def _tests(self, known: Known) -> Iterable[int]:
        graph = self._graph
        return (
            graph.test(leaf, values) for leaf, values in known.items() if values != graph.domains[leaf.value]
        )

    def _effects(
        self, forms: NormalForms, assigned: Mapping[int, Sequence[Expr]], constraint: Expr
    ) -> list[tuple[int, Hashable]]:
        """The range of a numeric variable is in its colour, so only a nominal one needs a test for faults."""
        graph, edges = self._graph, list[tuple[int, Hashable]]()
        faults = [forms.negation(self._defined(forms, *options)) for options in assigned.values()]
        for index, options in assigned.items():
            offered = [forms.of(option) for option in options]
            if index in graph.domains:
                cases = forms.merged(
                    case for form in offered if not isinstance(form, int) for case in form.items()
                )
                outside = [value for value in cases if value not in graph.domains[index]]
                faults += map(cases.pop, outside)
                if cases == forms.of(ex.var(index)):
                    continue
                pairs = (
                    [(graph.literals[index, value], "value"), (when, "if")] for value, when in cases.items()
                )
                outcomes = {graph.node("case", pair) for pair in pairs}
            else:
                outcomes = set(map(forms.number, offered))
            update = graph.node("update", [(index, "variable"), *((each, "outcome") for each in outcomes)])
            edges.append((update, "update"))
        return [
            *edges,
            (forms.any_of(faults), "updates fault"),
            (forms.condition(constraint), "constraint"),
            (self._defined(forms, constraint), "constraint is defined"),
        ]

    def _rows(self, roots: Sequence[int]) -> Net:
        """The nodes below the roots, and then the roots again, so that a row's copies count its events."""
        graph, first = self._graph, self._graph.leaf_count
        used = set(roots)
        for node in paced(range(max(roots, default=0), first - 1, -1), self._limits):
            if node in used:
                used.update(child for child, _ in graph.nodes[node - first][1] if child >= first)
        vertex_of = {node: vertex for vertex, node in enumerate(sorted(used), first)}
        labels: dict[Hashable, int] = {}
        lengths, children_of, labels_of = [], array("i"), array("q")
        for node in paced((*vertex_of, *roots), self._limits):
            (kind, edges), roles = graph.nodes[node - first], defaultdict(list)
            for child, role in edges:
                roles[vertex_of.get(child, child)].append(role)
            lengths.append(len(roles))
            children_of.extend(roles)
            labels_of.extend(labels.setdefault((kind, *each), ~len(labels)) for each in roles.values())
        return Net(0, words(accumulate(lengths, initial=0)), children_of, labels_of, filled(len(labels_of)))


def _stacked(upper: Net, lower: Net) -> Net:
    """The rows of both."""
    starts = upper.starts[:-1] + words(map(upper.starts[-1].__add__, lower.starts))
    return Net(0, starts, upper.places + lower.places, upper.lows + lower.lows, upper.deltas + lower.deltas)
