"""Values that are parameters only if the model declares their names."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping


class Offered(str):
    """`on_taken` is called if the model has the parameter. If not, that is no error."""

    on_taken: Callable[[], None] = staticmethod(lambda: None)


def without_declined(given: Mapping[str, int | str], declared: Container[str]) -> dict[str, int | str]:
    kept = {
        name: value for name, value in given.items() if name in declared or not isinstance(value, Offered)
    }
    for value in kept.values():
        if isinstance(value, Offered):
            value.on_taken()
    return kept
