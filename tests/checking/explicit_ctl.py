"""CTL on an explicit graph, by searches along paths and strongly connected components.

It shares no fixpoint, normal form or set operation with the checker that it judges.
"""

from dataclasses import replace
from functools import cache

from satgen.model import expressions as ex
from satgen.model.expressions import Op
from satgen.model.model import Compassion, EventFairness, Fairness
from satgen.model.semantics import evaluate


def components(nodes, moves):
    """The strongly connected ones among the nodes, by Kosaraju's two searches."""
    order, seen, before = [], set(), {node: [] for node in nodes}
    stack = [(node, False) for node in nodes]
    while stack:
        node, finished = stack.pop()
        if finished:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            for after in {after for _, after in moves[node]} & nodes:
                before[after].append(node)
                stack.append((after, False))
    for root in reversed(order):
        if root in seen:
            seen.remove(root)
            component = [root]
            for node in component:
                component += (fresh := seen.intersection(before[node]))
                seen -= fresh
            yield set(component)


def fair_components(oracle, component, moves, state_of=lambda node: node):
    """The largest parts of a component in which a cycle through every step is fair."""
    model = oracle.model
    steps = {(state_of(n), event) for n in component for event, after in moves[n] if after in component}
    states, fired = {state for state, _ in steps}, {event for _, event in steps}
    met = all(
        any(s in oracle.holding(rule.states) and (rule.events is None or e in rule.events) for s, e in steps)
        for rule in model.fairness
    )
    banned = set()
    for events, strong in model.event_fairness:
        enabling = {s for s in states if any(event in events for event, _ in oracle.graph.moves[s])}
        if fired.isdisjoint(events) and (strong or enabling == states):
            banned |= enabling
    for request, response in model.compassion:
        if not states & oracle.holding(response):
            banned |= states & oracle.holding(request)
    if steps and met and not banned:
        yield component
    elif steps and met:
        for part in components({node for node in component if state_of(node) not in banned}, moves):
            yield from fair_components(oracle, part, moves, state_of)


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
        moves = {s: self.graph.moves[s] or ([] if self.only_infinite else [(None, s)]) for s in inside}
        fair = (fair_components(self, component, moves) for component in components(inside, moves))
        ends = set().union(*(component for found in fair for component in found))
        return frozenset(state for state in inside if ahead[state] & ends)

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
        if formula.op is Op.EG:
            return self.lasting(goal)
        endless = self.lasting(self.all - goal) if formula.op in (Op.AF, Op.AU) else None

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


PATHS = ("maximal", "fair", "smv", "weak", "strong", "mixed")


def with_paths(rng, model, graph, paths):
    """The model under a random fairness of one of the kinds in `PATHS`."""

    def atom():
        return random_atom(rng, model, graph)

    def events():
        return tuple(rng.sample(range(len(model.events)), rng.choice([1, (len(model.events) + 1) // 2])))

    def constraint():
        roll = rng.random()
        return Fairness(atom() if roll < 0.7 else ex.TRUE, events() if roll > 0.4 else None)

    def some(make, **counts):
        return tuple(make() for _ in range(rng.randint(*counts.get(paths, (0, 0)))))

    return replace(
        model,
        fairness=some(constraint, fair=(1, 2), smv=(0, 1), mixed=(0, 1)),
        event_fairness=some(lambda: EventFairness(events()), weak=(1, 3), mixed=(0, 2))
        + some(lambda: EventFairness(events(), strong=True), strong=(1, 3), mixed=(0, 1)),
        compassion=some(lambda: Compassion(atom(), atom()), smv=(0, 1), mixed=(0, 2)),
        infinite_paths=paths == "smv",
    )
