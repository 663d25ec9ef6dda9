"""Replaces a packed state by the representative of its orbit. The entries are hooks for the searches.

A variable whose values are permuted marks the leaf of its value with 1. Any other that is moved marks its
own leaf with its field. The entries return their work, and never pause.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, WORD, Struct
from satgen.kernels.compiler.primitives import copy_bytes, trailing_zeros
from satgen.kernels.explicit.canonical_forms import Canonicaliser, image_of, label
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.orbit_sums import OrbitSums, add_orbit
from satgen.kernels.explicit.state_table import WORD_BITS
from satgen.kernels.runtime.nodes import hash_words, same_words


class Field(Struct):
    """Where a leaf is in a packed state."""

    word: int
    shift: int
    mask: int
    unit: int  # what each 1 of its number adds to the word


class Listed(Struct):
    """A variable that symmetries move, and whose field is always read."""

    variable: int
    has_literals: int
    first_literal: int  # the index in `literals` for the field 0
    # For a slot of a queue: the leaf that it marks while the queue's size is at most its position.
    unused: int  # or NONE
    size: int  # the variable
    position: int


class Representatives(Struct):
    forms: Canonicaliser
    sums: OrbitSums
    field_of: Field  # each leaf
    words: int
    kept: I64  # for each word, the bits that no symmetry moves
    scanned: I64  # and those of the fields that are read only if they are not 0
    variable_at: I32  # of each of these bits
    listed: Listed
    listed_count: int
    literals: I32
    cache: I64  # recent states, each followed by its representative
    cache_mask: int
    skips: int  # orbits after each that it counts
    skipped: int


@inline
def _read(state: I64, field: Field) -> int:
    return state[field.word] >> field.shift & field.mask


@kernel
def load_state(orbits: Representatives, state: I64) -> None:
    forms, fields, count = orbits.forms, orbits.field_of, 0
    marking, marked = forms.marking, forms.marked
    for index in range(forms.marked_count):
        marking[marked[index]] = 0
    for word in range(orbits.words):
        bits, variable_at, previous = state[word], orbits.variable_at + word * WORD_BITS, -1
        rest = bits & orbits.scanned[word]
        while rest:
            leaf, rest = variable_at[trailing_zeros(rest)], rest & rest - 1
            marking[leaf], marked[count] = bits >> fields[leaf].shift & fields[leaf].mask, leaf
            count, previous = count + int(leaf != previous), leaf
    for index in range(orbits.listed_count):
        listed = orbits.listed[index]
        leaf, number = listed.variable, _read(state, fields[listed.variable])
        if listed.unused != NONE and _read(state, fields[listed.size]) <= listed.position:
            leaf, number = listed.unused, 1
        elif listed.has_literals:
            leaf, number = orbits.literals[listed.first_literal + number], 1
        marking[leaf], marked[count] = number, leaf
        count += int(number != 0)
    forms.marked_count, forms.work = count, count


@inline
def _store_image(orbits: Representatives, state: I64) -> None:
    forms, moves = orbits.forms, 0
    for element in range(forms.element_count):
        moves |= forms.rank[element] + forms.class_start[element] - element
    if not moves:
        return
    for word in range(orbits.words):
        state[word] &= orbits.kept[word]
    marked, marking, fields = forms.marked, forms.marking, orbits.field_of
    for index in range(forms.marked_count):
        field = fields[image_of(forms, marked[index])]
        state[field.word] += marking[marked[index]] * field.unit


@entry
def permute(orbits: Representatives, state: I64, finds_rank: int) -> None:
    """Applies the symmetry in `rank`. With `finds_rank`, that first becomes the one to the representative."""
    load_state(orbits, state)
    if finds_rank:
        label(orbits.forms)
    _store_image(orbits, state)


@entry
def canonicalise(orbits: Representatives, state: I64, _: int, __: int) -> int:
    words = orbits.words
    known = orbits.cache + 2 * words * (hash_words(0, state, words) & orbits.cache_mask)
    if same_words(known, state, words):
        copy_bytes(int(state), int(known + words), WORD * words)
        return 1
    copy_bytes(int(known), int(state), WORD * words)
    permute(orbits, state, True)
    copy_bytes(int(known + words), int(state), WORD * words)
    return orbits.forms.work


@entry
def count_orbit(orbits: Representatives, state: I64, enabled: int, _: int) -> int:
    if orbits.skipped < orbits.skips:
        orbits.skipped += 1
        return 0
    orbits.skipped = 0
    load_state(orbits, state)
    add_orbit(orbits.sums, orbits.forms, enabled)
    return orbits.forms.work
