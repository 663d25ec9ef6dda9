"""State-space generation and checking for Petri nets and asynchronous event models.

`satgen.load` or `satgen.build` gives a model; docs/api.md describes the rest.
"""

# Each name is imported when it is first used, since every command starts by importing this package.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from satgen.api.counts import Count
    from satgen.api.models import Model, build, load
    from satgen.api.results import Results, Trace, Verdict
    from satgen.api.sets import StateSet, StateSpace
    from satgen.errors import (
        InputError,
        LimitReached,
        MemoryLimit,
        ModelFault,
        ModelWarning,
        SatgenError,
        TimeLimit,
        Unbounded,
    )

__version__ = "0.1.0"
__all__ = [
    "Count", "InputError", "LimitReached", "MemoryLimit", "Model", "ModelFault", "ModelWarning", "Results",
    "SatgenError", "StateSet", "StateSpace", "TimeLimit", "Trace", "Unbounded", "Verdict", "build", "load",
]  # fmt: skip

_HOMES = ("errors", "api.counts", "api.models", "api.results", "api.sets")

if not TYPE_CHECKING:  # so that a type checker still reports a misspelt name

    def __getattr__(name: str) -> object:
        from importlib import import_module

        for home in _HOMES if name in __all__ else ():
            if found := getattr(import_module(f"satgen.{home}"), name, None):
                return globals().setdefault(name, found)
        raise AttributeError(f"module 'satgen' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
