"""The search for a self-covering sequence: a run to a marking, and a pump from there to a larger one.

Such a run proves that a net is unbounded (Karp and Miller, 1969).
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from satgen.errors import ModelFault, Unbounded
from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.context import EvaluationFailed, contents
from satgen.explicit.pumping import PumpSearch, gain_of
from satgen.kernels.explicit.coverability import COMPLETE, FOUND
from satgen.kernels.explicit.pumps import PumpWalker, walk_for_pump
from satgen.limits import Limits
from satgen.model.labels import unbounded
from satgen.model.model import Model
from satgen.structure.boundedness import never_gains_tokens, structurally_bounded

_MOST_STORED = 2_000_000  # token counts that the breadth-first search holds
MOST_BYTES = 128 << 20  # enough for those and the longest run
_WORK_PER_TURN = 50_000  # of the breadth-first search
_TURNS_BEFORE_SEMIFLOWS = 8
_LONGEST_WALK = 1 << 20


class PumpingRun(NamedTuple):
    prefix: Sequence[int]
    pump: Sequence[int]


def search_for_pump(model: Model, limits: Limits) -> Iterator[Unbounded | None]:
    """Yields a proof of unboundedness, or None, every millisecond or so. It ends if there is none."""
    if not never_gains_tokens(model):
        for found in pumping_runs(PumpSearch(CompiledModel(model), limits, MOST_BYTES)):
            yield proof_from(model, found, limits) if found else None


def pumping_runs(search: PumpSearch) -> Iterator[PumpingRun | None]:
    """Yields a run that ends in a pump, or None, after each turn of a breadth-first search and some walks.

    The first finds short runs. The walks find those that lie too deep for it, or among much concurrency.
    """
    tree, model, limits = search.tree, search.context.model, search.context.limits
    size = len(model.net.places) + len(model.variables)
    seeds, breadth_first, unbounded = count(1), True, False
    for turn in count():
        is_due = turn == _TURNS_BEFORE_SEMIFLOWS + size // 50 and not unbounded
        if is_due and model.is_plain_net and structurally_bounded(model, limits):
            return
        found = None
        try:
            outcome = search.grow(_WORK_PER_TURN) if breadth_first else None
            if outcome == COMPLETE:
                return
            breadth_first = breadth_first and tree.nodes.count * (len(model.variables) + 20) < _MOST_STORED
        except EvaluationFailed:
            outcome, breadth_first = None, False
        if outcome == FOUND:
            events, lengths = search.branch_to(tree.found)
            found = PumpingRun(events[: -lengths[-1]], events[-lengths[-1] :])
        for _ in range(4 if turn else 0):
            found = found or _walk(search, next(seeds), size)
        unbounded |= found is not None
        yield found


def _walk(search: PumpSearch, seed: int, size: int) -> PumpingRun | None:
    steps = min(256 * (seed & -seed), _LONGEST_WALK)  # most are short; every length gets a like share
    walker = search.context.component(PumpWalker)
    with suppress(EvaluationFailed):
        if search.context.call(walk_for_pump, walker, steps, 400 * steps + 4 * size, seed):
            events = contents(walker.trace)
            return PumpingRun(
                events[: walker.checkpoint_step].tolist(), events[walker.checkpoint_step :].tolist()
            )
    return None


def proof_from(model: Model, run: PumpingRun, limits: Limits) -> Unbounded:
    growing = _growing(model, run.pump)
    run, gain = trimmed(model, run, growing[:1], limits)
    return unbounded(model, min(gain), run.prefix, run.pump)


def _growing(model: Model, pump: Sequence[int]) -> list[int]:
    """The places to which the pump's arcs add tokens in all."""
    gain: Counter[int] = Counter()
    for transition, firings in Counter(pump).items():
        for arc in model.events[transition].arcs:
            gain[arc.variable] += firings * arc.delta
    return sorted(place for place, tokens in gain.items() if tokens > 0)


def trimmed(
    model: Model, run: PumpingRun, places: Collection[int], limits: Limits
) -> tuple[PumpingRun, dict[int, int]]:
    """The run, replayed, with what its pump gains. Firings with no bearing on the places are left out."""
    short = PumpingRun(run.prefix, _connected_firings(model, run.pump, places) or run.pump)
    # With inhibitor arcs the shortened run may fail, and then the whole one is taken.
    for candidate in (PumpingRun(_needed_prefix(model, short), short.pump), run):
        with suppress(ModelFault):
            if gain := gain_of(model, *candidate, limits.check):
                return candidate, gain
    raise AssertionError("a fault in satgen: the pump that it found cannot repeat")


def _connected_firings(model: Model, pump: Sequence[int], filled: Collection[int]) -> list[int]:
    """The firings of the pump that are connected, through shared places, to the `filled` places."""
    users: dict[int, set[int]] = {}
    for transition in set(pump):
        for arc in model.events[transition].arcs:
            users.setdefault(arc.variable, set()).add(transition)
    places, linked = list(filled), set[int]()
    for known in places:
        for transition in users.pop(known, set()) - linked:
            linked.add(transition)
            places += (arc.variable for arc in model.events[transition].arcs)
    return [transition for transition in pump if transition in linked]


def _needed_prefix(model: Model, run: PumpingRun) -> list[int]:
    """The prefix without the firings that the pump does not depend on."""
    wanted: Counter[int] = Counter()  # what the rest of the run needs

    def put_before(transition: int) -> None:
        for place, low, delta, _ in model.events[transition].arcs:
            wanted[place] = max(low, wanted[place] - delta)

    for transition in reversed(run.pump):
        put_before(transition)
    prefix, marking = _until_covered(model, run.prefix, wanted)
    kept = []
    for transition in reversed(prefix):
        arcs = model.events[transition].arcs
        for arc in arcs:
            marking[arc.variable] -= arc.delta
        if any(marking[arc.variable] < wanted[arc.variable] for arc in arcs):
            put_before(transition)
            kept.append(transition)
    return kept[::-1]


def _until_covered(model: Model, firings: Sequence[int], wanted: Counter[int]) -> tuple[list[int], list[int]]:
    """The firings up to the first marking with the wanted tokens, less their loops, and that marking."""
    marking = [variable.initial[0] for variable in model.variables]
    short = sum(marking[place] < tokens for place, tokens in wanted.items())
    # A marking's code is a hash: the sum of its tokens times 128 random bits for each place.
    bits = random.Random(0).getrandbits
    keys, code = [bits(128) for _ in marking], 0
    path = {code: -1}  # the codes along the run, each with the firing that led to it
    for transition in firings:
        if not short:
            break
        for place, _, delta, _ in model.events[transition].arcs:
            short += (marking[place] + delta < wanted[place]) - (marking[place] < wanted[place])
            marking[place] += delta
            code += delta * keys[place]
        path.setdefault(code, transition)
        while next(reversed(path)) != code:
            path.popitem()
    return list(path.values())[1:], marking
