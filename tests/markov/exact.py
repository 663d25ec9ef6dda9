"""An independent solver: Gaussian elimination in rationals, and a matrix exponential in high precision."""

import math
from collections import defaultdict
from fractions import Fraction

import mpmath

from satgen.model import measures as m
from satgen.model import semantics
from satgen.model.expressions import Expr
from satgen.model.real_semantics import evaluate_real
from satgen.model.stochastic import INFINITE_SERVERS, Process

RESOLUTION = Fraction(1, 10**60)  # of what comes from the matrix exponential


class TimelessTrap(Exception):
    pass


def solve(equations):
    """`equations[i]` is a dict from unknowns to coefficients; the key None is the right-hand side."""
    rows = {unknown: defaultdict(Fraction, row) for unknown, row in equations.items()}
    waiting, pivots = list(rows.values()), {}
    for unknown in rows:
        pivot = waiting.pop(next(n for n, row in enumerate(waiting) if row.get(unknown)))
        for row in (*waiting, *pivots.values()):
            if factor := row.get(unknown, 0) / pivot[unknown]:
                for key, value in pivot.items():
                    row[key] -= factor * value
        pivots[unknown] = pivot
    return {unknown: row[None] / row[unknown] for unknown, row in pivots.items()}


def closure(states, step):
    found = list(states)
    for state in found:
        found += set(step(state)).difference(found)
    return set(found)


def totals(rates, inside, gain):
    """x = gain / exit rate + the mean of x over the successors, with x = 0 outside."""
    equations = {s: {t: -rate for t, rate in rates[s].items() if t in inside} for s in inside}
    for s, row in equations.items():
        row |= {s: row.get(s, 0) + sum(rates[s].values()), None: gain(s)}
    return defaultdict(Fraction, solve(equations))


class ExactChain:
    def __init__(self, model):
        self.model, self.is_discrete = model, model.stochastic.process is Process.DTMC
        (self.initial,) = semantics.initial_states(model)
        reachable = closure([self.initial], lambda s: (t for _, t in semantics.successors(model, s)))
        self._steps = {state: self._steps_from(state) for state in sorted(reachable)}
        timings = model.stochastic.timings
        self.vanishing = {
            s for s, steps in self._steps.items() if any(timings[e].immediate for e, *_ in steps)
        }
        self.states = [state for state in self._steps if state not in self.vanishing]
        self._raw = {state: defaultdict(Fraction) for state in self._steps}
        for state, steps in self._steps.items():
            for _, after, rate in steps:
                self._raw[state][after] += rate
        if any(closure([v], self._raw.get) <= self.vanishing for v in self.vanishing):
            raise TimelessTrap
        arrivals = {
            t: totals(self._raw, self.vanishing, lambda v, t=t: self._raw[v].get(t, 0)) for t in self.states
        }

        def through_vanishing(row):
            rates = {
                t: row.get(t, 0) + sum(row[v] * arrivals[t][v] for v in row if v in self.vanishing)
                for t in self.states
            }
            return {t: rate for t, rate in rates.items() if rate}

        self.rates = {s: through_vanishing(self._raw[s]) or {s: Fraction(1)} for s in self.states}
        self.start = through_vanishing({self.initial: Fraction(1)})
        self._ahead = {s: closure([s], self.rates.get) for s in self.states}

    def _steps_from(self, state):
        steps, timings = [], self.model.stochastic.timings
        for event, after in semantics.successors(self.model, state):
            degrees = [state[arc.variable] // arc.low for arc in self.model.events[event].arcs if arc.low]
            servers = timings[event].servers
            busy = min(degrees) if servers == INFINITE_SERVERS else min(servers, *degrees, servers)
            steps.append((event, after, busy * evaluate_real(timings[event].value, state, after)))
        choices = len({timings[event].choice for event, *_ in steps}) if self.is_discrete else 1
        return [(event, after, rate / choices) for event, after, rate in steps]

    def _flow(self, reward):
        """The rate of earning in each tangible state, and what is earned before the first of them."""

        def impulses(s):
            return sum(
                rate * evaluate_real(reward.impulses[e], s)
                for e, _, rate in self._steps[s]
                if e in reward.impulses
            )

        on_the_way = totals(self._raw, self.vanishing, impulses)
        later = {s: sum(rate * on_the_way[t] for t, rate in self._raw[s].items()) for s in self.states}
        return {s: evaluate_real(reward.state, s) + impulses(s) + later[s] for s in self.states}, on_the_way[
            self.initial
        ]

    def where(self, condition):
        if isinstance(condition, Expr):
            return {s for s in self.states if semantics.evaluate(condition, s)}
        if isinstance(condition, m.Connective):
            parts = [self.where(operand) for operand in condition.operands]
            if condition.op == "not":
                return set(self.states) - parts[0]
            return set.intersection(*parts) if condition.op == "and" else set.union(*parts)
        values, bound = self.values(condition.quantity), condition.bound
        sides = {"<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1]}[condition.comparison]
        return {s for s in self.states if (values[s] > bound) - (values[s] < bound) in sides}

    def _on_leaving(self, inside, final):
        inside = {s for s in inside if not self._ahead[s] <= inside}
        found = totals(
            self.rates, inside, lambda s: sum(r * final.get(t, 0) for t, r in self.rates[s].items())
        )
        return {s: final.get(s, found[s]) for s in self.states}

    def _long_run(self, gain):
        final = {}
        for bottom in {frozenset(a) for s, a in self._ahead.items() if all(s in self._ahead[t] for t in a)}:
            balance = {
                t: {s: self.rates[s].get(t, 0) - (s == t) * sum(self.rates[t].values()) for s in bottom}
                for t in bottom
            }
            balance[min(bottom)] = dict.fromkeys([*bottom, None], Fraction(1))
            final |= dict.fromkeys(bottom, sum(share * gain[s] for s, share in solve(balance).items()))
        return self._on_leaving(set(self.states) - set(final), final)

    def _after(self, time, inside, final, flow=None):
        """The value of `final` at that time, where states outside are absorbing, plus the flow up to then."""
        flow = flow or dict.fromkeys(self.states, 0)
        if self.is_discrete:
            for _ in range(int(time)):
                moved = {s: flow[s] + sum(p * final[t] for t, p in self.rates[s].items()) for s in inside}
                final = final | moved
            return final
        with mpmath.workdps(80):
            count, real = len(self.states), lambda number: mpmath.mpf(number.numerator) / number.denominator
            generator = mpmath.zeros(count + 1)
            for i, s in enumerate(self.states):
                for t, rate in self.rates[s].items() if s in inside else ():
                    generator[i, self.states.index(t)] += real(rate * time)
                    generator[i, i] -= real(rate * time)
                generator[i, count] = real(Fraction(flow[s]) * time)
            found = mpmath.expm(generator) * mpmath.matrix(
                [*(real(Fraction(final[s])) for s in self.states), 1]
            )
            return {
                s: int(mpmath.nint(found[i] * RESOLUTION.denominator)) * RESOLUTION
                for i, s in enumerate(self.states)
            }

    def _until(self, hold, goal, window):
        final = {s: int(s in goal) for s in self.states}
        if window.end is None:
            final = self._on_leaving(hold - goal, {s: final[s] for s in self.states if s not in hold - goal})
        else:
            final = self._after(window.end - window.start, hold - goal, final)
        if not window.start:
            return final
        if not self.is_discrete:
            return self._after(window.start, hold, {s: final[s] * (s in hold) for s in self.states})
        for _ in range(int(window.start)):
            final = {
                s: (s in hold) * sum(p * final[t] for t, p in self.rates[s].items()) for s in self.states
            }
        return final

    def values(self, quantity):
        everywhere = set(self.states)
        match quantity:
            case m.LongRun(condition):
                holding = self.where(condition)
                return self._long_run({s: int(s in holding) for s in self.states})
            case m.LongRunReward(reward):
                return self._long_run(self._flow(reward)[0])
            case m.Until(hold, goal, window):
                return self._until(self.where(hold), self.where(goal), window)
            case m.Globally(condition, window):
                return {
                    s: 1 - p
                    for s, p in self._until(everywhere, everywhere - self.where(condition), window).items()
                }
            case m.Next(condition):
                goal = self.where(condition)
                return {
                    s: sum(row.get(t, 0) for t in goal) / sum(row.values()) for s, row in self.rates.items()
                }
            case m.InstantReward(reward, time):
                return self._after(time, everywhere, {s: evaluate_real(reward.state, s) for s in self.states})
            case m.CumulativeReward(reward, time):
                return self._after(time, everywhere, dict.fromkeys(self.states, 0), self._flow(reward)[0])
        goal = self.where(quantity.goal)
        sure = {s for s, p in self._until(everywhere, goal, m.Window()).items() if p == 1}
        found = totals(self.rates, sure - goal, self._flow(quantity.reward)[0].get)
        return {s: found[s] if s in sure else math.inf for s in self.states}

    def answer(self, question):
        if isinstance(question, m.Filter):
            values = self.values(question.operand)
            return {"min": min, "max": max}[question.op](values[s] for s in self.where(question.states))
        values = self.values(question)
        is_sum = isinstance(question, m.CumulativeReward | m.RewardUntil)
        return sum(p * values[s] for s, p in self.start.items()) + (
            self._flow(question.reward)[1] if is_sum else 0
        )

    def distribution(self):
        shares = {t: self._long_run({s: int(s == t) for s in self.states}) for t in self.states}
        return {t: sum(p * shares[t][s] for s, p in self.start.items()) for t in self.states}
