"""Prints edges as the lines of an Aldebaran file: `(source,"label",target)`."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import I64, U8

MOST_BYTES_BESIDE_LABEL = 2 * 19 + 3  # in a line
_OPEN, _CLOSE, _NEWLINE, _ZERO = b"()\n0"


@entry
def print_edges(
    count: int, sources: I64, events: I64, targets: I64, starts: I64, labels: U8, text: U8
) -> int:
    """Returns the length of the text. The label of event e, with quotes and commas, is at `starts[e]`."""
    end = 0
    for edge in range(count):
        text[end] = _OPEN
        end = _print_number(sources[edge], text, end + 1)
        for at in range(starts[events[edge]], starts[events[edge] + 1]):
            text[end] = labels[at]
            end += 1
        end = _print_number(targets[edge], text, end)
        text[end], text[end + 1] = _CLOSE, _NEWLINE
        end += 2
    return end


@inline
def _print_number(number: int, text: U8, start: int) -> int:
    """Returns where it ends."""
    end, rest = start + 1, number // 10
    while rest:
        end, rest = end + 1, rest // 10
    for at in range(end - 1, start - 1, -1):
        text[at] = _ZERO + number % 10
        number //= 10
    return end
