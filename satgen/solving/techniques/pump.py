"""The search for a proof that a plain net is unbounded: a reachable marking that leads to a larger one."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from satgen.errors import Unbounded
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.pump_walks import Walker, walk
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.solving.task import Task
from satgen.structure.boundedness import never_gains_tokens, structurally_bounded
from satgen.structure.hypergraph import blank, member_count, read
from satgen.structure.token_game import set_up

_MOST_STORED = 2_000_000  # token counts that the breadth-first search holds
_WORK_PER_TURN = 2000  # of the breadth-first search; a walk gets a hundred times as much
_TURNS_BEFORE_SEMIFLOWS = 8
_LONGEST_WALK = 1 << 20
_RESTS_PER_SECOND, _RESTS_PER_SECOND_SQUARED = 10, 100


class _Run(NamedTuple):
    prefix: Sequence[int]
    pump: Sequence[int]


def run(task: Task) -> None:
    """Takes a small and falling share of the time, even of a free core: much of it is Python."""
    if not task.model.is_plain_net:
        return
    for proof in search_for_pump(task.model, task.limits):
        if proof:
            task.problem.prove_unbounded(proof)
            return
        task.limits.check()
        task.rest_until(task.seconds * (_RESTS_PER_SECOND + _RESTS_PER_SECOND_SQUARED * task.seconds))


def search_for_pump(model: Model, limits: Limits) -> Iterator[Unbounded | None]:
    """Yields every millisecond or so, and ends once the net is known to be bounded."""
    if never_gains_tokens(model):
        return
    walks, breadth = _walks(model), _breadth_first(model)
    costly_at = _TURNS_BEFORE_SEMIFLOWS + sum(len(event.arcs) for event in model.events) // 50
    for turn in count():
        if turn == costly_at and structurally_bounded(model, limits):
            return
        try:
            run = next(breadth) or (next(walks) if turn else None)
        except StopIteration:
            return
        yield _proof(model, run) if run else None


def _breadth_first(model: Model) -> Iterator[_Run | None]:
    """Finds short proofs. Ends only if it has seen every marking."""
    markings = [tuple(variable.initial[0] for variable in model.variables)]
    origins = [(-1, -1)]  # of each marking, its parent and the transition from there
    seen, work = set(markings), 0
    for number, marking in enumerate(markings):
        for transition, event in enumerate(model.events):
            work += 1
            if all(marking[arc.variable] >= arc.low for arc in event.arcs):
                tokens = list(marking)
                for arc in event.arcs:
                    tokens[arc.variable] += arc.delta
                work += len(tokens) // 16
                if (after := tuple(tokens)) not in seen:
                    seen.add(after)
                    markings.append(after)
                    origins.append((number, transition))
                    path = _path(origins, len(markings) - 1)
                    work += len(path)
                    for depth, (earlier, _) in reversed(list(enumerate(path))):
                        if all(map(int.__le__, markings[earlier], after)):
                            fired = [step for _, step in path]
                            yield _Run(fired[:depth], fired[depth:])
            while work > _WORK_PER_TURN or len(markings) * (len(marking) + 20) > _MOST_STORED:
                work = 0
                yield None


def _path(origins: list[tuple[int, int]], number: int) -> list[tuple[int, int]]:
    path = []
    while number:
        path.append(origins[number])
        number = origins[number][0]
    return path[::-1]


def _walks(model: Model) -> Iterator[_Run | None]:
    """Finds proofs that lie too deep, or among too much concurrency, for the other search."""
    places, walker = len(model.variables), Walker()
    set_up(walker, model)
    walker.anchor, walker.ranks = I64.of(blank(places)), I64.of(blank(len(model.events)))
    for seed in count(1):
        # Luby-like: most walks are short, and every length gets a like share of the time.
        steps = min(256 * (seed & -seed), _LONGEST_WALK)
        walker.trace = I64.of(blank(steps))
        length = walk(walker, steps, 400 * steps + 4 * member_count(walker.arcs) + 4 * places, seed)
        if length:
            trace = read(walker.trace, length)
            yield _Run(trace[: walker.anchor_step], trace[walker.anchor_step :])
        if seed % 4 == 0:
            yield None


def _proof(model: Model, run: _Run) -> Unbounded:
    gain: Counter[int] = Counter()
    for transition in run.pump:
        for arc in model.events[transition].arcs:
            gain[arc.variable] += arc.delta
    place = min(place for place, tokens in gain.items() if tokens > 0)
    run = _Run(run.prefix, _around(model, run.pump, place))
    prefix, pump = (tuple(model.events[t].name for t in part) for part in (_needed(model, run), run.pump))
    return Unbounded(model.variables[place].name, prefix, pump)


def _around(model: Model, pump: Sequence[int], place: int) -> list[int]:
    """The pump without the cycles that share no place with the one that fills `place`."""
    users: dict[int, set[int]] = {}
    for transition in set(pump):
        for arc in model.events[transition].arcs:
            users.setdefault(arc.variable, set()).add(transition)
    places, linked = [place], set[int]()
    for known in places:
        for transition in users.pop(known, set()) - linked:
            linked.add(transition)
            places += (arc.variable for arc in model.events[transition].arcs)
    return [transition for transition in pump if transition in linked]


def _needed(model: Model, run: _Run) -> list[int]:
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
    # A marking's code is the sum of its tokens times 128 random bits for each place.
    bits = random.Random(0).getrandbits
    keys, code = [bits(128) for _ in marking], 0
    way = {code: -1}  # the codes along the run, each with the firing that led to it
    for transition in firings:
        if not short:
            break
        for place, _, delta, _ in model.events[transition].arcs:
            short += (marking[place] + delta < wanted[place]) - (marking[place] < wanted[place])
            marking[place] += delta
            code += delta * keys[place]
        way.setdefault(code, transition)
        while next(reversed(way)) != code:
            way.popitem()
    return list(way.values())[1:], marking
