"""A problem: a model, the queries that are open on it, and the facts that techniques have proved about it.

Techniques communicate only through it. Problems that are derived by a transform form a tree, in which
answers are lifted towards the root.
"""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from satgen.answers.result import Result, Witness
from satgen.errors import LimitReached, Unbounded, Unliftable
from satgen.model.model import Model
from satgen.model.queries import Maximum, Metric, Query, Reachability, ReachableSet
from satgen.scheduling.count_progress import CountProgress
from satgen.scheduling.policy import Policy
from satgen.scheduling.technique import Technique
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space
from satgen.transforms.transformed import Precision, Transformed

if TYPE_CHECKING:
    from satgen.structure.linear.prover import Prover
    from satgen.traces.trace import Trace

T = TypeVar("T")
Listener = Callable[[Result], None]


class _Stage(Enum):
    """Who is to work on a query."""

    OPEN = auto()  # every technique
    SUBGOAL = auto()  # those that are not exhaustive; the others answer the query that it serves
    IMPROVABLE = auto()  # the exhaustive ones; it has a value, but not the shortest trace or all the names
    HIDDEN = auto()  # nobody, since a simpler query stands for it
    CLOSED = auto()


class _Entry:
    """What is known of one query, and which queries depend on it."""

    def __init__(self) -> None:
        self.stage = _Stage.CLOSED
        self.traced = False
        self.result: Result | None = None
        self.least, self.most = -math.inf, math.inf  # of a maximum
        self.listeners: list[Listener] = []
        self.serves: list[tuple[Problem, Query]] = []  # the queries that need this one
        self.needs: list[tuple[Problem, Query]] = []
        self.mirrors: list[tuple[Problem, Query, Precision]] = []  # those that share its range


class Problem:
    """Any thread may use it. `version` grows whenever the set of open queries changes."""

    def __init__(
        self,
        model: Model,
        settings: Settings,
        techniques: Sequence[Technique],
        policy: Policy,
        parent: Problem | None = None,
        origin: Transformed | None = None,
    ) -> None:
        self.origin = origin  # the transform that derived it from its parent
        self.model, self.settings, self.techniques, self.parent = model, settings, techniques, parent
        self.policy = policy
        self.share: float = parent.share if parent else 1.0  # of the time, beside other problems
        self.lock: threading.RLock = parent.lock if parent else threading.RLock()
        self.family: list[Problem] = parent.family if parent else []  # the root, and all derived from it
        self.family.append(self)
        self.check: Callable[[], None] = parent.check if parent else lambda: None  # of the limits
        self.version = 0
        self.errors: dict[Query, LimitReached] = {}  # why a technique gave up on a query
        self._entries: dict[Query, _Entry] = {}
        self._staged: dict[tuple[_Stage, type[Query]], dict[Query, None]] = {}
        self._arrivals: Counter[tuple[_Stage, type[Query]]] = Counter()
        self._shared: dict[Any, Any] = {}
        self._making: dict[Any, threading.Lock] = {}

        # What techniques have found out about the model
        self.unbounded: Unbounded | None = None  # the proof, once there is one
        self.is_fault_free = False  # no event faults in a reachable state; many searches prove it unasked
        self.has_space = False  # the reachable set is known, so a smaller model would gain little
        self.given_space: Space[Any] | None = None  # the caller's, which techniques use in place of their own
        self.prover: Prover | None = None  # holds the semiflows and traps; see `proving.prover_turn`
        self.prover_lock = threading.Lock()
        # Solutions of the state equation, which prove nothing: each event's firings on the way to a goal.
        self.parikh_hints: dict[Query, dict[int, int]] = {}
        self.count_progress = CountProgress()

    @property
    def size(self) -> int:
        return len(self.model.variables) + len(self.model.events)

    @property
    def seems_bounded(self) -> bool:
        """Whether a technique is there to prove the net unbounded, and has not done so."""
        return not self.unbounded and any(technique.seeks_unboundedness for technique in self.techniques)

    def runs(self, name: str) -> bool:
        return any(technique.name == name for technique in self.techniques)

    def usual_techniques(self, model: Model) -> Sequence[Technique]:
        """For a derived model of another kind, which the techniques that the user named may not suit."""
        return self.policy.techniques_for(model, replace(self.settings, techniques=()))

    def shared(self, make: Callable[[Model], T]) -> T:
        """`make(model)`, made once for all the techniques that ask for it.

        The others keep their cores while they wait, so `make` must not check a task's limits.
        """
        with self._making.setdefault(make, threading.Lock()):
            if make not in self._shared:
                self._shared[make] = make(self.model)
            return self._shared[make]

    def transaction(self) -> AbstractContextManager[object]:
        """A block in which no other technique changes a query, and no listener runs on another's behalf."""
        return self.lock

    def pose(self, query: Query, then: Listener, traced: bool = False) -> None:
        """Opens a query of the user's. `then` is called with its result, and with any that improves on it."""
        with self.lock:
            self._enter(query, _Stage.OPEN, then, traced)

    def open_for(self, technique: Technique) -> list[Query]:
        return self.open_of(technique.queries, technique.exhaustive)

    def open_of(self, kinds: tuple[type[Query], ...], exhaustive: bool = False) -> list[Query]:
        with self.lock:
            return [query for key in self._keys_of(kinds, exhaustive) for query in self._staged[key]]

    def has_work_for(self, technique: Technique) -> bool:
        return any(self._staged[key] for key in self._keys_of(technique.queries, technique.exhaustive))

    def arrivals_for(self, technique: Technique) -> int:
        """How often a query has become open for the technique."""
        return sum(self._arrivals[key] for key in self._keys_of(technique.queries, technique.exhaustive))

    def is_open_for(self, technique: Technique, query: Query) -> bool:
        return self._entries[query].stage in _stages_of(technique.exhaustive)

    def is_subgoal(self, query: Query) -> bool:
        """Whether an open query only serves another, so that exhaustive techniques leave it alone."""
        return self._entries[query].stage not in _stages_of(exhaustive=True)

    def result(self, query: Query) -> Result | None:
        return self._entries[query].result if query in self._entries else None

    def error_of(self, query: Query) -> LimitReached | None:
        """Why a technique gave up on the query, or on one that stood for it."""
        return self._error_of(query, set())

    def _error_of(self, query: Query, seen: set[tuple[Problem, Query]]) -> LimitReached | None:
        """Queries may need each other, as deadlock and liveness do, so each is visited once."""
        if (self, query) in seen:
            return None
        seen.add((self, query))
        entry = self._entries[query]
        hidden = entry.needs if entry.stage is _Stage.HIDDEN else ()
        errors = [self.errors.get(query), self.unbounded]
        for problem, other in hidden:
            error = problem._error_of(other, seen)
            # A pump is not lifted, so it is shown only if the traces of its model are shown as they are.
            origin = problem.origin
            is_shown = origin and origin.lift is None and origin.precision is Precision.EXACT
            errors.append(error if is_shown or not isinstance(error, Unbounded) else None)
        return next(filter(None, errors), None)

    def clear(self) -> None:
        """Lets go of all results, which may hold diagrams, in the whole family."""
        with self.lock:
            for problem in self.family:
                problem._entries.clear()
                problem._shared.clear()
                problem.given_space = problem.prover = None
            self.family.clear()

    def prove_unbounded(self, proof: Unbounded) -> None:
        """No state space can be built then, so the queries about one are closed."""
        with self.lock:
            self.unbounded = proof
            for query in [query for query in self._entries if isinstance(query, Metric | ReachableSet)]:
                self.abandon(query, proof)

    def is_closed(self, query: Query) -> bool:
        return self._entries[query].stage is _Stage.CLOSED

    def wants_trace(self, query: Query) -> bool:
        return self._entries[query].traced

    def range_of(self, query: Maximum) -> tuple[float, float]:
        """The value that is known to be reached, and the one that is known not to be passed."""
        return self._entries[query].least, self._entries[query].most

    def answer(self, query: Query, result: Result, final: bool = False) -> None:
        """The first result stands. If its trace or its names could be better, a `final` one replaces it."""
        with self.lock:
            entry = self._entries[query]
            if entry.stage is _Stage.CLOSED or (entry.result and not final):
                return
            if entry.result and entry.result.value != result.value:
                raise AssertionError(
                    f"a fault in satgen: {entry.result.technique} and {result.technique} disagree"
                )
            entry.result = result = result if entry.traced else result._replace(witness=None)
            rough = result.partial or (result.witness is not None and not result.shortest)
            self._move(query, _Stage.IMPROVABLE if rough and not final else _Stage.CLOSED)
            for listener in list(entry.listeners):
                listener(result)
            self._withdraw_needs(query)

    def narrow(self, query: Query, technique: str, least: float = -math.inf, most: float = math.inf) -> None:
        """Tightens the range of a maximum, here and in the problems that share it. Ends that meet answer."""
        with self.lock:
            entry = self._entries[query]
            if least <= entry.least and most >= entry.most:
                return
            entry.least, entry.most = max(entry.least, least), min(entry.most, most)
            if entry.least > entry.most:
                raise AssertionError(f"a fault in satgen: {technique} contradicts a proven bound")
            if entry.least == entry.most:
                self.answer(query, Result(entry.least, technique=technique))
            for problem, other, precision in entry.mirrors:
                low = -math.inf if precision is Precision.ABOVE else entry.least
                high = math.inf if precision is Precision.BELOW else entry.most
                problem.narrow(other, technique, low, high)

    def abandon(self, query: Query, error: LimitReached | None = None) -> None:
        """Closes a query as it stands."""
        with self.lock:
            if error:
                self.errors[query] = error
            self._move(query, _Stage.CLOSED)
            self._withdraw_needs(query)

    def ask(
        self, subgoal: Query, serving: Query, then: Listener, traced: bool = False, for_all: bool = False
    ) -> None:
        """Opens a query on the same model whose answer helps with another, for as long as that is open.

        Exhaustive techniques take it up only if it is `for_all`, since they mostly answer the other directly.
        """
        with self.lock:
            if not self.is_closed(serving):
                self._link(serving, self, subgoal, _Stage.OPEN if for_all else _Stage.SUBGOAL, then, traced)

    def replace(self, query: Query, simpler: Query, negated: bool = False) -> None:
        """Lets the techniques work on an equivalent query instead. A trace of that one must explain both."""

        def lift(result: Result) -> None:
            lifted = result._replace(value=not result.value) if negated else result
            self.answer(query, lifted, final=self.is_closed(simpler))

        with self.lock:
            entry = self._entries[query]
            if entry.stage in (_Stage.OPEN, _Stage.SUBGOAL) and simpler != query:
                stage = entry.stage
                self._move(query, _Stage.HIDDEN)
                self._link(query, self, simpler, stage, lift, entry.traced)

    def derive(
        self,
        transformed: Transformed,
        techniques: Sequence[Technique] | None = None,
        takes_over: bool = False,
    ) -> Problem:
        """A problem on the transformed model, whose answers come back here.

        If it `takes_over`, nothing more is done on this model for the queries that it keeps.
        """
        with self.lock:
            chosen = self.techniques if techniques is None else techniques
            child = Problem(transformed.model, self.settings, chosen, self.policy, self, transformed)
            for query, image in transformed.queries.items():
                entry = self._entries[query]
                if entry.stage not in (_Stage.OPEN, _Stage.SUBGOAL):
                    continue
                stage = entry.stage
                if takes_over:
                    self._move(query, _Stage.HIDDEN)
                lift = partial(self._lift, child, transformed, query)
                traced = entry.traced and transformed.precision is not Precision.ABOVE
                self._link(query, child, image, stage, lift, traced)
                if isinstance(query, Maximum):
                    self._share_range(query, child, image, transformed.precision)
            return child

    @contextmanager
    def delegated(self, technique: Technique, queries: Mapping[Query, Listener]) -> Iterator[Problem]:
        """A problem on the same model, in which one technique works on these queries until the block ends."""
        with self.lock:
            child = Problem(self.model, self.settings, [technique], self.policy, self)
            for query, listener in queries.items():
                child.pose(query, listener)
        try:
            yield child
        finally:
            for query in queries:
                child.abandon(query)

    def _lift(self, child: Problem, transformed: Transformed, query: Query, result: Result) -> None:
        precision = transformed.precision
        if precision is not Precision.EXACT:
            if isinstance(query, Maximum):
                end = "most" if precision is Precision.ABOVE else "least"
                self.narrow(query, result.technique, **{end: result.value})
                return
            if not isinstance(query, Reachability) or result.value != (precision is Precision.BELOW):
                return
        image = transformed.queries[query]
        if result.witness and transformed.lift:
            lifted = partial(self._lifted_trace, transformed, query, result.witness)
            result = result._replace(witness=lifted, shortest=result.shortest and transformed.keeps_lengths)
        self.answer(
            query, result, final=child.is_closed(image) and (transformed.keeps_lengths or not result.witness)
        )

    def _lifted_trace(self, transformed: Transformed, query: Query, witness: Witness) -> Trace | None:
        from satgen.traces.lifted_paths import replay_for

        trace = witness()
        if trace is None or transformed.lift is None:
            return trace
        lasso = transformed.lift(query, trace.path, trace.repeats_from)
        if lasso is None:
            raise Unliftable
        if transformed.only_observes:
            return replace(trace, model=self.model, path=lasso[0])
        return replay_for(self.model, query, *lasso, self.check)

    def _share_range(self, query: Query, child: Problem, image: Query, precision: Precision) -> None:
        opposite = {Precision.ABOVE: Precision.BELOW, Precision.BELOW: Precision.ABOVE}.get(
            precision, precision
        )
        ours, theirs = self._entries[query], child._entries[image]
        ours.mirrors.append((child, image, opposite))
        theirs.mirrors.append((self, query, precision))
        if precision is Precision.EXACT:
            child.narrow(image, "", ours.least, ours.most)

    def _link(
        self, query: Query, problem: Problem, needed: Query, stage: _Stage, then: Listener, traced: bool
    ) -> None:
        self._entries[query].needs.append((problem, needed))
        problem._entries.setdefault(needed, _Entry()).serves.append((self, query))
        problem._enter(needed, stage, then, traced)

    def _enter(self, query: Query, stage: _Stage, then: Listener, traced: bool) -> None:
        entry = self._entries.setdefault(query, _Entry())
        if entry.result and traced and not entry.traced:  # its trace was dropped, so it is found again
            entry.result = None
        entry.traced |= traced
        entry.listeners.append(then)
        if entry.result:
            then(entry.result)
        elif entry.stage in (_Stage.CLOSED, _Stage.SUBGOAL):
            self._move(query, stage)

    def _withdraw_needs(self, query: Query) -> None:
        """Closes the queries that served only closed ones. Those that may yet improve a result go on."""
        entry = self._entries[query]
        for problem, needed in entry.needs:
            other = problem._entries[needed]
            if other.stage is _Stage.CLOSED or len(other.listeners) > len(other.serves):
                continue
            if all(asker.is_closed(served) for asker, served in other.serves):
                problem.abandon(needed)

    def _move(self, query: Query, stage: _Stage) -> None:
        entry, kind = self._entries[query], type(query)
        if stage is not entry.stage:
            self._staged.get((entry.stage, kind), {}).pop(query, None)
            self._staged.setdefault((stage, kind), {})[query] = None
            self._arrivals[stage, kind] += 1
            entry.stage = stage
            self.version += 1

    def _keys_of(self, kinds: tuple[type[Query], ...], exhaustive: bool) -> list[tuple[_Stage, type[Query]]]:
        stages = _stages_of(exhaustive)
        return [key for key in list(self._staged) if key[0] in stages and issubclass(key[1], kinds)]


def _stages_of(exhaustive: bool) -> tuple[_Stage, _Stage]:
    return _Stage.OPEN, _Stage.IMPROVABLE if exhaustive else _Stage.SUBGOAL
