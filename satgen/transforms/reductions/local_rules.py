"""The rules that take about linear time. Each leaves a net whose markings, weighted, are the original's."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations
from math import gcd

from satgen.limits import Limits
from satgen.transforms.reductions.agglomerations import MOST_DEPTH
from satgen.transforms.reductions.equations import Form
from satgen.transforms.reductions.net import Net, covers

_MOST_RESOURCE_TOKENS = 50_000  # a pool's table is as long as the capacity of its pockets
_MOST_RIVALS = 16  # transitions of equal effect that each one is compared with


def drop_unmarkable(net: Net) -> None:
    """Drops the transitions that wait for more than a place starts with, while nothing live adds to it."""
    lacking = {
        transition: sum(net.tokens[place] < count for place, count in takes.items())
        for transition, takes in net.takes.items()
    }
    live = [transition for transition, count in lacking.items() if not count]
    filled = set()
    for transition in live:
        for place, count in net.gives[transition].items():
            if place not in filled and count > net.takes[transition].get(place, 0):
                filled.add(place)
                for taker in net.postset[place]:
                    if net.tokens[place] < net.takes[taker][place]:
                        lacking[taker] -= 1
                        if not lacking[taker]:
                            live.append(taker)
    for transition, count in lacking.items():
        if count:
            net.drop_transition(transition, "dead transitions")


def revisit_changes(net: Net, limits: Limits) -> None:
    """Applies the rules that look at one place or transition, until none applies."""
    while net.changed_places or net.changed_transitions:
        limits.check()
        transitions, net.changed_transitions = net.changed_transitions, set()
        for transition in sorted(transitions & net.takes.keys()):
            if net.takes[transition] == net.gives[transition]:
                net.drop_transition(transition, "redundant transitions")
            elif move := net.move(transition):
                net.changed_places.add(move[1])
        places, net.changed_places = net.changed_places, set()
        for place in sorted(places):
            if place in net.tokens and not _drop_if_constant(net, place):
                _fuse_if_chained(net, place)


def _drop_if_constant(net: Net, place: int) -> bool:
    postset, tokens = net.postset[place], net.tokens[place]
    if postset != net.preset[place] or any(net.takes[t][place] != net.gives[t][place] for t in postset):
        return False
    for transition in [t for t in postset if net.takes[t][place] > tokens]:
        net.drop_transition(transition, "dead transitions")
    net.drop_place(place, Form((), tokens), "constant places")
    return True


def _fuse_if_chained(net: Net, place: int) -> None:
    """An empty place that only one move feeds: that move can always be put off until its token is needed."""
    if net.tokens[place] or len(net.preset[place]) != 1:
        return
    (feeder,) = net.preset[place]
    if move := net.move(feeder):
        net.drop_transition(feeder, "fused moves")
        net.fuse(move, "chained places")


def fuse_loops(net: Net) -> None:
    """Tokens travel freely within a strongly connected set of moves."""
    targets: dict[int, list[int]] = {}
    for transition in net.takes:
        if move := net.move(transition):
            targets.setdefault(move[0], []).append(move[1])
    for component in list(_strong_components(targets)):
        if len(component) > 1:
            net.fuse(component, "looped places")


def _strong_components(targets: dict[int, list[int]]) -> Iterator[list[int]]:
    """Gabow's path-based search."""
    position: dict[int, int] = {}  # on `path`; -1 once in a component
    path: list[int] = []
    starts: list[int] = []
    calls = [(-1, iter(targets))]
    while calls:
        vertex, rest = calls[-1]
        for target in rest:
            if target not in position:
                position[target] = len(path)
                starts.append(len(path))
                path.append(target)
                calls.append((target, iter(targets.get(target, ()))))
                break
            while starts and 0 <= position[target] < starts[-1]:
                starts.pop()
        else:
            calls.pop()
            if calls and starts[-1] == position[vertex]:
                component = path[starts.pop() :]
                del path[-len(component) :]
                position.update(dict.fromkeys(component, -1))
                yield component


def fuse_bound_resources(net: Net) -> None:
    """A token that can bind a resource of no other use, and let go of it at will, is as good as free."""
    for full in list(net.tokens):
        if len(net.postset.get(full, ())) != 1 or len(net.preset[full]) != 1:
            continue
        (bind,), (release,) = net.preset[full], net.postset[full]
        pair = net.takes[bind]
        if not (net.gives[bind] == net.takes[release] == {full: 1} and pair == net.gives[release]):
            continue
        if (
            list(pair.values()) != [1, 1]
            or max(net.agglomerations[p].depth for p in (full, *pair)) >= MOST_DEPTH
        ):
            continue
        for empty, place in permutations(sorted(pair, key=net.tokens.__getitem__)):
            table = net.agglomerations[place].threshold + net.tokens[full] + net.tokens[empty]
            if (net.postset[empty], net.preset[empty]) == (
                {bind},
                {release},
            ) and table <= _MOST_RESOURCE_TOKENS:
                net.drop_transition(bind, "fused moves")
                net.drop_transition(release, "fused moves")
                net.fuse_bound_resource(place, full, empty)
                break


def drop_dominated(net: Net) -> None:
    """Of two transitions with one effect, the one that needs more adds no marking."""
    alike: dict[frozenset[tuple[int, int]], list[int]] = {}
    for transition in net.takes:
        alike.setdefault(frozenset(net.effect(transition).items()), []).append(transition)
    for transitions in alike.values():
        if len(transitions) == 1:
            continue
        kept: list[int] = []
        seen = set()
        for transition in sorted(transitions, key=lambda t: sum(net.takes[t].values())):
            takes = net.takes[transition]
            key = frozenset(takes.items())
            if key in seen or any(covers(takes, net.takes[rival]) for rival in kept[:_MOST_RIVALS]):
                net.drop_transition(transition, "redundant transitions")
            else:
                kept.append(transition)
                seen.add(key)


def drop_duplicates(net: Net) -> None:
    """A place that changes in proportion to another hands its conditions over to that one."""
    alike: dict[frozenset[tuple[int, int]], list[tuple[int, int, int]]] = {}
    for place, tokens in net.tokens.items():
        if row := net.row(place):
            scale = gcd(*row.values())
            key = row.items() if scale == 1 else ((t, count // scale) for t, count in row.items())
            alike.setdefault(frozenset(key), []).append((scale, tokens, place))
    for places in alike.values():
        (unit, base, twin), *others = sorted(places)
        for scale, tokens, place in others:
            factor = scale // unit
            offset = tokens - factor * base
            if (
                scale % unit
                or offset < 0
                or max(net.agglomerations[p].depth for p in (place, twin)) >= MOST_DEPTH
            ):
                continue
            for transition in net.postset[place]:
                net.require(transition, twin, -((offset - net.takes[transition][place]) // factor))
            net.drop_place(place, Form(((twin, factor),), offset), "duplicate places")
