"""A caller's own order or algorithm as a cell gets it, and what the cell says if it goes wrong."""

from __future__ import annotations

import logging
import os
import pickle
import platform
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from satgen.errors import InputError, MemoryLimit, ModelFault, SatgenError
from satgen.limits import Limits

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_MOST_CHARACTERS = 2000


class FunctionFailed(SatgenError):
    """A caller's function raised an error, or its result is wrong. A later run tries the cell again."""

    kind = "function"


class Function(NamedTuple):
    """In a cell, an order takes a model and settings, and gives the settings with its levels.

    An algorithm takes a model, settings and limits, and gives a generated space and its `Cost`.
    """

    title: str  # for messages, such as "the order mine"
    pickled: bytes
    fingerprint: str
    python: str  # the version that its code was compiled by

    @staticmethod
    def of(title: str, function: Callable[..., Any]) -> Function:
        from satgen.experiments.pickling import pickle_function

        try:
            pickled, fingerprint = pickle_function(function)
        except Exception as error:  # an object that refuses to be pickled may raise anything
            raise InputError(f"{title} uses something that cannot be copied to a cell: {error}") from error
        if fingerprint is None:
            message = "%s imports code of your own inside a function, so its stored cells are not reused"
            logging.getLogger("satgen").warning(message, title)
        return Function(title, pickled, (fingerprint or os.urandom(16).hex())[:32], _python())

    def load(self, limits: Limits) -> Callable[..., Any]:
        """What the function raises becomes `FunctionFailed`, but for a limit or a fault of the model."""
        if self.python != _python():
            raise FunctionFailed(
                f"{self.title} is code of Python {self.python}, and a worker has {_python()}"
            )
        with self._blamed(limits):
            function = pickle.loads(self.pickled)

        def call(*arguments: Any) -> Any:
            with self._blamed(limits):
                return function(*arguments)

        return call

    @contextmanager
    def _blamed(self, limits: Limits) -> Iterator[None]:
        try:
            yield
        except (MemoryLimit, MemoryError, ModelFault):
            raise
        except BaseException as error:
            limits.check()  # a timeout that the function has set by itself is not the cell's
            frames = traceback.extract_tb(error.__traceback__)[2:]
            own = [frame for frame in frames if not frame.filename.startswith(_PACKAGE)]
            where = f" in {own[-1].name}, line {own[-1].lineno}" if own else ""
            kind = "" if isinstance(error, SatgenError) else f"{type(error).__name__}: "
            raise FunctionFailed(f"{self.title} failed{where}: {kind}{error}"[:_MOST_CHARACTERS]) from None


def _python() -> str:
    return ".".join(platform.python_version_tuple()[:2])
