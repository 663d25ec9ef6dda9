"""LTL on an explicit graph, by Lichtenstein and Pnueli's tableau and a search for fair components.

It shares nothing with the translation to automata: a node is a state and a guess at the truth of every
temporal subformula.
"""

from itertools import product

from satgen.model import expressions as ex
from satgen.model.expressions import LINEAR, PAST, Op
from tests.checking.explicit_ctl import ExplicitChecker, components, fair_components

_LEAST = (Op.F, Op.U, Op.YESTERDAY, Op.ONCE, Op.SINCE)  # false where their neighbour is missing or never ends


def holds_on_every_path(model, graph, formula):
    oracle = ExplicitChecker(model, graph)
    temporal = [part for part in ex.walk(formula) if part.op in LINEAR]
    future = [part for part in temporal if part.op not in PAST]
    past = [part for part in temporal if part.op in PAST]
    above = [part for part in ex.walk(formula) if any(below.op in LINEAR for below in ex.walk(part))]
    operands = [formula, *(arg for part in above for arg in part.args)]
    conditions = {part: oracle.holding(part) for part in operands if part not in above}

    def labelled(state, before, ahead):
        """The truth of each subformula, from what each temporal one finds in the state before or ahead."""
        beside = dict(zip([*past, *future], [*before, *ahead], strict=True))
        truth = {condition: state in holding for condition, holding in conditions.items()}
        for part in above:
            args = [truth[arg] for arg in part.args]
            truth[part] = _unfolded(part.op, args, beside.get(part))
        return truth

    def passed_on(truth, parts):
        return tuple(
            bool(truth[p.args[0] if p.op in (Op.X, Op.YESTERDAY, Op.WEAK_YESTERDAY) else p]) for p in parts
        )

    labels, choices = {}, {}

    def nodes_at(state, before):
        """By the guess that the node before them must have made."""
        if (state, before) not in choices:
            choices[state, before] = {}
            for ahead in product((False, True), repeat=len(future)):
                node = state, before, ahead
                labels[node] = labelled(*node)
                choices[state, before].setdefault(passed_on(labels[node], future), []).append(node)
        return choices[state, before]

    start = tuple(part.op not in _LEAST for part in past)
    initial = (
        node for state in oracle.initial for group in nodes_at(state, start).values() for node in group
    )
    nodes, moves = [node for node in initial if not labels[node][formula]], {}
    for node in nodes:
        if node not in moves:
            (state, _, ahead), memory = node, passed_on(labels[node], past)
            steps = graph.moves[state] or ([] if oracle.only_infinite else [(None, state)])
            moves[node] = [(event, n) for event, to in steps for n in nodes_at(to, memory).get(ahead, ())]
            nodes += [after for _, after in moves[node]]

    def keeps_promises(component):
        for part in future:
            weak, last = part.op not in _LEAST, part.args[-1]
            ends = [part.args[0], last] if part.op is Op.W else [last]
            if part.op is not Op.X and not any(
                labels[n][part] == weak or all(bool(labels[n][end]) != weak for end in ends)
                for n in component
            ):
                return False
        return True

    found = (fair_components(oracle, c, moves, lambda node: node[0]) for c in components(set(moves), moves))
    return not any(keeps_promises(component) for fair in found for component in fair)


def _unfolded(op, args, beside):
    first, last = args[0], args[-1]
    match op:
        case Op.NOT:
            return not first
        case Op.AND | Op.OR:
            return (all if op is Op.AND else any)(args)
        case Op.X | Op.YESTERDAY | Op.WEAK_YESTERDAY:
            return beside
        case Op.F | Op.ONCE:
            return last or beside
        case Op.G | Op.HISTORICALLY:
            return last and beside
        case Op.U | Op.W | Op.SINCE:
            return last or (first and beside)
    return last and (first or beside)
