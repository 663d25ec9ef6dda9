"""State-space generation and checking for Petri nets and asynchronous event models.

`satgen.load` or `satgen.build` gives a model; docs/reference/api.md describes the rest.
"""

import sys

if sys.platform == "win32":
    raise ImportError("satgen runs on Linux and macOS; on Windows, install it under WSL.")

__version__ = "0.3.0"
__all__ = [
    "Attractors", "Count", "InputError", "LimitReached", "Measurement", "Measurements", "MemoryLimit",
    "Model", "ModelFault", "ModelWarning", "Picture", "Projection", "Results", "SatgenError", "StateSet",
    "StateSpace", "SweepResults", "TimeLimit", "Trace", "Unbounded", "Verdict", "build", "load", "sweep",
]  # fmt: skip

_HOMES = (
    "errors", "api.counts", "api.measurements", "api.models", "api.pictures", "api.results", "api.sets",
    "api.sweeps", "api.attractors", "api.projections",
)  # fmt: skip


def __getattr__(name: str) -> object:
    """Every command imports this package, so names come on first use. The stub has their types."""
    from importlib import import_module

    for home in _HOMES if name in __all__ else ():
        if found := getattr(import_module(f"satgen.{home}"), name, None):
            return globals().setdefault(name, found)
    raise AttributeError(f"module 'satgen' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
