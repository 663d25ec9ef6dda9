"""A Petri net that can be edited: a copy-on-write overlay of dictionaries on the arrays of a `Net`.

Rules that look at one place read and edit dictionaries, which are made from the arrays on first use. Linear
passes read a `snapshot`, in which a kernel has merged the edited rows back. So the time spent in Python
follows the places and the edits, and not the number of arcs.
"""

from __future__ import annotations

from array import array
from collections.abc import Collection, Container, Iterable, Sequence

from satgen.errors import MemoryLimit
from satgen.kernels.nets.reduction import DROPPED, INHIBITED, INHIBITS, list_weights
from satgen.kernels.runtime.arrays import filled
from satgen.model.net import MAX_VALUE, Arc, Net
from satgen.transforms.reduction.bags import Bag, as_arcs, as_net, difference
from satgen.transforms.reduction.snapshot import Snapshot, indices_where
from satgen.transforms.submatrix import numbering, stacked, submatrix


class _Rows(dict[int, Bag]):
    """The rows of a compressed sparse matrix. Indexing reads one in; `in` tells whether it has."""

    def __init__(
        self, starts: array[int], keys: array[int], weights: array[int], gone: Container[int]
    ) -> None:
        self._starts, self._keys, self._weights, self._gone = starts, keys, weights, gone

    def __missing__(self, row: int) -> Bag:
        keys, weights, gone = self._keys, self._weights, self._gone
        bag = self[row] = {}
        for entry in range(self._starts[row], self._starts[row + 1]):
            if (weight := weights[entry]) and (key := keys[entry]) not in gone:
                bag[key] = weight
        return bag


class EditableNet:
    """Places and transitions keep their numbers, and new transitions are numbered on.

    `pre[t]` and `post[t]` give the weight of each input and output place of a transition; `postset[p]` and
    `preset[p]` that of each consumer and producer of a place. They are not to be iterated over, and
    `remove_many` replaces them. `changed_places` and `changed_transitions` collect what edits have touched.
    """

    def __init__(self, net: Net, marking: Iterable[int]) -> None:
        self.tokens = dict(enumerate(marking))  # of the places that are left
        self.transition_count = net.transition_count
        self.changed_places = set(self.tokens)
        self.changed_transitions: set[int] = set()
        self._rows = array("i", range(net.transition_count))  # -1 for a dropped transition
        self._columns = array("i", range(net.place_count))  # -1 for a dropped place
        self.version = self._snapshot_version = 0  # rises with each edit
        self._snapshot = Snapshot(net, self._rows)
        self._edited: set[int] = set()  # since the snapshot, in more than the loss of a place
        self._read_from_snapshot()

    @property
    def size(self) -> int:
        return len(self.tokens) + self.transition_count

    def has_transition(self, transition: int) -> bool:
        return self._rows[transition] >= 0

    def transitions(self) -> list[int]:
        return indices_where(self.snapshot().kinds, DROPPED.__ne__)

    def marking(self) -> array[int]:
        """The initial tokens as words, for kernels that compare them with weights."""
        marking = filled(len(self._columns))
        for place, tokens in self.tokens.items():
            if tokens:
                marking[place] = min(tokens, MAX_VALUE)
        return marking

    def effect(self, transition: int) -> Bag:
        return difference(self.post[transition], self.pre[transition])

    def incidence_row(self, place: int) -> Bag:
        """What each transition adds to the place."""
        return difference(self.preset[place], self.postset[place])

    def move(self, transition: int) -> tuple[int, int] | None:
        """The source and target of a transition that moves one token and needs nothing else."""
        pre, post = self.pre[transition], self.post[transition]
        if len(pre) != 1 or len(post) != 1 or transition in self.inhibited:
            return None
        ((source, taken),), ((target, given),) = pre.items(), post.items()
        return (source, target) if taken == given == 1 and source != target else None

    def snapshot(self) -> Snapshot:
        if self._snapshot_version != self.version:
            net, rows = self._snapshot.net, self._rows[:]
            if edited := list(filter(self.has_transition, self._edited)):
                for row, transition in enumerate(edited, net.transition_count):
                    rows[transition] = row
                patch = self._net_of(edited)
                if max(patch.lows + patch.deltas, default=0) > MAX_VALUE:
                    raise MemoryLimit("a reduced net has a weight past 2^62, the largest that satgen holds")
                net = stacked(net, patch)
            self._snapshot = Snapshot(submatrix(net, rows, self._columns, net.place_count), rows)
            self._edited, self._snapshot_version = set(), self.version
        return self._snapshot

    def compacted(self) -> Net:
        """The net that is left, numbered in the order of `tokens` and `transitions()`."""
        numbers = numbering(self.tokens, len(self._columns))
        return submatrix(self.snapshot().net, self.transitions(), numbers, len(self.tokens))

    def insert(self, takes: Bag, gives: Bag) -> int:
        """Adds a transition, and returns its number."""
        transition = len(self._rows)
        self._rows.append(transition)
        self.transition_count += 1
        self.pre[transition], self.post[transition] = takes, gives
        for bag, users in ((takes, self.postset), (gives, self.preset)):
            for place, weight in bag.items():
                users[place][transition] = weight
        self._edited.add(transition)
        self.changed_transitions.add(transition)
        self.version += 1
        return transition

    def add_weights(self, transition: int, place: int, taken: int, given: int) -> None:
        for weight, bags, users in ((taken, self.pre, self.postset), (given, self.post, self.preset)):
            if weight:
                bag = bags[transition]
                users[place][transition] = bag[place] = bag.get(place, 0) + weight
        self._edited.add(transition)
        self.version += 1

    def add_to(self, transitions: Sequence[int], added: int) -> None:
        """Adds the arcs of one transition to each of some others."""
        for bags, users in ((self.pre, self.postset), (self.post, self.preset)):
            for place, weight in bags[added].items():
                column = users[place]
                for transition in transitions:
                    column[transition] = bags[transition][place] = column.get(transition, 0) + weight
            self.changed_places.update(bags[added])
        self._edited.update(transitions)
        self.version += 1

    def remove_transition(self, transition: int) -> None:
        for bags, users in ((self.pre, self.postset), (self.post, self.preset)):
            for place in bags[transition]:
                del users[place][transition]
            self.changed_places.update(bags.pop(transition))
        self._rows[transition] = -1
        self.transition_count -= 1
        self.version += 1

    def remove_place(self, place: int) -> None:
        for bags, users in ((self.pre, self.postset), (self.post, self.preset)):
            for transition in users[place].keys() & bags.keys():
                del bags[transition][place]
            self.changed_transitions.update(users.pop(place))
        del self.tokens[place]
        self._gone.add(place)
        self._columns[place] = -1
        self.version += 1

    def remove_many(self, transitions: Sequence[int], places: Collection[int]) -> None:
        """Removes them on the arrays, without reading their arcs into dictionaries."""
        net = self.snapshot().net
        touched = (
            self.tokens if places else submatrix(net, transitions, self._columns, net.place_count).places
        )
        self.changed_places.update(touched)
        for transition in transitions:
            self._rows[transition] = -1
        for place in places:
            del self.tokens[place]
            self._columns[place] = -1
        self.transition_count -= len(transitions)
        self.version += 1
        self._read_from_snapshot()

    def _read_from_snapshot(self) -> None:
        snapshot = self.snapshot()
        net, (starts, transitions, _) = snapshot.net, snapshot.net.by_place
        gives, takes_by_place, gives_by_place = (filled(len(net.places)) for _ in range(3))
        list_weights(snapshot.table, gives, takes_by_place, gives_by_place)
        self._gone: set[int] = set()  # the dropped places that these arrays still have
        self.pre = _Rows(net.starts, net.places, net.lows, self._gone)
        self.post = _Rows(net.starts, net.places, gives, self._gone)
        self.postset = _Rows(starts, transitions, takes_by_place, ())
        self.preset = _Rows(starts, transitions, gives_by_place, ())
        # The transitions and the places of inhibitor arcs. Some may have lost those since.
        self.inhibited = set(snapshot.transitions(INHIBITED) if net.highs else ())
        self.inhibitors = set(indices_where(snapshot.flags, INHIBITS.__and__) if net.highs else ())

    def _net_of(self, transitions: Sequence[int]) -> Net:
        if self.inhibited.isdisjoint(transitions):
            return as_net(len(self._columns), [(self.pre[t], self.post[t]) for t in transitions])
        return Net.of(len(self._columns), list(map(self._arcs, transitions)))

    def _arcs(self, transition: int) -> list[Arc]:
        arcs = as_arcs(self.pre[transition], self.post[transition])
        if transition not in self.inhibited:
            return arcs
        by_place = {arc.variable: arc for arc in arcs}
        for place, _, _, high in self._snapshot.net.arcs_of(transition):
            if high is not None:
                by_place[place] = by_place.get(place, Arc(place, 0, 0))._replace(high=high)
        return list(by_place.values())
