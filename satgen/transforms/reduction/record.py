"""The listener to the edits of a reduction, and the reasons for which something is removed."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum

from satgen.transforms.reduction.editable_net import EditableNet
from satgen.transforms.reduction.forms import Form


class Reason(StrEnum):
    """Why a place or a transition goes. Those of a count are the keys of `removed` in `satgen info`."""

    DEAD = "dead transitions"
    REDUNDANT = "redundant transitions"
    FUSED_MOVE = "fused moves"
    CONSTANT = "constant places"
    DUPLICATE = "duplicate places"
    IMPLIED = "implied places"
    CHAINED = "chained places"
    LOOPED = "looped places"
    BOUND_RESOURCE = "pocket places"
    NEVER_LACKING = "places that never lack a token"
    AGGLOMERATED = "agglomerated"
    IRRELEVANT = "irrelevant"


class Record:
    """Is told of each edit that a rule makes. This base class ignores them all."""

    def drop_transitions(self, transitions: Sequence[int], reason: Reason) -> None:
        pass

    def drop_places(self, places: Sequence[int], reason: Reason) -> None:
        """Their tokens are forgotten."""

    def substitute(self, place: int, form: Form, reason: Reason) -> None:
        """The place goes, and equals the form in every reachable marking."""

    def fuse(self, groups: Sequence[Sequence[int]], reason: Reason, net: EditableNet) -> None:
        """The first place of each group becomes the sum of the group. `net` is as it was before."""

    def absorb_resource(self, place: int, full: int, empty: int, capacity: int) -> None:
        """The place becomes its sum with `full`, where `full + empty = capacity`; those two go."""

    def add_sequence(self, transition: int, sequence: Sequence[int]) -> None:
        """The new transition fires these others."""

    def fire_initially(self, transition: int, times: int) -> None:
        """The marking after these firings becomes the initial one."""

    def can_nest(self, *places: int) -> bool:
        """Whether the record has room for one of these places to stand for another of them too."""
        return True
