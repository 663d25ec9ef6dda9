"""Strongly connected components of a graph that is given by its successor lists."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence


def strong_components(successors: Sequence[Collection[int]]) -> list[list[int]]:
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


def source_sccs(successors: Sequence[Collection[int]]) -> list[list[int]]:
    """The strongly connected components that no edge enters from outside."""
    components = strong_components(successors)
    home = {node: number for number, members in enumerate(components) for node in members}
    entered = {
        home[to] for node, targets in enumerate(successors) for to in targets if home[to] != home[node]
    }
    return [members for number, members in enumerate(components) if number not in entered]
