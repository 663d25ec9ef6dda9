"""Agglomerates a place with a resource that its tokens can bind and release, and that has no other use.

The pattern is two transitions, `place + empty -> full` and `full -> place + empty`, and no other arc at
`full` or `empty`. A bound token can be released at any time, so it is as good as a free one.
"""

from __future__ import annotations

from itertools import permutations

from satgen.limits import paced
from satgen.transforms.reduction.counting.record import CountRecord
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import Workspace

_MOST_RESOURCE_TOKENS = 50_000  # the table of an agglomeration is as long as its resources have tokens


def absorb_bound_resources(net: Workspace[CountRecord]) -> None:
    for full in paced(list(net.tokens), net.limits):
        if full not in net.tokens or len(net.postset[full]) != 1 or len(net.preset[full]) != 1:
            continue
        (bind,), (release,) = net.preset[full], net.postset[full]
        pair = net.pre[bind]
        if not (net.post[bind] == net.pre[release] == {full: 1} and pair == net.post[release]):
            continue
        if list(pair.values()) != [1, 1] or not net.record.can_nest(full, *pair):
            continue
        for empty, place in permutations(sorted(pair, key=net.tokens.__getitem__)):
            has_one_use = net.postset[empty].keys() == {bind} and net.preset[empty].keys() == {release}
            room = _MOST_RESOURCE_TOKENS - net.record.agglomerations[place].threshold
            if has_one_use and 0 < net.tokens[full] + net.tokens[empty] <= room:
                net.drop_transition(bind, Reason.FUSED_MOVE)
                net.drop_transition(release, Reason.FUSED_MOVE)
                net.absorb_resource(place, full, empty)
                break
