"""The algorithm portfolio: which techniques there are, where each applies, and how they share the time.

Every share, delay, rest and patience is here, and so is what waits for what. A technique only reports its
progress, and its pacing function reacts. `Technique` and `Policy` say what each field means.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from satgen.errors import InputError
from satgen.kernels.runtime.fiber import SLICE
from satgen.model import queries as q
from satgen.model.lowering import is_synchronous
from satgen.model.model import Model
from satgen.racing.orders import races
from satgen.scheduling.policy import Policy
from satgen.scheduling.problem import Problem
from satgen.scheduling.progress import Derived, Explored, Phase, Reduced, Report, Saturated, Symmetric
from satgen.scheduling.task import Task
from satgen.scheduling.technique import Technique
from satgen.solving import applicability as when
from satgen.spaces.settings import Settings
from satgen.structure.polyhedra.suitability import has_many_tokens
from satgen.turns import Budget

# Pacing of the techniques that count states

_SHARE_WHEN_BOUNDED = 4.0  # for work that is sure to end, and of use whoever wins
_SHARE_TO_GO_FIRST = 20.0
_LEAST_SHARE = 0.05


def _await_probe(task: Task) -> None:
    """Most counts end within saturation's probe, so the other techniques wait until that is over."""
    problem, progress = task.problem, task.problem.count_progress
    while problem.runs("saturation") and not progress.probe_ended.is_set():
        if task.cores.seconds > problem.policy.longest_wait_for_probe and not progress.is_generated:
            break
        task.sleep(0.05, until=progress.probe_ended)


def _pace_saturation(task: Task, report: Report) -> None:
    """In a count, the model's own order has most of the time unless the reduced net does better.

    In a check it gives way on a large net, whose states it finds either at once or too late.
    """
    match report:
        case Phase.START if task.model.is_net and not task.problem.open_of((q.Metric, q.ReachableSet)):
            task.share = max(0.3, 2 / (1 + task.problem.size / 3000))
        case Phase.CHECK:
            task.share = _SHARE_WHEN_BOUNDED
        case Phase.BOUNDED:
            task.share = _SHARE_WHEN_BOUNDED
        case Saturated(states_found):
            progress = task.problem.count_progress
            is_much_reduced = progress.places_after_reduction < 0.6 * len(task.model.variables)
            is_behind = is_much_reduced or states_found < progress.states_found - 1.5
            task.share = 0.3 if is_behind else _SHARE_WHEN_BOUNDED


def _pace_reduced_saturation(task: Task, report: Report) -> None:
    match report:
        case Phase.START:
            _await_probe(task)
        case Phase.BOUNDED:
            task.share = _SHARE_WHEN_BOUNDED
        case Phase.SEARCH:
            task.share = task.technique.share


def _pace_lattice_points(task: Task, report: Report) -> None:
    """Most proofs take a fraction of a second or fail. The count that follows one mostly ends.

    With some dozens of tokens, diagrams are still likely to be done first.
    """
    is_counting = bool(task.problem.open_of((q.Metric,)))
    match report:
        case Phase.START if is_counting:
            _await_probe(task)
            task.share = 1.0 if any(place.initial[0] >= 50 for place in task.model.variables) else 0.4
        case Phase.START if task.problem.open_of((q.Ctl,)) and not task.problem.open_of((q.Bound,)):
            task.share = 0.3  # reversibility would only simplify some formulas
        case Phase.START:
            task.rest_until(0.3)  # by then walks and the state equation have settled most bounds
            task.share = 3.0
        case Phase.BOUNDED if is_counting:
            task.share *= 2
        case Phase.CHECK:  # it has counted the states, and the other figures cost a few times that
            task.share *= 3


def _pace_enumeration(task: Task, report: Report) -> None:
    """A few markings are enumerated sooner than the net is reduced and ordered, so it goes first for those.

    Later its share falls with the expected number of markings: a queue that still grows fast means many.
    In a long run it comes back, if it is far ahead of saturation and its end is in sight.
    """
    progress, few = task.problem.count_progress, 100_000 + 2 * len(task.model.variables)
    match report:
        case Phase.START:
            _await_probe(task)
            if progress.probe_ended.is_set() and progress.states_found < math.log2(few):
                task.share = _SHARE_TO_GO_FIRST
        case Explored(found, expanded) if not (task.share == _SHARE_TO_GO_FIRST and found < few):
            own, within_reach = math.log2(found), math.log2(5_000_000)
            expected = max(progress.states_found, own + 4 * math.log2(found / max(1, expanded)))
            share = 2 ** min(0, within_reach - expected)
            lead = _lead_over_saturation(task, report)
            if lead > 2.5 and own > within_reach:
                share = max(share, min(1, _share_by_forecast(task, report)))
            task.share = max(_LEAST_SHARE, share / 3 if lead < -3 else share)


def _pace_compiled_search(task: Task, report: Report) -> None:
    """It gives way on circuits, and waits while a search of orbits does its work."""
    while task.problem.count_progress.searches_orbits():
        task.sleep(0.1)
    if report is Phase.START and _is_circuit(task):
        task.share = 0.3
    elif isinstance(report, Explored) and report.expanded:
        task.share = max(_LEAST_SHARE, _share_of_search(task, report) * (0.3 if _is_circuit(task) else 1))


def _is_circuit(task: Task) -> bool:
    return task.problem.shared(when.is_circuit)


def _share_of_search(task: Task, report: Explored) -> float:
    """For a search of an event model's states or orbits. Its forecast counts for little while it is young.

    Saturation's count so far is a surer sign of the work that is left. While that count is far behind the
    search's own, saturation is unlikely to end first.
    """
    share = max(_share_by_forecast(task, report), (0.45 / max(task.seconds, 0.01)) ** 2)
    lead = _lead_over_saturation(task, report)
    if lead > 2.5:
        return min(max(share, 1), 5)
    if lead > 0:
        return min(share, 5 if report.found < 1.04 * report.expanded else 1)
    surely_left = report.found * 2 ** min(-lead, 64) - report.expanded
    return min(share, 1, (3 * _states_within_reach(task, report) / max(1, surely_left)) ** 2)


def _lead_over_saturation(task: Task, report: Explored) -> float:
    """In log2 of the states found."""
    return math.log2(report.found) + report.orbit_size - task.problem.count_progress.states_found


def _share_by_forecast(task: Task, report: Explored) -> float:
    """It falls with the time that a breadth-first search is likely to need yet: a long queue means much."""
    likely_left = report.found * (report.found / max(1, report.expanded)) ** 12 - report.expanded
    return (_states_within_reach(task, report) / max(1, likely_left)) ** 2


def _states_within_reach(task: Task, report: Explored) -> float:
    """Those that the search can expand in a small part of the run's time so far, or in 1.5 s."""
    return max(1.5, task.cores.seconds / 5) * report.expanded / max(task.seconds, 0.01)


def _pace_symmetry(task: Task, report: Report) -> None:
    """On an event model it takes the place of the compiled search, and in a check most of the time at first.

    It gives way while its queue grows fast, or the orbits are small, as when only unused variables move.
    """
    progress = task.problem.count_progress
    is_in_vain = isinstance(report, Explored) and report.expanded > 1000 and report.orbit_size < 2
    if isinstance(report, Symmetric):
        progress.searches_orbits = lambda: report.is_for_all and task.share > _LEAST_SHARE and not task.ended
        if not (task.model.is_plain_net or task.problem.open_of((q.Metric,))):
            task.share = _SHARE_TO_GO_FIRST
    elif is_in_vain:
        task.share = _LEAST_SHARE
    elif task.model.is_plain_net:
        _pace_symmetry_on_net(task, report)
    elif isinstance(report, Explored) and report.expanded and task.problem.open_of((q.Metric,)):
        task.share = max(0.1, _share_of_search(task, report))
    elif isinstance(report, Explored):
        excess = max(1, report.found / max(1, report.expanded) / 1.7) if report.seconds > 0.3 else 1
        task.share = max(0.5, _SHARE_TO_GO_FIRST / excess**4 / max(1, report.seconds / 4) ** 3)
    else:
        task.share = 0.3 if _is_circuit(task) else 2.0


def _pace_symmetry_on_net(task: Task, report: Report) -> None:
    """With many transitions a place, finding the symmetries costs far less than the probe, and goes first.

    Later its share falls with the expected time: a queue that still grows fast means a long one. A count
    of large orbits with a short queue keeps its share, if it is far ahead of saturation or the run is long.
    """
    match report:
        case Phase.START if not task.problem.open_of((q.Metric,)):
            task.rest_until(0.7 if task.partner else 0)  # the others answer most questions by then
        case Phase.START if len(task.model.events) > 50 * len(task.model.variables):
            task.share = _SHARE_TO_GO_FIRST
        case Phase.START:
            _await_probe(task)
        case Explored(found, expanded, seconds):
            within_reach, growth = 0.25, found / max(1, expanded)  # the first in seconds
            share = _SHARE_WHEN_BOUNDED * (within_reach / max(within_reach, seconds * growth**4)) ** 2
            if task.problem.open_of((q.Metric,)):
                trust = 1 if _lead_over_saturation(task, report) > 5 else min(0.6, task.cores.seconds / 20)
                share = max(share, 2 * trust * min(1, report.orbit_size / 10) * min(1, 1.1 / growth) ** 8)
            task.share = max(_LEAST_SHARE, share)


def _pace_bdd(task: Task, report: Report) -> None:
    """It gives way where saturation finds locality, or has the reachable set already."""
    if report is Phase.START and not _is_circuit(task):
        task.share = 0.25
    elif report is Phase.CHECK and not _is_circuit(task):
        task.share = 2.5  # on Boolean networks BDDs often check far faster
    elif report is Phase.FALLBACK or (report is Phase.STEP and task.problem.has_space):
        task.share = 0.25
    elif report is Phase.CHECK:
        task.share = min(task.share, 1)  # neither kind of diagram is known to check faster


# Pacing of the searches that run in the background. Their rests grow with the square of the time that they
# have had, so they take a small and falling part even of a free core.


def _pace_pump(task: Task, report: Report) -> None:
    if report is Phase.PROOF_FOUND:
        task.share = 1.0
    elif report is Phase.STEP:
        task.rest_until(task.seconds * (10 + 100 * task.seconds))


def _pace_faults(task: Task, report: Report) -> None:
    if report is Phase.STEP:
        task.rest_until(task.seconds * (10 + 40 * task.seconds))


# Pacing of the techniques that check properties


def _pace_frontier(task: Task, report: Report) -> None:
    """Once a goal is known to be reachable, the search for its shortest trace is sure to end."""
    if report is Phase.BOUNDED:
        task.share = 1.0


def _pace_reduction(task: Task, report: Report) -> None:
    """It rests while queries close. A reduced net gets time in proportion to its queries.

    Liveness and reversibility observe no place, so they gain most from it.
    """
    match report:
        case Phase.START if task.problem.open_of((q.Liveness, q.Reversibility)):
            task.share = 3.0
        case Phase.STEP:
            task.rest_until(task.age + 0.5)
        case Derived(reduced, queries, out_of):
            part = max(0.25, queries / max(queries, out_of))
            reduced.share = task.problem.share * part * (0.5 if task.problem.has_space else 1)


def _pace_simplification(task: Task, report: Report) -> None:
    match report:
        case Phase.SEARCH:  # with the LP solver
            task.rest_until(0.2)
        case Phase.STEP if task.problem.has_space:  # on which most formulas take far less
            task.rest_until(1.0)
        case Phase.FALLBACK:  # by then the other techniques have answered most questions of reachability
            task.rest_until(1.5)
        case Derived(walks, goals):
            _await_walks(task, walks, goals)


def _await_walks(task: Task, walks: Problem, goals: int) -> None:
    """Waits for up to a second while the walks keep meeting goals. Then they go on in the background."""
    walks.share, ends, before = 2 * task.problem.share, task.age + 1.0, None
    while walks.has_work_for(walks.techniques[0]) and task.age < ends:
        if before == walks.version > goals:
            break
        before = walks.version
        task.sleep(0.15)
    walks.share = 0.2 * task.problem.share


def _pace_state_equation(task: Task, report: Report) -> None:
    if report is Phase.START and when.is_counting(task.problem) and task.problem.runs("saturation"):
        task.share = 0.2
        _await_probe(task)
        task.rest_until(0.7)  # most counts have finished by then


def _pace_walk(task: Task, report: Report) -> None:
    """It can end neither a count nor a proof that no event faults, so it takes little time beside those."""
    is_counting = when.is_counting(task.problem)
    if report is Phase.START and is_counting:
        _await_probe(task)
    elif is_counting and not task.problem.result(q.StateCount()):
        task.share = _LEAST_SHARE
    else:
        task.share = 0.3 if when.is_proving_fault_freedom(task.problem) else task.technique.share


def _pace_search(task: Task, _: Report) -> None:
    task.share = 2.0 if when.is_proving_fault_freedom(task.problem) else task.technique.share


def _pace_partial_order(task: Task, report: Report) -> None:
    """Where it leaves out few events, it only repeats the work of the other searches."""
    if isinstance(report, Reduced):
        task.share = 3.0 if report.fired < 0.7 else 0.5 if report.fired < 0.9 else _LEAST_SHARE


def _has_long_queues(model: Model) -> bool:
    """Taking from a queue moves every item, so on long ones diagrams are slow even to set up."""
    if model.vocabulary is None:
        return False
    from satgen.model.queue_operations import queues_of

    return sum(len(column) for queue in queues_of(model) for column in queue.columns) > 200


def _with_partial_order_first(technique: Technique) -> Technique:
    """Delays count only while some technique builds a state space, so it is declared to do that."""
    if technique.name == "partial-order":
        return technique._replace(delay=0, needs_finite_space=True)
    return technique._replace(delay=max(technique.delay, 0.4))


def _pace_subgoals(task: Task, report: Report) -> None:
    """Its own walks give way once each open goal is a query for all techniques."""
    if report is Phase.FALLBACK:
        task.share = 0.3


def _pace_coverability(task: Task, report: Report) -> None:
    """It rests until the net proves unbounded, or no state space is in sight."""
    while report is Phase.SEARCH and task.problem.seems_bounded and not task.is_woken:
        task.rest_until(task.age + 0.1)


def _pace_skeleton(task: Task, report: Report) -> None:
    if isinstance(report, Derived):
        report.problem.share = 0.5 * task.problem.share


# The techniques


def _suits_bdd(problem: Problem) -> bool:
    """Unless it is asked for by name, it runs only on circuits, and on other models of Boolean variables."""
    model, settings = problem.model, problem.settings
    if settings.techniques:
        return True
    return races(model, settings) and (
        problem.shared(when.is_circuit) or when.has_many_booleans_only(problem)
    )


def _suits_partial_order(problem: Problem) -> bool:
    """Unless it is asked for by name, it leaves nets to `search`, and circuits to the diagrams."""
    model = problem.model
    is_asynchronous = not (model.is_net or is_synchronous(model))
    return when.is_two_valued(problem) and (is_asynchronous or bool(problem.settings.techniques))


def _suits_lattice_points(problem: Problem) -> bool:
    """Unless it is asked for by name, it leaves nets with few tokens to the diagrams."""
    is_named = bool(problem.settings.techniques)
    return when.may_transform_plain_net(problem) and (is_named or has_many_tokens(problem.model))


def _suits_frontier(problem: Problem) -> bool:
    """On a net the explicit search meets goals sooner, so beside that it serves only for shortest traces."""
    is_traced = any(map(problem.wants_trace, problem.open_of((q.Reachability,), exhaustive=True)))
    return is_traced or not (problem.model.is_net and problem.runs("search"))


def _entry(
    name: str, queries: tuple[type[q.Query], ...], delay: float = 0.3, patience: float = 2.0, **fields: Any
) -> Technique:
    """The technique whose `run` is in the file of its name in `techniques/`."""
    module = f"satgen.techniques.{name.replace('-', '_')}"
    return Technique(name, module, queries, delay=delay, patience=patience, **fields)


_GLOBAL = (q.Liveness, q.QuasiLiveness, q.StableMarking)
_SYMBOLIC = (
    q.Reachability, q.Bound, q.Ctl, q.Ltl, *_GLOBAL, q.Reversibility, q.FaultFreedom,
    q.Metric, q.ReachableSet, q.VariableOrder,
)  # fmt: skip
_ON_BDDS = (q.Reachability, q.Bound, q.Ctl, q.Ltl, q.FaultFreedom, q.Metric)
_REDUCIBLE = (q.Reachability, q.Bound, q.Ctl, q.Ltl, q.Liveness, q.QuasiLiveness, q.Reversibility)
_SEARCHED = (q.Reachability, q.FaultFreedom)
_ON_PACKED_STATES = (*_SEARCHED, q.Bound, q.Metric)

_PAUSES = Budget(16, growth=3)  # of a kernel on diagrams, each after a few milliseconds
_KERNEL_WORK = Budget(SLICE >> 3, growth=2, most=1 << 48)

# fmt: off
TECHNIQUES = (
    _entry("saturation", _SYMBOLIC, delay=0, set_up=4, pacing=_pace_saturation, budget=_PAUSES,
           partner="reduced-saturation", needs_finite_space=True, exhaustive=True),
    _entry("soundness", (q.Soundness,), delay=0, budget=Budget(40),  # milliseconds or so, to look for a pump
           needs_finite_space=True, exhaustive=True),
    _entry("reduced-saturation", (q.Metric,), applies=when.may_transform_plain_net, delay=0.1,
           pacing=_pace_reduced_saturation, needs_finite_space=True),
    _entry("lattice-points", (q.Metric, q.Bound, q.Reversibility), applies=_suits_lattice_points, delay=0.1,
           patience=60, pacing=_pace_lattice_points, partner="reduced-saturation"),
    _entry("enumeration", (q.Metric,), applies=when.may_transform_plain_net, share=0.5,
           pacing=_pace_enumeration, partner="saturation", needs_finite_space=True),
    _entry("symmetry", _ON_PACKED_STATES, applies=when.has_orbit_search, delay=0.2, share=0.5, set_up=0,
           pacing=_pace_symmetry, partner="saturation", needs_finite_space=True, exhaustive=True),
    _entry("compiled-search", _ON_PACKED_STATES, applies=when.is_compilable, delay=0.2,
           pacing=_pace_compiled_search, partner="saturation", needs_finite_space=True, exhaustive=True),
    _entry("bdd", _ON_BDDS, applies=_suits_bdd, delay=0.1, share=3.0, pacing=_pace_bdd, budget=_PAUSES,
           needs_finite_space=True, exhaustive=True),
    _entry("pump", (q.Query,), applies=when.can_pump, share=0.1, patience=0.5, pacing=_pace_pump,
           seeks_unboundedness=True),
    _entry("faults", (q.Metric,), applies=when.has_faulting_events, share=0.1, patience=0.5,
           pacing=_pace_faults),
    _entry("frontier", _SEARCHED, applies=_suits_frontier, share=0.1, pacing=_pace_frontier, exhaustive=True),
    _entry("reduction", _REDUCIBLE, applies=when.is_reducible, delay=1.0, set_up=2, pacing=_pace_reduction),
    _entry("simplification", (q.Reachability, q.Ctl, q.Ltl), applies=when.can_simplify, delay=0.1, set_up=2,
           pacing=_pace_simplification, budget=Budget(0.05), partner="walk"),  # seconds for a condition
    _entry("state-equation", (*_SEARCHED, q.Maximum), applies=when.has_state_equation, set_up=2,
           pacing=_pace_state_equation, budget=Budget(0.01, growth=3)),  # seconds
    _entry("walk", (*_SEARCHED, q.Maximum), applies=when.can_walk, delay=0.2, pacing=_pace_walk),
    _entry("subgoals", _GLOBAL, applies=when.has_one_two_valued_start, pacing=_pace_subgoals),
    _entry("search", (*_SEARCHED, q.Bound), applies=when.is_two_valued, delay=0.5, share=0.5,
           pacing=_pace_search),
    _entry("partial-order", (*_SEARCHED, q.Bound, q.Ltl), applies=_suits_partial_order, delay=0.2, share=2.0,
           pacing=_pace_partial_order, budget=Budget(SLICE << 3, growth=4, most=1 << 48)),
    _entry("coverability", (q.Reachability, q.Bound), applies=when.has_coverability_tree,
           pacing=_pace_coverability),
    _entry("explicit-ctl", (q.Ctl,), applies=when.counts_all_paths, share=2.0, budget=_KERNEL_WORK),
    _entry("explicit-ltl", (q.Ltl,), applies=when.has_no_compassion, share=2.0, budget=_KERNEL_WORK),
    _entry("net-class", (q.Reachability, q.Liveness, q.QuasiLiveness), applies=when.has_net_class),
    _entry("reversibility", (q.Reversibility,), applies=when.has_net_class),
    _entry("forward", _SEARCHED, exhaustive=True, default=False),
    _entry("backward", (q.Reachability,), budget=_PAUSES, exhaustive=True, default=False),
)
# For a coloured net whose unfolding may take long. The first two go on with all those above.
COLOURED = (
    _entry("unfolding", (q.Query,), applies=when.is_folded, delay=0,
           needs_finite_space=True, exhaustive=True),
    _entry("skeleton", (q.Reachability, q.Bound, q.Ctl, q.Ltl, q.Liveness, q.StableMarking),
           applies=when.is_folded, delay=0.2, pacing=_pace_skeleton),
    _entry("coloured-walk", (q.Reachability, q.Bound, *_GLOBAL), applies=when.is_folded_without_priorities,
           delay=0.2, share=0.5),
)
# fmt: on

# These run in the order and on the back end that were asked for, so they alone serve to compare those.
EXACT = ("saturation", "soundness", "reduced-saturation", "enumeration", "pump", "frontier")


def named(names: Iterable[str]) -> list[Technique]:
    known = {technique.name: technique for technique in (*TECHNIQUES, *COLOURED)}
    for name in names:
        if name not in known:
            raise InputError(f"unknown technique {name!r}; choose from {', '.join(known)}")
    return [known[name] for name in dict.fromkeys(names)]


def techniques_for(model: Model, settings: Settings) -> list[Technique]:
    """The techniques that the settings name, or else those that suit the model, less those ruled out."""
    unwanted = {technique.name for technique in named(settings.without)}
    return [technique for technique in _candidates(model, settings) if technique.name not in unwanted]


def _candidates(model: Model, settings: Settings) -> list[Technique]:
    """A technique that is named has no delay."""
    if settings.techniques and not (model.coloured and "unfolding" in settings.techniques):
        names = (*settings.techniques, "soundness")  # no other technique takes its query
        return [technique._replace(delay=0) for technique in named(names)]
    if model.is_outline:
        return list(COLOURED)
    if q.is_multivalued(model):
        return named(["saturation", "pump"])
    if settings.exact or not settings.is_fastest:
        return named(EXACT)
    chosen = [technique for technique in TECHNIQUES if technique.default]
    return [*map(_with_partial_order_first, chosen)] if _has_long_queues(model) else chosen


def alone(name: str) -> list[Technique]:
    """For the queries that `--search` reserves for one technique."""
    return [each._replace(delay=0, share=1.0, patience=math.inf) for each in named([name])]


# The scheduler

POLICY = Policy(
    techniques_for,
    time_slice=0.03,
    half_weight_after=1.0,
    size_that_doubles_half_weight=10_000,
    least_weight=0.2,
    seconds_to_set_up=4e-6,
    memory_share=0.25,
    size_that_doubles_delays=40_000,
    most_delay_factor=3,
    patience_under_timeout=5,
    head_start=8_000_000,
    head_start_per_arc=200,
    longest_wait_for_probe=6.0,
    seconds_to_load_solver=0.3,
    size_that_doubles_solver_turns=10_000,
)

# What a check spends on better traces, once every verdict is known

TRACE_BUDGET = _PAUSES
SECONDS_FOR_SHORTER_TRACE = 4.0  # once the reachable set is known, if there is a longer one to fall back on


def seconds_to_improve(model: Model) -> float:
    """From the start of the search, for shorter traces and whole lists of names.

    A net gets longer, since its saturation far more often ends a little later.
    """
    return 3.5 if model.is_net else 1.2
