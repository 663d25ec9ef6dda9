"""A trie of the input arcs of a plain net's transitions, which lists those that a marking enables.

Each transition is filed under its least used input place, and so is tested only if that is marked. Its other
inputs follow, the most used first, so that transitions share prefixes and one failed test rules out many.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.arrays import filled
from satgen.kernels.runtime.nodes import high_of, pack
from satgen.kernels.runtime.sorting import sort_cells

_LEAF = -1  # where a node has its place
_NODE_WORDS = 3
_MOST_USES = (1 << 31) - 1


class TransitionTrie(Struct):
    """The nodes are in preorder. One is a place, the tokens that it needs, and the node after its subtree;
    or it is `_LEAF` and a transition."""

    nodes: I64
    root_starts: I64  # first the nodes for any marking, then for each place those that need it marked


class _Paths(Struct):
    """For each transition its root, and the arcs that its path tests. These start where its own arcs do."""

    net: ArcTable
    roots: I32  # 1 + a place, or 0 for a transition without inputs
    lengths: I32
    arcs: I64
    order: I32  # the transitions by root and then by path, so that common prefixes are adjacent


def trie_of(net: ArcTable) -> TransitionTrie:
    places, transitions, paths, trie = net.place_count, net.transition_count, _Paths(), TransitionTrie()
    paths.net, paths.arcs = net, I64.of(filled(net.starts[transitions]))
    paths.roots, paths.lengths, paths.order = (I32.of(filled(transitions, code="i")) for _ in range(3))
    _choose_paths(paths, filled(places), filled(places))
    count = _sort_paths(paths, filled(transitions, code="i"))
    trie.nodes, trie.root_starts = I64.of(filled(_NODE_WORDS * count)), I64.of(filled(places + 2))
    _fill_trie(paths, trie, filled(places))
    return trie


@kernel
def _rank_places(net: ArcTable, ranks: I64, cells: I64) -> None:
    """The place that most transitions need gets rank 0."""
    for place in range(net.place_count):
        cells[place] = pack(place, _MOST_USES)
    for arc in range(net.starts[net.transition_count]):
        cells[net.places[arc]] -= int(net.lows[arc] > 0)
    sort_cells(cells, net.place_count)
    for rank in range(net.place_count):
        ranks[high_of(cells[rank])] = rank


@entry
def _choose_paths(paths: _Paths, ranks: I64, scratch: I64) -> None:
    net = paths.net
    _rank_places(net, ranks, scratch)
    for transition in range(net.transition_count):
        count = 0
        for arc in range(net.starts[transition], net.starts[transition + 1]):
            if net.lows[arc]:
                scratch[count] = pack(arc, ranks[net.places[arc]])
                count += 1
        if count == 0:
            continue
        sort_cells(scratch, count)
        path, root_arc = paths.arcs + net.starts[transition], high_of(scratch[count - 1])
        tests_root = int(net.lows[root_arc] > 1)  # that it is marked is known
        path[0] = root_arc
        for index in range(count - 1):
            path[tests_root + index] = high_of(scratch[index])
        paths.roots[transition], paths.lengths[transition] = 1 + net.places[root_arc], tests_root + count - 1


@inline
def _arc_at(paths: _Paths, transition: int, depth: int) -> int:
    return paths.arcs[paths.net.starts[transition] + depth]


@kernel
def _common_prefix(paths: _Paths, one: int, other: int) -> int:
    net, depth = paths.net, 0
    if paths.roots[one] == paths.roots[other]:
        while depth < min(paths.lengths[one], paths.lengths[other]):
            arc, other_arc = _arc_at(paths, one, depth), _arc_at(paths, other, depth)
            if net.places[arc] != net.places[other_arc] or net.lows[arc] != net.lows[other_arc]:
                break
            depth += 1
    return depth


@inline
def _precedes(paths: _Paths, one: int, other: int) -> bool:
    if paths.roots[one] != paths.roots[other]:
        return paths.roots[one] < paths.roots[other]
    net, depth = paths.net, _common_prefix(paths, one, other)
    if depth == min(paths.lengths[one], paths.lengths[other]):
        return paths.lengths[one] < paths.lengths[other]
    arc, other_arc = _arc_at(paths, one, depth), _arc_at(paths, other, depth)
    if net.places[arc] != net.places[other_arc]:
        return net.places[arc] < net.places[other_arc]
    return net.lows[arc] < net.lows[other_arc]


@kernel
def _merge_sort(paths: _Paths, order: I32, count: int, scratch: I32) -> None:
    if count < 2:
        return
    half = count // 2
    _merge_sort(paths, order, half, scratch)
    _merge_sort(paths, order + half, count - half, scratch)
    for index in range(half):
        scratch[index] = order[index]
    left, right = 0, half
    while left < half:
        from_right = right < count and _precedes(paths, order[right], scratch[left])
        order[left + right - half] = order[right] if from_right else scratch[left]
        left, right = left + int(not from_right), right + int(from_right)


@inline
def _shared_with_previous(paths: _Paths, index: int) -> int:
    return _common_prefix(paths, paths.order[index - 1], paths.order[index]) if index else 0


@entry
def _sort_paths(paths: _Paths, scratch: I32) -> int:
    """Fills `order`, and returns the number of nodes."""
    count = paths.net.transition_count
    for transition in range(count):
        paths.order[transition] = transition
    _merge_sort(paths, paths.order, count, scratch)
    for index in range(paths.net.transition_count):
        count += paths.lengths[paths.order[index]] - _shared_with_previous(paths, index)
    return count


@entry
def _fill_trie(paths: _Paths, trie: TransitionTrie, open_nodes: I64) -> None:
    """`open_nodes` holds the nodes on the latest path, whose subtrees may still grow."""
    net, count = paths.net, 0
    for index in range(net.transition_count):
        transition = paths.order[index]
        for depth in range(_shared_with_previous(paths, index), paths.lengths[transition]):
            node, arc = trie.nodes + _NODE_WORDS * count, _arc_at(paths, transition, depth)
            node[0], node[1], open_nodes[depth] = net.places[arc], net.lows[arc], count
            count += 1
        leaf = trie.nodes + _NODE_WORDS * count
        leaf[0], leaf[1] = _LEAF, transition
        count += 1
        for depth in range(paths.lengths[transition]):
            trie.nodes[_NODE_WORDS * open_nodes[depth] + 2] = count
        trie.root_starts[paths.roots[transition] + 1] = count
    for root in range(net.place_count + 1):
        trie.root_starts[root + 1] = max(trie.root_starts[root + 1], trie.root_starts[root])


@inline
def list_enabled(trie: TransitionTrie, marking: I64, marked: I64, marked_count: int, enabled: I64) -> int:
    """Fills `enabled`, and returns `pack(work done, their number)`. `marked` lists the places with tokens."""
    nodes, count, work = trie.nodes, 0, marked_count
    for index in range(-1, marked_count):
        root = marked[index] + 1 if index >= 0 else 0
        at, end = trie.root_starts[root], trie.root_starts[root + 1]
        while at < end:
            node = nodes + _NODE_WORDS * at
            work += 1
            if node[0] == _LEAF:
                enabled[count] = node[1]
                count += 1
                at += 1
            elif marking[node[0]] >= node[1]:
                at += 1
            else:
                at = node[2]
    return pack(1 + work // 4, count)
