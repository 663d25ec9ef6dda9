"""Strongly connected components of a graph that is given by its successor lists."""

from __future__ import annotations

from collections.abc import Iterator, Sequence


def strong_components(successors: Sequence[Sequence[int]]) -> list[list[int]]:
    """By Gabow's path-based search. No edge leads to a later component."""
    finished = len(successors)
    position: dict[int, int] = {}  # on the stack, or `finished`
    stack: list[int] = []
    roots: list[int] = []
    components = []
    calls: list[tuple[int | None, Iterator[int]]] = [(None, iter(range(len(successors))))]
    while calls:
        state, rest = calls[-1]
        for target in rest:
            if target not in position:
                position[target] = len(stack)
                roots.append(len(stack))
                stack.append(target)
                calls.append((target, iter(successors[target])))
                break
            while roots and position[target] < roots[-1]:
                roots.pop()
        else:
            calls.pop()
            if state is not None and roots[-1] == position[state]:
                components.append(stack[roots[-1] :])
                del stack[roots.pop() :]
                position.update(dict.fromkeys(components[-1], finished))
    return components
