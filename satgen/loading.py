"""Loading: a file, a bundled family, a text or a pm4py net in, a model out."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from satgen.errors import ModelWarning
from satgen.formats.reading import collector_paused, read_model
from satgen.limits import Limits
from satgen.model.model import Model

if TYPE_CHECKING:
    from satgen.model.coloured.net import ColouredNet

_LARGE_UNFOLDING = 200_000  # places and transitions


class LazyModel:
    """A model as it was read. A coloured net is unfolded when the model is first asked for."""

    def __init__(self, read: Model | ColouredNet) -> None:
        self.read = read  # the unfolding takes the place of a coloured net
        self.seconds_to_unfold: float | None = None

    @property
    def folded(self) -> ColouredNet | None:
        """The coloured net, for as long as it is not unfolded."""
        read = self.read
        return None if isinstance(read, Model) else read

    @property
    def is_large(self) -> bool:
        """Whether an unfolding is still to come, and the sorts allow one that takes long."""
        if (net := self.folded) is None:
            return False
        from satgen.transforms.unfolding.size import largest_unfolding

        return sum(largest_unfolding(net)) > _LARGE_UNFOLDING

    def model(self, check: Callable[[], None]) -> Model:
        """`check` is called often during an unfolding, and may raise to stop it."""
        read = self.read
        if not isinstance(read, Model):
            self.read = read = as_model(read, self._timed(check))
        return read

    def _timed(self, check: Callable[[], None]) -> Callable[[], None]:
        if self.seconds_to_unfold is None:
            return check
        own = Limits(self.seconds_to_unfold, memory=sys.maxsize)  # `check` keeps the memory limit

        def both() -> None:
            check()
            own.check()

        return both


def load_lazily(
    source: Any, parameters: Mapping[str, int | str] | None, check: Callable[[], None]
) -> LazyModel:
    """`load_model`, but a symmetric net is left folded."""
    with collector_paused():
        read = read_model(source, parameters, check)
        return LazyModel(as_model(read, check) if isinstance(read, Model) or not read.is_symmetric else read)


def load_model(
    source: Any, parameters: Mapping[str, int | str] | None = None, check: Callable[[], None] | None = None
) -> Model:
    """Reads a model, and unfolds it if it is a coloured net.

    `source` is a path, the name of a bundled family, the text of a model as `str` or `bytes`, an open file,
    or a pm4py net as `(net, initial_marking, final_marking)`. `check` is called often, and may raise to
    stop the work.
    """
    check = check or (lambda: None)
    with collector_paused():
        return load_lazily(source, parameters, check).model(check)


def as_model(read: Model | ColouredNet, check: Callable[[], None]) -> Model:
    if isinstance(read, Model):
        model = read
    else:
        from satgen.transforms.unfolding.unfolding import unfold

        with collector_paused():
            model = unfold(read, check)
    if _lacks_tokens(model):
        message = "no place has a token, so nothing can fire; is the initial marking missing?"
        warnings.warn(f"{model.source or model.name}: {message}", ModelWarning, stacklevel=2)
    return model


def _lacks_tokens(model: Model) -> bool:
    """A net may start empty on purpose, if some transition needs no token."""
    net = model.net
    return (
        bool(model.variables or model.place_groups)
        and all(place.kind == "place" and place.initial == (0,) for place in model.variables)
        and all(any(net.lows[start:stop]) for start, stop in pairwise(net.starts))
    )
