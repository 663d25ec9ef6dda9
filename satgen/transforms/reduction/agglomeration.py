"""Rules that remove a place by joining each transition that fills it with each that empties it."""

from __future__ import annotations

from collections.abc import Callable

from satgen.transforms.reduction.net import Logic, Net

_MOST_PAIRS = 32
_MOST_REPEATS = 1000  # firings of one consumer within a sequence
_MOST_ARCS = 64  # of the transitions that are copied
_PLACES_BETWEEN_CHECKS = 256


def agglomerate(net: Net, logic: Logic, check: Callable[[], None], may_grow: bool) -> None:
    """Unless it `may_grow`, the number of transitions falls with each place that goes."""
    looked_at = 0
    if may_grow:
        net.stirred.update(net.tokens)
    while net.stirred:
        place = net.stirred.pop()
        looked_at += 1
        if not looked_at % _PLACES_BETWEEN_CHECKS:
            check()
        if place in net.tokens and place not in net.observed and _is_worth_it(net, place, may_grow):
            if _can_hasten_consumers(net, place, logic):
                _post_agglomerate(net, place)
            elif _can_delay_producers(net, place, logic):
                _pre_agglomerate(net, place)


def _is_worth_it(net: Net, place: int, may_grow: bool) -> bool:
    producers, consumers = net.preset[place], net.postset[place]
    pairs, both = len(producers) * len(consumers), len(producers) + len(consumers)
    if not consumers or (pairs >= both and not (may_grow and pairs < _MOST_PAIRS)):
        return False
    if not producers.isdisjoint(consumers) or any(t in net.ceilings for t in producers | consumers):
        return False
    copied = [
        t for side, other in ((producers, consumers), (consumers, producers)) if len(other) > 1 for t in side
    ]
    return all(len(net.pre[t]) + len(net.post[t]) <= _MOST_ARCS for t in copied)


def _can_hasten_consumers(net: Net, place: int, logic: Logic) -> bool:
    """Post-agglomeration: the consumers wait for nothing else, so one may as well fire at once."""
    consumers = net.postset[place]
    if logic > (Logic.BRANCHING if len(consumers) == 1 else Logic.STUTTERING):
        return False
    if not all(len(net.pre[t]) == 1 and net.is_invisible(t) for t in consumers):
        return False
    weights = {net.pre[t][place] for t in consumers}
    arriving = [net.post[t][place] for t in net.preset[place]]
    if len(consumers) > 1:
        return len(weights) == 1 and weights.issuperset(arriving) and not net.tokens[place]
    (weight,) = weights
    return all(
        tokens % weight == 0 and tokens <= weight * _MOST_REPEATS for tokens in [*arriving, net.tokens[place]]
    )


def _post_agglomerate(net: Net, place: int) -> None:
    consumers = sorted(net.postset[place])
    weight = net.pre[consumers[0]][place]
    if early := net.tokens[place] // weight:
        for target, tokens in net.post[consumers[0]].items():
            net.tokens[target] += early * tokens
        net.then_lift(lambda firings: [consumers[0]] * early + firings)
    for producer in sorted(net.preset[place]):
        for consumer in consumers:
            net.add_sequence((producer, *[consumer] * (net.post[producer][place] // weight)))
        net.drop_transition(producer)
    for consumer in consumers:
        net.drop_transition(consumer)
    net.drop_place(place)


def _can_delay_producers(net: Net, place: int, logic: Logic) -> bool:
    """Pre-agglomeration: the producers do nothing else, so each may as well wait until it is needed.

    Where deadlocks count, a producer must not take a token that another transition could have had,
    and must not be able to fire for ever.
    """
    producers = net.preset[place]
    if logic > Logic.STUTTERING or net.tokens[place]:
        return False
    if not all(net.post[t] == {place: 1} and net.is_invisible(t) for t in producers):
        return False
    if any(net.pre[t][place] != 1 for t in net.postset[place]):
        return False
    return logic is Logic.REACHABILITY or all(
        net.pre[t] and all(len(net.postset[source]) == 1 for source in net.pre[t]) for t in producers
    )


def _pre_agglomerate(net: Net, place: int) -> None:
    producers, consumers = sorted(net.preset[place]), sorted(net.postset[place])
    for producer in producers:
        for consumer in consumers:
            net.add_sequence((producer, consumer))
    for transition in (*producers, *consumers):
        net.drop_transition(transition)
    net.drop_place(place)
