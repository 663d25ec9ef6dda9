"""The signed influence graph of a model that is an asynchronous Boolean network, and its negative cycles."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from satgen.graphs import strong_components
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Rule, lower, range_of
from satgen.model.model import Model, cached_on_model

Influence = tuple[int, bool]  # a regulator, and whether it inhibits; one variable may act in both ways


class InfluenceGraph(NamedTuple):
    """Each key is a variable that some event changes. Its influences on itself are left out."""

    events: dict[int, tuple[list[int], list[int]]]  # those that turn it off, and those that turn it on
    influences: dict[int, set[Influence]]  # by the form of the guards, so some may have no effect

    def neighbourhoods(self) -> list[list[int]]:
        """Each variable with its regulators, and then each with its targets."""
        with_regulators, with_targets = [], dict[int, set[int]]()
        for variable, influences in self.influences.items():
            with_regulators.append({variable, *(regulator for regulator, _ in influences)})
            for regulator, _ in influences:
                with_targets.setdefault(regulator, {regulator}).add(variable)
        return [sorted(each) for each in (*with_regulators, *with_targets.values())]

    def regulators_first(self) -> list[int]:
        """The variables in a depth-first postorder, which is topological but for cycles."""
        order: list[int] = []
        seen: set[int] = set()
        stack: list[tuple[int | None, Iterator[int]]] = [(None, iter(self.events))]
        while stack:
            found = next((each for each in stack[-1][1] if each in self.events and each not in seen), None)
            if found is not None:
                seen.add(found)
                stack.append((found, (regulator for regulator, _ in sorted(self.influences[found]))))
            elif (finished := stack.pop()[0]) is not None:
                order.append(finished)
        return order

    def negative_feedback_set(self, given: Collection[int], check: Callable[[], None]) -> set[int]:
        """The given variables and, greedily, few more, so that each negative cycle has one of them."""
        feedback = set(given)
        for whole in self._with_negative_cycles(self.events.keys() - feedback):
            taken, parts = [], [whole]
            while parts:
                check()
                taken.append(self._busiest(part := parts.pop()))
                parts += self._with_negative_cycles(part - {taken[-1]})
            rest = whole.difference(taken)
            for variable in reversed(taken):
                check()
                if self._with_negative_cycles(rest | {variable}):
                    feedback.add(variable)
                else:
                    rest.add(variable)
        return feedback

    def _with_negative_cycles(self, variables: set[int]) -> list[set[int]]:
        """Such components of the subgraph. In its double cover they join both copies of a variable."""
        members = sorted(variables)
        number = {variable: 2 * index for index, variable in enumerate(members)}
        cover = [
            [
                number[source] + (inhibits ^ odd)
                for source, inhibits in self.influences[each]
                if source in number
            ]
            for each in members
            for odd in (0, 1)
        ]
        found = ((nodes, {members[node // 2] for node in nodes}) for nodes in strong_components(cover))
        return [component for nodes, component in found if len(component) < len(nodes)]

    def _busiest(self, variables: set[int]) -> int:
        """That with the largest product of its degrees in the subgraph."""
        sources = {each: {source for source, _ in self.influences[each]} & variables for each in variables}
        targets = Counter(source for found in sources.values() for source in found)
        return max(sorted(variables), key=lambda each: len(sources[each]) * targets[each])


@cached_on_model
def influence_graph(model: Model) -> InfluenceGraph | None:
    """None unless each event sets one Boolean variable, and its guard demands the other value."""
    if model.is_net:
        return None
    graph = InfluenceGraph({}, {})
    for event, rule in enumerate(lower(model).rules[: len(model.events)]):
        if (flip := _flip_by(rule)) is None or model.variables[flip[0]].kind != "boolean":
            return None
        variable, turns_on = flip
        graph.events.setdefault(variable, ([], []))[turns_on].append(event)
        found = set(_influences(rule.guard, inverted=not turns_on))
        for source, low, _, high in rule.arcs:
            if low:
                found.add((source, not turns_on))
            if high is not None and high < range_of(model.variables[source])[1]:
                found.add((source, turns_on))
        graph.influences.setdefault(variable, set()).update(each for each in found if each[0] != variable)
    return graph if graph.events else None


def _flip_by(rule: Rule) -> tuple[int, bool] | None:
    """The one variable that the rule writes, and whether from 0 to 1 or from 1 to 0; None for other rules."""
    moves = [arc for arc in rule.arcs if arc.delta]
    if rule.constraint is not ex.TRUE or len(moves) + len(rule.updates) != 1:
        return None
    if moves:  # it cannot leave the range, since a rule never faults
        return moves[0].variable, moves[0].delta > 0
    ((variable, options),) = rule.updates
    for value, before in ((ex.FALSE, ex.var(variable)), (ex.TRUE, ex.not_(ex.var(variable)))):
        if options == (value,) and before in ex.conjuncts(rule.guard):
            return variable, value is ex.TRUE
    return None


def _influences(guard: Expr, inverted: bool) -> Iterator[Influence]:
    """Under anything but the Boolean connectives, a variable counts with both signs."""
    seen: tuple[set[Expr], set[Expr]] = set(), set()
    stack = [(guard, inverted)]
    while stack:
        expr, inverted = stack.pop()
        if expr.op is Op.VAR:
            yield expr.value, inverted
        is_monotone = expr.op is Op.AND or expr.op is Op.OR
        for sign in (inverted,) if is_monotone else (not inverted,) if expr.op is Op.NOT else (False, True):
            for operand in expr.args:
                if operand not in seen[sign]:
                    seen[sign].add(operand)
                    stack.append((operand, sign))
