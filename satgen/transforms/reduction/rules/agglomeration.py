"""Post- and pre-agglomeration of transitions (Berthelot, 1986; Haddad and Pradat-Peyre, 2006).

Both remove a place, and replace its producers and consumers by a transition for each pair of them.
"""

from __future__ import annotations

from satgen.transforms.reduction.goals import Goal
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import AnyWorkspace

_MOST_PAIRS = 32
_MOST_REPEATS = 1000  # firings of one consumer within a sequence
_MOST_REPEATED_WEIGHT = 1 << 56  # repeats multiply weights, which must stay within a word
_MOST_ARCS = 64  # of the transitions that are copied


def post_agglomerate(net: AnyWorkspace, place: int, most_pairs: int = 0) -> None:
    """The consumers wait for nothing else, so one may as well fire as soon as a producer has."""
    if _is_worth_it(net, place, most_pairs) and _can_hasten_consumers(net, place) and _can_copy(net, place):
        consumer, weight = min(net.postset[place].items())
        if times := net.tokens[place] // weight:
            net.fire_initially(consumer, times)
        join_pairs(net, place)


def pre_agglomerate(net: AnyWorkspace, place: int, most_pairs: int = 0) -> None:
    """The producers do nothing else, so each may as well wait until a consumer needs its token."""
    if _is_worth_it(net, place, most_pairs) and can_delay_producers(net, place) and _can_copy(net, place):
        net.groups.discharge(net.preset[place])
        join_pairs(net, place)


def post_agglomerate_growing(net: AnyWorkspace, place: int) -> None:
    post_agglomerate(net, place, _MOST_PAIRS)


def pre_agglomerate_growing(net: AnyWorkspace, place: int) -> None:
    pre_agglomerate(net, place, _MOST_PAIRS)


def join_pairs(net: AnyWorkspace, place: int) -> list[int]:
    """Follows each producer by each consumer, as often as it feeds that. Returns the new transitions."""
    producers, consumers = dict(sorted(net.preset[place].items())), dict(sorted(net.postset[place].items()))
    joined = [
        net.add_sequence((producer, *[consumer] * (given // taken)))
        for producer, given in producers.items()
        for consumer, taken in consumers.items()
    ]
    for transition in producers | consumers:
        net.drop_transition(transition, Reason.AGGLOMERATED)
    net.drop_place(place, Reason.AGGLOMERATED)
    return joined


def _is_worth_it(net: AnyWorkspace, place: int, most_pairs: int) -> bool:
    """The pairs must be fewer than the transitions that they replace, or than `most_pairs`."""
    producers, consumers = net.preset[place], net.postset[place]
    if not consumers or len(producers) * len(consumers) >= max(len(producers) + len(consumers), most_pairs):
        return False
    return not net.is_visible(place) and producers.keys().isdisjoint(consumers.keys())


def _can_copy(net: AnyWorkspace, place: int) -> bool:
    """No inhibitor arc is merged, and no transition with many arcs is repeated in several pairs."""
    producers, consumers = net.preset[place], net.postset[place]
    if net.inhibited and not net.inhibited.isdisjoint(producers | consumers):
        return False
    copied = [*(producers if len(consumers) > 1 else ()), *(consumers if len(producers) > 1 else ())]
    return all(len(net.pre[t]) + len(net.post[t]) <= _MOST_ARCS for t in copied)


def _can_hasten_consumers(net: AnyWorkspace, place: int) -> bool:
    """To choose among several consumers early changes the branching, so CTL allows only one.

    To fire one at the start changes the initial marking, which reversibility speaks of.
    """
    consumers, arriving = net.postset[place], net.preset[place].values()
    if len(consumers) > 1 and net.goal is Goal.BRANCHING:
        return False
    if net.tokens[place] and net.goal is Goal.REVERSIBILITY:
        return False
    if not all(len(net.pre[t]) == 1 and net.is_invisible(t) for t in consumers):
        return False
    if len(consumers) > 1:
        weights = set(consumers.values())
        return len(weights) == 1 and weights.issuperset(arriving) and not net.tokens[place]
    ((consumer, weight),) = consumers.items()
    repeats = max([*arriving, net.tokens[place]]) // weight
    if repeats > 1 and repeats * max(net.post[consumer].values(), default=0) > _MOST_REPEATED_WEIGHT:
        return False
    return repeats <= _MOST_REPEATS and not any(tokens % weight for tokens in [*arriving, net.tokens[place]])


def can_delay_producers(net: AnyWorkspace, place: int) -> bool:
    """Whether the place is empty, its producers only put one token on it, and its consumers take one.

    Where deadlocks count, a producer must not take a token that another transition could have had,
    and must not be able to fire for ever. Its firing then decides nothing, so the branching is kept too.
    """
    producers = net.preset[place]
    if net.tokens[place] or not all(net.post[t] == {place: 1} and net.is_invisible(t) for t in producers):
        return False
    if any(taken != 1 for taken in net.postset[place].values()):
        return False
    if net.goal is Goal.REACHABILITY:
        return True
    is_persistent = all(
        net.pre[t] and all(len(net.postset[source]) == 1 for source in net.pre[t]) for t in producers
    )
    return is_persistent and _consumers_imply_producers(net, place)


def _consumers_imply_producers(net: AnyWorkspace, place: int) -> bool:
    """Whether the groups of the producers are live if all other groups are.

    A producer may go on firing when the consumers are dead, which its pairs with them would not show. But if
    some group has only consumers, a producer must keep firing, and so does each group that has all of them.
    """
    groups, producers, consumers = net.groups, net.preset[place].keys(), net.postset[place].keys()
    if not (delayed := groups.of_any(producers)):
        return True
    return all(producers <= groups.members[name] for name in delayed) and any(
        groups.members[name] <= consumers for name in groups.of_any(consumers)
    )
