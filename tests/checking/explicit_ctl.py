"""CTL on an explicit graph, by searches along paths and strongly connected components.

It shares no fixpoint, normal form or set operation with the checker that it judges.
"""

from functools import cache

from satgen.model import expressions as ex
from satgen.model.expressions import Op
from satgen.model.semantics import evaluate


class ExplicitChecker:
    def __init__(self, model, graph):
        self.model, self.graph = model, graph
        self.all = frozenset(range(len(graph.states)))
        self.initial = frozenset(range(graph.initial))
        self.only_infinite = bool(model.fairness) or model.infinite_paths
        self.holding = cache(self._holding)
        self.fair = self.lasting(self.all)

    def reach(self, start, through):
        """The states on paths from the start whose earlier states are all in `through`."""
        seen, stack = {start}, [start]
        while stack:
            state = stack.pop()
            for _, after in self.graph.moves[state] if state in through else ():
                if after not in seen:
                    seen.add(after)
                    stack.append(after)
        return seen

    def lasting(self, inside):
        """Where a path that counts begins and never leaves `inside`."""
        ahead = {state: self.reach(state, inside) & inside for state in inside}
        ends = {state for state in inside if not self.graph.moves[state] and not self.only_infinite}
        for component in {frozenset(t for t in ahead[s] if s in ahead[t]) for s in inside}:
            steps = [(s, event) for s in component for event, to in self.graph.moves[s] if to in component]
            if steps and all(self._meets(steps, rule) for rule in self.model.fairness):
                ends |= component
        return frozenset(state for state in inside if ahead[state] & ends)

    def _meets(self, steps, rule):
        states = self.holding(rule.states)
        return any(s in states and (rule.events is None or event in rule.events) for s, event in steps)

    def value(self, expr, state):
        if expr.op is Op.ENABLED:
            return any(event == expr.value for event, _ in self.graph.moves[state])
        if expr.op is Op.DEADLOCK:
            return not self.graph.moves[state]
        if expr.op in ex.TEMPORAL:
            return state in self.holding(expr)
        if not expr.plain:
            expr = ex.Expr(expr.op, tuple(ex.const(self.value(arg, state)) for arg in expr.args))
        return evaluate(expr, self.graph.states[state])

    def _holding(self, formula):
        if formula.op not in ex.TEMPORAL:
            return frozenset(state for state in self.all if self.value(formula, state))
        goal = self.holding(formula.args[-1])
        through = self.holding(formula.args[0]) if len(formula.args) == 2 else self.all
        endless = self.lasting(goal if formula.op is Op.EG else self.all - goal)

        def holds(state):
            nexts = {after for _, after in self.graph.moves[state]} & self.fair
            match formula.op:
                case Op.EX:
                    return nexts & goal
                case Op.AX:
                    return nexts <= goal
                case Op.EF | Op.EU:
                    return self.reach(state, through) & goal & self.fair
                case Op.AG:
                    return self.reach(state, self.all) & self.fair <= goal
                case Op.EG:
                    return state in endless
            early = self.reach(state, through - goal) & self.fair
            return state not in endless and early <= through | goal

        return frozenset(filter(holds, self.all))

    def holds(self, formula):
        return (self.initial & self.fair if self.model.infinite_paths else self.initial) <= self.holding(
            formula
        )

    def distance(self, targets):
        layer, seen, steps = set(self.initial), set(self.initial), 0
        while layer and not layer & targets:
            layer = {after for state in layer for _, after in self.graph.moves[state]} - seen
            seen |= layer
            steps += 1
        return steps if layer else None

    def visited(self, trace):
        """The numbers of a trace's states, after making sure that it is a path of the graph."""
        numbers = [self.graph.states.index(state) for state in trace.states()]
        assert numbers[0] in self.initial
        for before, move, after in zip(numbers, trace.path.moves, numbers[1:], strict=False):
            assert (move.event, after) in self.graph.moves[before]
        assert trace.loop is None or (numbers[trace.loop] == numbers[-1] and trace.loop < len(numbers) - 1)
        return numbers


def random_atom(rng, model, graph):
    """A condition that usually splits the reachable states."""
    roll, events = rng.random(), range(len(model.events))
    if roll < 0.15:
        return ex.or_(*map(ex.enabled, rng.sample(events, rng.randint(1, min(2, len(events))))))
    if roll < 0.2:
        return ex.not_(ex.DEADLOCK) if rng.random() < 0.5 else ex.DEADLOCK
    if roll < 0.25:
        return ex.le(ex.add(ex.DEADLOCK, *map(ex.enabled, events)), ex.const(1))
    number = ex.add(*map(ex.var, rng.sample(range(len(model.variables)), rng.choice([1, 1, 2]))))
    compare = rng.choice([ex.le, ex.le, ex.ne, ex.ne, ex.eq, lambda a, b: ex.le(b, a)])
    return compare(number, ex.const(evaluate(number, rng.choice(graph.states))))


def random_formula(rng, model, graph, depth, op=None):
    def part():
        return random_formula(rng, model, graph, depth - 1)

    if op is None and (depth == 0 or rng.random() < 0.2):
        return random_atom(rng, model, graph)
    if op is None and rng.random() < 0.35:
        joined = rng.choice([ex.and_, ex.or_, ex.implies, ex.implies, ex.eq])(part(), part())
        return ex.not_(joined) if rng.random() < 0.3 else joined
    op = op or rng.choice(sorted(ex.TEMPORAL))
    return ex.Expr(op, (part(), part()) if op in (Op.EU, Op.AU) else (part(),))
