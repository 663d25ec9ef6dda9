"""A store of quasi-reduced MDDs, and the local states that label their edges.

Node 0 is the empty set, node 1 the terminal, and any other has its edges sorted by label. Levels
count from 1 at the bottom. On a direct level a label is the value of the one variable, less the level's
offset; on any other it numbers the tuples of values in the order that they were met.
"""

from __future__ import annotations

from collections.abc import Callable

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.runtime.memory import Vector, append, new_vector
from satgen.kernels.runtime.nodes import EDGES, cells_of, high_of, intern, low_of, size_of
from satgen.kernels.runtime.records import RecordStore, record_of
from satgen.kernels.runtime.store import claim
from satgen.limits import Progress

EMPTY, TERMINAL = 0, 1
MOST_LABEL = (1 << 31) - 2
_FEW_LABELS = 16

# To descend a narrow node costs less than a lookup, which waits for memory and mostly misses. So firings and
# unions bypass the cache there, but on every few levels, which bounds what they repeat.
NARROW_NODE = 2  # edges
CACHED_EVERY = 4  # levels
UNCACHED_WORK = 3

# The first word of a record's key. Relation nodes use their kind, which is below these.
LOCAL_STATE_KEY, TERM_KEY = 16, 17


class Level(Struct):
    event_count: int
    events: I64  # the events whose top level this is
    # Sets of events, as masks of their colours; see triggers.py.
    colours: int  # those whose top level this is
    crossing: int  # those that start above this level and reach it
    users: int  # those that read or write this level
    writers: int
    first_colour: int
    direction: int  # in which saturation takes the labels: 1 rising, -1 falling, 0 as they change
    uncached_size: int  # saturation fires a node of up to so many edges without the cache
    positions: I32  # for each label, its entry in the frame; stale ones are harmless
    capacity: int
    width: int  # number of variables
    first_variable: int  # how many variables the levels above have
    indexed: int
    offset: int  # 0 if indexed, or if the variable has arcs
    local_states: Vector  # if indexed: for each label, the address of its values
    row: Vector  # the latest row that depended on a child


class Forest(RecordStore):
    depth: int
    levels: Level
    variable_count: int
    variable_levels: I64
    variable_slots: I64  # position of each variable within its level
    relations: Vector
    separates_images: int  # whether saturation closes each image by itself, in place of absorbing it
    has_events: int  # whether any were ever installed
    expand_term: int  # set once there are terms, so that nets never compile that code
    close_row: int
    variable_ranges: I64  # for each, its least value and how many it may take; 0 if that is unknown
    terms: Vector
    term_count: int
    guesses: Vector  # values that a variable may take from below, numbered
    stamp: int
    widest: Level  # of the levels that have outgrown their first labels, the one with the highest
    widest_label: int

    def name_levels(self, describe: Callable[[int, bool, int], str]) -> None:
        """`describe` says that a level, indexed or not, has reached a label."""
        self._describe = describe

    def growth(self) -> str:
        if self.widest_label < _FEW_LABELS:
            return ""
        level = (self.widest.address - self.levels.address) // Level.SIZE
        return self._describe(level, bool(self.widest.indexed), self.widest_label)

    def report_progress(self) -> None:
        if self.limits.on_progress:
            self.limits.on_progress(Progress(self.nodes, self.bytes, self.growth()))


@inline
def make_node(forest: Forest, level: int, cells: I64, count: int) -> int:
    return intern(forest, level, EDGES, cells, count) if count else EMPTY


@inline
def node_from_stack(forest: Forest, level: int, base: int) -> int:
    """Pops the sorted edges pushed since `base`, and makes them a node."""
    count = forest.top - base
    forest.top = base
    return make_node(forest, level, forest.scratch + base, count)


@inline
def child_at(forest: Forest, node: int, label: int) -> int:
    cells, low, size = cells_of(forest, node), 0, size_of(forest, node)
    while size > 1:
        half = size >> 1
        if low_of(cells[low + half]) <= label:
            low += half
        size -= half
    return high_of(cells[low]) if size and low_of(cells[low]) == label else EMPTY


@inline
def value_at(forest: Forest, level: int, label: int, slot: int) -> int:
    here = forest.levels[level]
    return I64(here.local_states.items[label])[slot] if here.indexed else label + here.offset


@kernel
def push_values(forest: Forest, level: int, label: int) -> I64:
    """A copy of the local state on the scratch stack."""
    values = claim(forest, forest.levels[level].width)
    for slot in range(forest.levels[level].width):
        values[slot] = value_at(forest, level, label, slot)
    return values


@kernel
def label_of(forest: Forest, level: int, values: I64) -> int:
    """Numbers the local state if it is new. Gives -1 for a value that a direct level cannot hold."""
    here = forest.levels[level]
    if not here.indexed:
        return values[0] - here.offset if 0 <= values[0] - here.offset <= MOST_LABEL else -1
    key = claim(forest, here.width + 2)
    key[0], key[1] = LOCAL_STATE_KEY, level
    for slot in range(here.width):
        key[slot + 2] = values[slot]
    record = record_of(forest, key, here.width + 2)
    forest.top -= here.width + 2
    if record[0] == 0:
        if int(here.local_states) == 0:
            here.local_states = new_vector(forest)
        append(forest, here.local_states, int(record + 4))
        record[0] = here.local_states.count
    return record[0] - 1
