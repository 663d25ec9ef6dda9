"""A breadth-first search beside the generation of the reachable set, so that what fails early stops early."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from satgen.checking.search import ForwardSearch, Hunt
from satgen.checking.verdicts import Result
from satgen.errors import MemoryLimit, Unbounded
from satgen.limits import Limits, clock
from satgen.model.model import Levels, Model
from satgen.solving.generation import generate, given_levels
from satgen.spaces.backends import open_space
from satgen.spaces.budget import at_each_pause
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space

_SECONDS_BEFORE_LOOKING = 0.3
_SHARE = 0.1  # of the time
_SECONDS_WITHOUT_SPACE = 2.0  # for the search alone, once the reachable set is known to be out of reach


class _Settled(Exception):
    """Nothing is left for which the reachable set is needed."""


class _TooSlow(Exception):
    """One layer has overrun the search's share by far."""


class Lookout:
    def __init__(
        self,
        model: Model,
        settings: Settings,
        limits: Limits,
        hunts: dict[int, Hunt],
        report: Callable[[int, Result], None],
    ) -> None:
        self._model, self._settings, self._limits = model, settings, limits
        self._hunts, self._report = hunts, report
        self._search: ForwardSearch[Any] | None = None
        self._began, self._spent = clock(), 0.0
        self._resting = False

    def generate(self, needed_anyway: bool) -> Space[Any] | None:
        """The generated space, or None if the search has made it needless."""

        def look() -> None:
            allowed = _SHARE * (clock() - self._began - _SECONDS_BEFORE_LOOKING) - self._spent
            if allowed > 0 and not self._resting and self._look(allowed) and not needed_anyway:
                raise _Settled

        try:
            with at_each_pause(self._limits, look):
                return generate(self._model, self._settings, self._limits)
        except _Settled:
            return None
        except (Unbounded, MemoryLimit) as error:
            stop = error.with_traceback(None)  # its frames hold the abandoned diagrams
        if not self._look(_SECONDS_WITHOUT_SPACE) or needed_anyway:
            raise stop
        return None

    def _look(self, seconds: float) -> bool:
        """True once every hunt is over."""
        began, self._resting = clock(), True
        latest = began + 2 * seconds + self._spent

        def interrupt() -> None:
            if clock() > latest:
                raise _TooSlow

        try:
            if self._search is None:
                levels = self._quick_levels()
                space = open_space(self._model, levels, self._settings, self._limits)
                self._search = ForwardSearch(space, self._hunts, self._report)
            with at_each_pause(self._limits, interrupt):
                while self._search.hunts and clock() < began + seconds:
                    self._search.advance()
        except _TooSlow:
            pass
        except MemoryLimit:
            self._search = None
            return False  # and it rests for good
        self._spent += clock() - began
        self._resting = False
        return self._search is not None and not self._search.hunts

    def _quick_levels(self) -> Levels:
        if (given := given_levels(self._model, self._settings)) is not None:
            return given
        from satgen.solving.racing.race import Race

        return Race(self._model, self._limits, jobs=1, grouping=False).leader.levels
