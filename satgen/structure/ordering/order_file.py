"""Order files: one level a line, top first, its variables separated by spaces."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Iterator

from satgen.errors import InputError, Location, ModelWarning
from satgen.model.model import Levels, Model

_NAME = re.compile(r'"(?:[^"\\]|\\.)*"(?!\S)|\S+')


def declared_order(model: Model) -> Levels:
    return tuple(zip(range(len(model.variables))))


def parse_order(text: str, model: Model, file: str) -> Levels:
    """A name with spaces stands in double quotes, and `#` or `--` starts a comment.

    The order of an SMV model is read as NuSMV reads it: it may name bits, name a variable again, name
    what is no state variable, and leave variables out, which go last.
    """
    is_smv = model.infinite_paths
    lines: dict[int, int] = {}
    levels, unknown = [], []
    for number, line in enumerate(text.splitlines(), 1):
        level = []
        for word in _words(line, model):
            index = _variable(word, model)
            if index is None and is_smv:
                index = model.variable_index.get(re.sub(r"\.\d+$", "", word))  # a bit of the variable
            if index is None:
                if not is_smv:
                    raise InputError(
                        f"the model has no place or variable {word[:80]}", Location(file, number)
                    )
                if not word.startswith("_process_selector_"):
                    unknown.append(word[:80])
            elif index not in lines:
                lines[index] = number
                level.append(index)
            elif not is_smv:
                raise InputError(f"{word} is already on line {lines[index]}", Location(file, number))
        if level:
            levels.append(tuple(level))
    missing = [index for index in range(len(model.variables)) if index not in lines]
    left_out = f"the order leaves out {_some([model.variables[index].name for index in missing])}"
    if missing and not (is_smv and levels):
        raise InputError(left_out, Location(file))
    if unknown:
        message = f"{file}: the order names what is no state variable: {_some(unknown)}"
        warnings.warn(message, ModelWarning, stacklevel=2)
    if missing:
        warnings.warn(f"{file}: {left_out}, which go last", ModelWarning, stacklevel=2)
    return (*levels, *zip(missing))


def format_order(levels: Levels, model: Model) -> str:
    return "".join(" ".join(_word(model.variables[index].name) for index in level) + "\n" for level in levels)


def _words(line: str, model: Model) -> Iterator[str]:
    """Those before the comment. A name of the model starts none, and holds none."""
    for word in _NAME.findall(line):
        if _variable(word, model) is None and (comment := re.search("^#|--", word)):
            yield from filter(None, [word[: comment.start()]])
            return
        yield word


def _variable(word: str, model: Model) -> int | None:
    if word in model.variable_index or not word.startswith('"'):
        return model.variable_index.get(word)
    try:
        return model.variable_index.get(json.loads(word))
    except ValueError:
        return None


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _word(name: str) -> str:
    return name if re.fullmatch(r'[^\s"]+', name) else json.dumps(name)
