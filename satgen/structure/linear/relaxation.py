"""The linear relaxation of the state equation, solved by the simplex method of HiGHS.

Its floating-point results only suggest certificates, which are then checked in integers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from satgen.structure.incidence import Terms
from satgen.structure.linear.literals import Literals

TOLERANCE = 1e-6
_SECONDS_PER_CALL = 0.05
_SECONDS_PER_ENTRY = 1e-6  # more, since each call begins by going through the matrix
_MOST_EXTRA_ROWS = 300
_DENOMINATORS = (60, 10**4, 10**7)
_LARGE_WEIGHT = 10**6
_DUAL, _PRIMAL = 1, 4
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",  # it would lose the basis, and the dual ray
    "solver": "simplex",
    "large_matrix_value": math.inf,  # by default, one weight past 10^15 makes it refuse the whole matrix
    "simplex_strategy": _DUAL,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, which needs no setting up after a change
}


class Relaxation:
    """Its columns are the firing counts. Each place has a row, and other forms get one when bound.

    A row with large weights is divided by their common factor, its unit, to suit the solver's tolerances.
    Every method raises `FloatingPointError` if the solver refuses a call.
    """

    def __init__(self, literals: Literals) -> None:
        equation = literals.equation
        self._forms, self._places, self._columns = literals.forms, equation.places, equation.columns
        matrix = equation.matrix
        self._place_of, self._delta = np.asarray(matrix.places), np.asarray(matrix.deltas, np.float64)
        self._starts = np.asarray(matrix.starts).astype(np.int32)
        self._column_of = np.repeat(np.arange(self._columns), np.diff(self._starts))
        self._initial = np.array(equation.initial, np.float64)
        self._extra: dict[int, tuple[int, float]] = {}  # by form, its row and its value at the start
        self._arrays: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._seconds = _SECONDS_PER_CALL + _SECONDS_PER_ENTRY * len(self._delta)
        self._units = {
            place: math.gcd(*(delta for _, delta in equation.row(place)))
            for place in set(self._place_of[np.abs(self._delta) >= _LARGE_WEIGHT].tolist())
        }  # by form; 1 for the others
        self._highs: Any = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._set(option, value)
        if np.abs(self._delta).max(initial=0) <= 1:
            self._set("simplex_scale_strategy", 0)
        self._load()

    def _load(self) -> None:
        places, columns = self._places, self._columns
        units = np.ones(places)
        units[list(self._units)] = list(map(float, self._units.values()))
        status = self._highs.passModel(
            columns, places, len(self._delta), 1, 1, 0.0,
            np.ones(columns), np.zeros(columns), np.full(columns, math.inf),
            -self._initial / units, np.full(places, math.inf),
            self._starts, self._place_of, self._delta / units[self._place_of], np.zeros(columns, np.int32),
        )  # fmt: skip
        _require(status)

    def _set(self, option: str, value: bool | float | str) -> None:
        _require(self._highs.setOptionValue(option, value))

    def tidy(self) -> None:
        """Drops the rows of earlier goals once they are many. Each goal starts from the last basis."""
        if len(self._extra) > _MOST_EXTRA_ROWS:
            rows = np.arange(self._places, self._places + len(self._extra), dtype=np.int32)
            _require(self._highs.deleteRows(len(rows), rows))
            self._extra.clear()

    def has_row(self, form: int) -> bool:
        return form < self._places or form in self._extra

    def bound(self, form: int, low: float, high: float) -> None:
        if form < self._places:
            row, start, low = form, self._initial[form], max(low, 0)
        else:
            row, start = self._extra.get(form) or self._add_row(form)
        unit = self._units.get(form, 1)
        _require(
            self._highs.changeRowBounds(row, (_float(low) - start) / unit, (_float(high) - start) / unit)
        )

    def solve(self, check: Callable[[], None]) -> np.ndarray | None:
        """The unknowns of a solution with few firings, or None if there seems to be none.

        Raises `FloatingPointError` if the solver fails, or finds no end to a maximum.
        """
        status = self._run(check)
        self._set("simplex_strategy", _DUAL)  # from now on only bounds change
        if status == Status.kInfeasible:
            return None
        if status != Status.kOptimal:
            raise FloatingPointError
        return self._solution()

    @contextmanager
    def maximising(self, terms: Terms) -> Iterator[None]:
        """Meanwhile `solve` makes the form as large as it can."""
        columns = np.arange(self._columns, dtype=np.int32)
        _require(self._highs.changeColsCost(self._columns, columns, -self._by_column(*_as_arrays(terms))))
        self._set("simplex_strategy", _PRIMAL)
        try:
            yield
        finally:
            _require(self._highs.changeColsCost(self._columns, columns, np.ones(self._columns)))
            self._set("simplex_strategy", _DUAL)
            _require(self._highs.clearSolver())

    def value(self, form: int, solution: np.ndarray) -> float:
        if form not in self._arrays:
            self._arrays[form] = _as_arrays(self._forms[form])
        unknowns, factors = self._arrays[form]
        return float(solution[unknowns] @ factors)

    def rays(self) -> Iterator[Mapping[int, int]]:
        """After `solve` found nothing: ever finer guesses at integer multipliers, by form, that show why.

        A positive one is for the form's lower bound, and a negative one for its upper bound.
        """
        status, exists, ray = self._highs.getDualRay()
        _require(status)
        if not exists or not np.isfinite(ray).all() or not ray.any():
            return
        rows = np.flatnonzero(np.abs(ray) > 1e-11 * np.abs(ray).max())
        rows = rows[np.abs(ray[rows]) > 1e-9] if np.abs(ray).max() < 1e3 else rows
        extra = list(self._extra)
        forms = [row if row < self._places else extra[row - self._places] for row in rows.tolist()]
        values = (ray[rows] / np.abs(ray[rows]).min(initial=math.inf)).tolist()
        if max(map(abs, values)) < 1e9 and np.allclose(values, np.rint(values), 0, TOLERANCE):
            yield self._in_tokens(dict(zip(forms, map(round, values), strict=True)))
        for most in _DENOMINATORS:
            exact = {value: Fraction(value).limit_denominator(most) for value in set(values)}
            if all(abs(value - near) <= TOLERANCE * abs(value) for value, near in exact.items()):
                common = math.lcm(*(near.denominator for near in exact.values()))
                scaled = {value: int(near * common) for value, near in exact.items()}
                yield self._in_tokens(
                    {form: scaled[value] for form, value in zip(forms, values, strict=True)}
                )

    def _in_tokens(self, multipliers: dict[int, int]) -> dict[int, int]:
        """From multipliers for the rows, those for the forms, which are not divided by their units."""
        common = math.lcm(*(self._units.get(form, 1) for form in multipliers))
        return {form: value * common // self._units.get(form, 1) for form, value in multipliers.items()}

    def _run(self, check: Callable[[], None]) -> Status:
        seconds = self._seconds
        while True:
            check()
            self._set("time_limit", self._highs.getRunTime() + seconds)
            _require(self._highs.run())
            if (status := self._highs.getModelStatus()) != Status.kTimeLimit:
                return status
            seconds = min(1.5 * seconds, 4 * self._seconds)

    def _solution(self) -> np.ndarray:
        counts = np.array(self._highs.getSolution().col_value)
        changes = np.bincount(self._place_of, self._delta * counts[self._column_of], self._places)
        return np.concatenate((self._initial + changes, counts))

    def _add_row(self, form: int) -> tuple[int, float]:
        unknowns, factors = _as_arrays(self._forms[form])
        row = self._by_column(unknowns, factors)
        columns = np.flatnonzero(row).astype(np.int32)
        if np.abs(row).max(initial=0) >= _LARGE_WEIGHT:
            self._units[form] = math.gcd(*map(int, row[columns]))
        values = row[columns] / float(self._units.get(form, 1))
        _require(self._highs.addRow(-math.inf, math.inf, len(columns), columns, values))
        places = unknowns < self._places
        start = float(self._initial[unknowns[places]] @ factors[places])
        return self._extra.setdefault(form, (self._places + len(self._extra), start))

    def _by_column(self, unknowns: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """What one firing of each transition adds to a form."""
        dense = np.zeros(self._places + self._columns)
        dense[unknowns] = factors
        changes = np.bincount(self._column_of, self._delta * dense[self._place_of], self._columns)
        return changes + dense[self._places :]


def _require(status: highspy.HighsStatus) -> None:
    """A warning is no failure: it stands for a time limit, say, or for a lower bound above the upper one."""
    if status == highspy.HighsStatus.kError:
        raise FloatingPointError


def _as_arrays(terms: Terms) -> tuple[np.ndarray, np.ndarray]:
    unknowns = np.array([unknown for unknown, _ in terms], np.intp)
    return unknowns, np.array([_float(factor) for _, factor in terms])


def _float(number: float) -> float:
    """HiGHS takes anything this large for infinite."""
    return float(max(-1e30, min(number, 1e30)))
