"""Conflict-driven clause learning, which keeps the proof of each clause that it learns."""

from __future__ import annotations

from collections import defaultdict

from satgen.structure.linear.certificates import Resolution, Step

_Watched = tuple[list[int], Step]  # a clause's literals, of which the first two are watched


class Clauses:
    """The caller decides, and adds what the theory has to say. Literals of level 0 hold for good."""

    def __init__(self) -> None:
        self.assigned: list[int] = []  # the true literals, in the order of their assignment
        self.level_of: dict[int, int] = {}  # of each true literal
        self.reasons: dict[int, Step] = {}  # at level 0, the proof of the literal alone
        self.activity: defaultdict[int, int] = defaultdict(int)  # the last conflict that a literal was in
        self.kept = 0  # `assigned` has not been shorter than this since the caller last set it
        self._starts: list[int] = []  # where each level begins in `assigned`
        self._watches: defaultdict[int, list[_Watched]] = defaultdict(list)
        self._propagated = 0
        self.conflicts = 0

    @property
    def level(self) -> int:
        return len(self._starts)

    def decide(self, literal: int) -> None:
        self._starts.append(len(self.assigned))
        self.level_of[literal] = len(self._starts)
        self.assigned.append(literal)
        self._settle()

    def backtrack(self, level: int) -> None:
        if level < self.level:
            start = self._starts[level]
            for literal in self.assigned[start:]:
                del self.level_of[literal]
            del self.assigned[start:], self._starts[level:]
            self._propagated, self.kept = min(self._propagated, start), min(self.kept, start)

    def add(self, step: Step) -> None:
        """At any level. If the clause is false or forces a literal, this goes back to where it first did."""
        if conflict := self._watch(step):
            self._learn(conflict)
        self._settle()

    def _settle(self) -> None:
        while conflict := self._propagate():
            self._learn(conflict)

    def _watch(self, step: Step) -> Step | None:
        """Gives the step back if its clause is false, with two literals on the last level."""
        level_of, unset = self.level_of, self.level + 1
        literals = sorted(dict.fromkeys(step.clause), key=lambda each: -level_of.get(-each, unset))
        first = level_of.get(-literals[0], unset)
        second = level_of.get(-literals[1], unset) if len(literals) > 1 else 0
        if second:
            watched = literals, step
            self._watches[literals[0]].append(watched)
            self._watches[literals[1]].append(watched)
        if second == unset or level_of.get(literals[0], unset) <= second:
            return None
        self.backtrack(second)
        if first == second:
            return step
        self._force(literals[0], step)
        return None

    def _force(self, literal: int, reason: Step) -> None:
        if not self._starts and reason.clause != (literal,):
            units = [self.reasons[-other] for other in set(reason.clause) if other != literal]
            reason = Resolution((literal,), (*units, reason))
        self.level_of[literal], self.reasons[literal] = len(self._starts), reason
        self.assigned.append(literal)

    def _propagate(self) -> Step | None:
        true, watches, assigned = self.level_of, self._watches, self.assigned
        while self._propagated < len(assigned):
            false = -assigned[self._propagated]
            self._propagated += 1
            if false not in watches:
                continue
            watching = iter(watches[false])
            watches[false] = staying = []
            for watched in watching:
                literals = watched[0]
                if literals[0] == false:
                    literals[0], literals[1] = literals[1], false
                if literals[0] in true:
                    staying.append(watched)
                    continue
                for position in range(2, len(literals)):
                    if -literals[position] not in true:
                        literals[1], literals[position] = literals[position], false
                        watches[literals[1]].append(watched)
                        break
                else:
                    staying.append(watched)
                    if -literals[0] in true:
                        staying += watching
                        return watched[1]
                    self._force(literals[0], watched[1])
        return None

    def _learn(self, conflict: Step) -> None:
        """Resolves back to the first unique implication point."""
        if not self._starts:
            raise AssertionError("a fault in satgen: the state equation excludes the initial state")
        self.conflicts += 1
        seen: set[int] = set()
        earlier, units, used = [], [], [conflict]
        level, position, pending = self.level, len(self.assigned), 0
        while True:
            for literal in used[-1].clause:
                if -literal in self.level_of and -literal not in seen:
                    seen.add(-literal)
                    self.activity[-literal] = self.conflicts
                    if self.level_of[-literal] == level:
                        pending += 1
                    elif self.level_of[-literal]:
                        earlier.append(literal)
                    else:
                        units.append(self.reasons[-literal])
            position -= 1
            while self.assigned[position] not in seen:
                position -= 1
            pending -= 1
            if not pending:
                break
            used.append(self.reasons[self.assigned[position]])
        self._watch(Resolution((-self.assigned[position], *earlier), (*units, *reversed(used))))
