"""Packs a state into a few words, with a field of bits for each variable."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from satgen.kernels.explicit.state_table import WORD_BITS
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.model.initial_values import extremes
from satgen.model.lowering import range_of
from satgen.model.model import State, Variable

_WIDEST_RANGE = 1 << 32  # a wider one counts as open


def _first_bits(widths: Iterable[int]) -> tuple[list[int], int]:
    """Where each field starts, so that none spans two words; and the number of words."""
    firsts, end = [], 0
    for width in widths:
        room = -end % WORD_BITS
        firsts.append(end + room if room < width else end)
        end = firsts[-1] + width
    return firsts, end // WORD_BITS + 1


class Fields:
    """A field holds a variable less its low."""

    def __init__(self, lows: list[int], widths: Sequence[int]) -> None:
        self.lows, self.masks = lows, [(1 << width) - 1 for width in widths]
        self.firsts, self.words = _first_bits(widths)

    def position_of(self, variable: int) -> tuple[int, int]:
        """Its word, and its first bit there."""
        return divmod(self.firsts[variable], WORD_BITS)

    def field_of(self, variable: int) -> tuple[int, int, int, int]:
        """Its word, its first bit there, the mask of its width, and its low."""
        return *self.position_of(variable), self.masks[variable], self.lows[variable]

    def packed(self, state: State) -> list[int]:
        words = [0] * self.words
        for variable, value in enumerate(state):
            word, shift = self.position_of(variable)
            words[word] |= value - self.lows[variable] << shift
        return words

    def unpacked(self, words: Sequence[int]) -> State:
        fields = zip(self.firsts, self.masks, self.lows, strict=True)
        return tuple(low + (words[at // WORD_BITS] >> at % WORD_BITS & mask) for at, mask, low in fields)


class BitFields(Fields):
    """The fields for the variables' ranges. An open range gets `slack` around its initial values."""

    def __init__(self, variables: Sequence[Variable], slack: int) -> None:
        ranges = [_held_range(variable, slack) for variable in variables]
        super().__init__([low for low, _ in ranges], [(high - low).bit_length() for low, high in ranges])
        self.highs = [high for _, high in ranges]
        self.signed = {variable for variable, low in enumerate(self.lows) if low < 0}
        self.may_overflow = [held != range_of(each) for held, each in zip(ranges, variables, strict=True)]
        if sum(max(-low, high, high - low) for low, high in ranges) > MAX_VALUE:
            raise OverflowError("the values of a state may add up past 2^62")


def _held_range(variable: Variable, slack: int) -> tuple[int, int]:
    low, high = range_of(variable)
    least, most = extremes(variable.initial)
    if high - low > _WIDEST_RANGE:
        low, high = max(low, least - slack), min(high, most + slack)
    return int(min(low, least)), int(max(high, most))
