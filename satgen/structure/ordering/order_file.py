"""Order files: one level a line, top first, its variables separated by spaces."""

from __future__ import annotations

import json
import re

from satgen.errors import InputError, Location
from satgen.model.model import Levels, Model

_NAME = re.compile(r'"(?:[^"\\]|\\.)*"(?!\S)|\S+')


def declared_order(model: Model) -> Levels:
    return tuple(zip(range(len(model.variables))))


def parse_order(text: str, model: Model, file: str) -> Levels:
    """A name with spaces stands in double quotes, and `#` starts a comment."""
    lines: dict[int, int] = {}
    levels = []
    for number, line in enumerate(text.splitlines(), 1):
        level = []
        for word in _NAME.findall(line):
            index = model.variable_index.get(word)
            if index is None and word.startswith("#"):
                break
            if index is None:
                index = _quoted(word, model, Location(file, number))
            if index in lines:
                raise InputError(f"{word} is already on line {lines[index]}", Location(file, number))
            lines[index] = number
            level.append(index)
        if level:
            levels.append(tuple(level))
    missing = [variable.name for index, variable in enumerate(model.variables) if index not in lines]
    if missing:
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        raise InputError(f"the order leaves out {', '.join(missing[:5])}{more}", Location(file))
    return tuple(levels)


def format_order(levels: Levels, model: Model) -> str:
    return "".join(" ".join(_word(model.variables[index].name) for index in level) + "\n" for level in levels)


def _quoted(word: str, model: Model, where: Location) -> int:
    try:
        return model.variable_index[json.loads(word)]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"the model has no place or variable {word[:80]}", where) from None


def _word(name: str) -> str:
    return name if re.fullmatch(r'[^\s"]+', name) else json.dumps(name)
