"""The rules that take about linear time. Each leaves a net whose markings, weighted, are the original's."""

from __future__ import annotations

from itertools import chain, permutations
from math import gcd

from satgen.graphs import strong_components
from satgen.limits import paced
from satgen.transforms.reduction.counting.agglomerations import MOST_DEPTH
from satgen.transforms.reduction.counting.equations import Form
from satgen.transforms.reduction.counting.net import Net, covers

_MOST_RESOURCE_TOKENS = 50_000  # the table of an agglomeration is as long as its resources have tokens
_MOST_COMPARED = 16  # transitions of equal effect that each one is compared with


def drop_unmarkable(net: Net) -> None:
    for transition in net.dead_transitions(net.limits.check):
        net.drop_dead(transition)


def revisit_changes(net: Net) -> None:
    """Applies the rules that look at one place or transition, until none applies."""
    while net.changed_places or net.changed_transitions:
        transitions, net.changed_transitions = net.changed_transitions, set()
        for transition in paced(sorted(transitions & net.pre.keys()), net.limits):
            if net.pre[transition] == net.post[transition]:
                net.drop_transition(transition, "redundant transitions")
            elif move := net.move(transition):
                net.changed_places.add(move[1])
        places, net.changed_places = net.changed_places, set()
        for place in paced(sorted(places), net.limits):
            if place in net.tokens and not _drop_if_constant(net, place):
                _agglomerate_if_chained(net, place)


def _drop_if_constant(net: Net, place: int) -> bool:
    postset, tokens = net.postset[place], net.tokens[place]
    if postset != net.preset[place] or any(net.pre[t][place] != net.post[t][place] for t in postset):
        return False
    for transition in [t for t in postset if net.pre[t][place] > tokens]:
        net.drop_dead(transition)
    net.drop_place(place, Form((), tokens), "constant places")
    return True


def _agglomerate_if_chained(net: Net, place: int) -> None:
    """An empty place that only one move feeds: that move can always be put off until its token is needed."""
    if net.tokens[place] or len(net.preset[place]) != 1:
        return
    (feeder,) = net.preset[place]
    if move := net.move(feeder):
        net.drop_transition(feeder, "fused moves")
        net.agglomerate(move, "chained places")


def agglomerate_loops(net: Net) -> None:
    """Tokens travel freely within a strongly connected set of moves."""
    moves = list(filter(None, map(net.move, paced(net.pre, net.limits))))
    places = list(dict.fromkeys(chain.from_iterable(moves)))
    number = {place: index for index, place in enumerate(places)}
    targets: list[list[int]] = [[] for _ in places]
    for source, target in moves:
        targets[number[source]].append(number[target])
    for component in paced(strong_components(targets), net.limits):
        if len(component) > 1:
            net.agglomerate(map(places.__getitem__, component), "looped places")


def agglomerate_bound_resources(net: Net) -> None:
    """A token that can bind a resource of no other use, and let go of it at will, is as good as free."""
    for full in list(net.tokens):
        if len(net.postset.get(full, ())) != 1 or len(net.preset[full]) != 1:
            continue
        (bind,), (release,) = net.preset[full], net.postset[full]
        pair = net.pre[bind]
        if not (net.post[bind] == net.pre[release] == {full: 1} and pair == net.post[release]):
            continue
        if list(pair.values()) != [1, 1] or _nests_too_deep(net, full, *pair):
            continue
        for empty, place in permutations(sorted(pair, key=net.tokens.__getitem__)):
            has_one_use = net.postset[empty] == {bind} and net.preset[empty] == {release}
            room = _MOST_RESOURCE_TOKENS - net.agglomerations[place].threshold
            if has_one_use and 0 < net.tokens[full] + net.tokens[empty] <= room:
                net.drop_transition(bind, "fused moves")
                net.drop_transition(release, "fused moves")
                net.agglomerate_bound_resource(place, full, empty)
                break


def drop_dominated(net: Net) -> None:
    """Of two transitions with one effect, the one that needs more adds no marking."""
    alike: dict[frozenset[tuple[int, int]], list[int]] = {}
    for transition in paced(net.pre, net.limits):
        alike.setdefault(frozenset(net.effect(transition).items()), []).append(transition)
    for transitions in paced(alike.values(), net.limits):
        if len(transitions) == 1:
            continue
        kept: list[int] = []
        seen = set()
        for transition in sorted(transitions, key=lambda t: sum(net.pre[t].values())):
            pre = net.pre[transition]
            key = frozenset(pre.items())
            if key in seen or any(covers(pre, net.pre[other]) for other in kept[:_MOST_COMPARED]):
                net.drop_transition(transition, "redundant transitions")
            else:
                kept.append(transition)
                seen.add(key)


def drop_duplicates(net: Net) -> None:
    """A place that changes in proportion to another hands its conditions over to that one."""
    alike: dict[frozenset[tuple[int, int]], list[tuple[int, int, int]]] = {}
    for place, tokens in paced(net.tokens.items(), net.limits):
        if row := net.row(place):
            scale = gcd(*row.values())
            key = row.items() if scale == 1 else ((t, count // scale) for t, count in row.items())
            alike.setdefault(frozenset(key), []).append((scale, tokens, place))
    for places in paced(alike.values(), net.limits):
        (unit, base, original), *others = sorted(places)
        for scale, tokens, place in others:
            factor = scale // unit
            offset = tokens - factor * base
            if scale % unit or offset < 0 or _nests_too_deep(net, place, original):
                continue
            for transition in net.postset[place]:
                net.require(transition, original, -((offset - net.pre[transition][place]) // factor))
            net.drop_place(place, Form(((original, factor),), offset), "duplicate places")


def _nests_too_deep(net: Net, *places: int) -> bool:
    return any(net.agglomerations[place].depth >= MOST_DEPTH for place in places)
