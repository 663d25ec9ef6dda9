"""The coverability tree of Karp and Miller (1969), pruned of markings that a node with an ω covers.

Without acceleration the same tree is a breadth-first search for the shortest *pump*: a firing sequence from a
marking to one that strictly covers it, which can repeat for ever.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import VARIABLE, Component, given, per
from satgen.kernels.explicit.firing import finish_assignments, prepare, restart
from satgen.kernels.explicit.model_tables import NONE, ModelTables
from satgen.kernels.explicit.pumps import PumpCriteria, can_repeat, covers
from satgen.kernels.explicit.successors import SuccessorGenerator, assign, fail, value_of
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append
from satgen.kernels.runtime.numbering import Numbering, new_numbering, number_of, record_at
from satgen.kernels.runtime.random import chance

OMEGA = 1 << 40  # stands for as many tokens as one likes
MOST_FINITE = 1 << 20  # in a tree with ω
UNFINISHED, COMPLETE, FOUND = range(3)
PARENT, FIRED, PUMP_LENGTH = range(3)  # in a node's record, after its marking


class CoverabilityTree(Component):
    model: ModelTables
    generator: SuccessorGenerator
    criteria: PumpCriteria
    accelerates: int  # it puts ω in the places that a pump fills, and goes depth first
    nodes: Numbering
    marking: I64 = per(VARIABLE)  # of the node being added
    pending: Vector
    expanded: int  # of those, when it goes breadth first
    infinite: Vector  # the nodes with an ω
    found: int  # the node that ends a pump
    goal_count: int
    goal_terms: I64 = given()
    goal_maxima: I64 = given()  # pairs of a goal's largest value and a node that has it


@kernel
def _pump_length(tree: CoverabilityTree, parent: int, event: int) -> int:
    """The steps from the nearest ancestor that the new marking strictly covers; 0 if there is none.

    If the tree `accelerates`, the places that have grown get an ω.
    """
    criteria, count, marking, node, length = tree.criteria, tree.model.variable_count, tree.marking, parent, 1
    while node != NONE:
        earlier = record_at(tree.nodes, node)
        if covers(criteria, marking, earlier):
            repeats, between, grows = can_repeat(criteria, event, earlier, marking), parent, False
            while between != node and repeats:
                record = record_at(tree.nodes, between) + count
                repeats, between = can_repeat(criteria, record[FIRED], earlier, marking), record[PARENT]
            for place in range(count if repeats else 0):
                if earlier[place] < marking[place] != OMEGA and criteria.wanted[place]:
                    grows = True
                    marking[place] = OMEGA if tree.accelerates else marking[place]
            if grows:
                return length
        node, length = earlier[count + PARENT], length + 1
    return 0


@kernel
def _is_subsumed(tree: CoverabilityTree, marking: I64, own_node: int) -> bool:
    for index in range(tree.infinite.count - 1, -1, -1):
        node = tree.infinite.items[index]
        if node != own_node and covers(tree.criteria, record_at(tree.nodes, node), marking):
            return True
    return False


@kernel
def _add_node(tree: CoverabilityTree, parent: int, event: int) -> None:
    """Adds a node for the generator's pending successor, unless its marking is known or covered."""
    runtime, generator = tree.runtime, tree.generator
    count, marking, known, infinite = tree.model.variable_count, tree.marking, tree.nodes.count, False
    for place in range(count):
        marking[place] = generator.state[place]
        infinite = infinite or marking[place] == OMEGA
    for write in range(generator.write_count):
        place = generator.written[write]
        if not (tree.accelerates and marking[place] == OMEGA and parent != NONE):
            marking[place] = generator.new_values[write]
            if marking[place] > (MOST_FINITE if tree.accelerates else OMEGA - 1):
                fail(generator, NONE)
    spend(runtime, count // 2)
    if _is_subsumed(tree, marking, NONE):
        return
    length = _pump_length(tree, parent, event)
    if number_of(runtime, tree.nodes, marking) == known:
        record = record_at(tree.nodes, known) + count
        record[PARENT], record[FIRED], record[PUMP_LENGTH] = parent, event, length
        append(runtime, tree.pending, known)
        if tree.accelerates and (infinite or length > 0):
            append(runtime, tree.infinite, known)
        if length and not tree.accelerates and tree.found == NONE:
            tree.found = known


@kernel
def _expand(tree: CoverabilityTree, node: int) -> None:
    generator, count, marking = tree.generator, tree.model.variable_count, record_at(tree.nodes, node)
    for place in range(count):
        if marking[place] != generator.state[place]:
            assign(generator, place, marking[place])
    finish_assignments(generator)
    for goal in range(tree.goal_count):
        value, maximum = value_of(generator, tree.goal_terms[goal], NONE), tree.goal_maxima + 2 * goal
        if value > maximum[0]:
            maximum[0], maximum[1] = value, node
    first, last_pump = chance(node, 0), NONE
    for index in range(generator.enabled_count):
        event, known = generator.enabled[(first + index) % generator.enabled_count], tree.nodes.count
        prepare(generator, event)
        _add_node(tree, node, event)
        if tree.nodes.count > known and record_at(tree.nodes, known)[count + PUMP_LENGTH]:
            last_pump = tree.pending.count - 1
    if last_pump != NONE:  # it comes next, since it may cover the others
        items, top = tree.pending.items, tree.pending.count - 1
        items[last_pump], items[top] = items[top], items[last_pump]


@entry
def grow_tree(tree: CoverabilityTree, work: int) -> int:
    """Goes on for so much work, until it has `found` a pump, or until the tree is complete."""
    runtime, pending = tree.runtime, tree.pending
    end, count, tree.found = runtime.work + work, tree.model.variable_count, NONE
    if not int(tree.nodes):
        tree.nodes = new_numbering(runtime, count, count + 3)
        restart(tree.generator, tree.model.event_count)
        tree.generator.write_count = 0
        _add_node(tree, NONE, NONE)
    while tree.expanded < pending.count and runtime.work < end and tree.found == NONE:
        pending.count -= tree.accelerates
        node = pending.items[pending.count if tree.accelerates else tree.expanded]
        tree.expanded += 1 - tree.accelerates
        if not _is_subsumed(tree, record_at(tree.nodes, node), node):
            _expand(tree, node)
    return FOUND if tree.found != NONE else UNFINISHED if tree.expanded < pending.count else COMPLETE
