"""One trial of the race: saturation in one variable order, run a slice at a time in a store of its own."""

from __future__ import annotations

import copy
import math
from array import array
from typing import TYPE_CHECKING, NamedTuple

from satgen.errors import MemoryLimit
from satgen.kernels.runtime.arrays import filled
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.spaces.mdd.space import MddSpace, Saturation
from satgen.structure.ordering.problem import Candidate, perturbed

if TYPE_CHECKING:
    from satgen.racing.macro_steps import MacroSteps

_WEIGHT_OF_LAST_GAIN = 0.75
_MUCH_MEMORY = 0.1


class Trial:
    """A saturation that can be paused, with the number of states that it had found at each checkpoint.

    If it `absorbs`, it adds each image to the known states before it saturates the image, and not afterwards.
    """

    def __init__(
        self,
        model: Model,
        candidate: Candidate,
        absorbs: bool,
        limits: Limits,
        macro_steps: MacroSteps | None = None,
        seed: int = 0,
    ) -> None:
        self._model, self._limits, self._macro_steps, self._seed = model, limits, macro_steps, seed
        self.candidate, self.absorbs = candidate, absorbs
        self.saturation: Saturation | None = None
        self.finished = False
        self.work = self.nodes = self.bytes = 0
        self.growth = ""
        self.failure: MemoryLimit | None = None
        self.was_crowded = False  # others held much of the memory when it failed
        self.positions: list[float] = []  # its order's `standardised_positions`, once they are needed
        self.states_found: list[float] = []  # log2, at each checkpoint that it has passed

    def advance(self, target: int, memory: int, taken: int) -> None:
        """Runs one slice, up to `target` work at most. Others have `taken` some of the `memory`."""
        try:
            self.saturation = self.saturation or self._start(memory)
            forest = self.saturation.space.forest
            forest.most_bytes = memory - taken
            forest.pause_at = min(forest.pause_at, target)
            self.finished = self.saturation.advance()
            self.work, self.nodes, self.bytes = forest.work, forest.nodes, forest.bytes
            self.growth = forest.growth()
        except MemoryLimit as failure:
            self.release()
            self.failure = MemoryLimit(*failure.args)  # the first one's traceback holds the store
            self.was_crowded = taken > _MUCH_MEMORY * memory > 0

    def _start(self, memory: int) -> Saturation:
        quiet = copy.copy(self._limits)
        quiet.on_progress = None  # the race reports for all
        levels = perturbed(self.candidate.levels, self._seed)
        space = MddSpace(self._model, levels, quiet, max(1, memory))
        space.order_origin = self.candidate.origin
        stages = self._macro_steps(levels) if self._macro_steps else ()
        return Saturation(space, stages, self.absorbs)

    def release(self) -> None:
        """Frees its memory. If it runs again, it starts afresh."""
        self.saturation = None
        self.work = self.nodes = self.bytes = 0

    def note_states_found(self) -> None:
        assert self.saturation is not None
        self.states_found.append(states_found_by(self.saturation))

    @property
    def most_found(self) -> float:
        return max(self.states_found, default=0)

    def score(self, checkpoint: int) -> float:
        """The states found, in log2, plus a part of the latest gain so that a stalling trial falls back."""
        found = self.states_found[checkpoint]
        return (
            found + _WEIGHT_OF_LAST_GAIN * (found - self.states_found[checkpoint - 1])
            if checkpoint
            else found
        )

    def finished_space(self, memory: int) -> MddSpace:
        """The finished space, with the caller's limits and all the memory."""
        assert self.saturation is not None
        space = self.saturation.space
        space.limits = space.forest.limits = self._limits
        space.forest.most_bytes = max(memory, space.forest.bytes)
        return space


class PartialSets(NamedTuple):
    """The sets that a paused saturation is extending, each over the variables of one level and below."""

    states_found: float  # an estimate, as log2
    sets: array[int]  # pack(level, node), or else 0
    sizes: array[int]  # of each, the states in log2


def partial_sets(saturation: Saturation) -> PartialSets:
    from satgen.kernels.mdd.states_found import MANTISSA_BITS, states_in_frames

    forest = saturation.space.forest
    path, sets, sizes = filled(forest.depth + 1), filled(forest.top), filled(forest.top)
    exponent, mantissa = divmod(states_in_frames(forest.address, path, sets, sizes), 1 << 32)
    return PartialSets(max(0, exponent + math.log2(1 + mantissa) - MANTISSA_BITS), sets, sizes)


def states_found_by(saturation: Saturation) -> float:
    """An estimate of the number of states that an unfinished saturation has found, as log2."""
    return partial_sets(saturation).states_found
