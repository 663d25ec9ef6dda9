"""Pickles a caller's function for the cells, and gives it a fingerprint that is the same in every session.

The caller's own code, which is all that is not an installed library, is pickled by value. So a cell runs the
code that was fingerprinted, whatever has since happened to its files, and a worker needs no copy of them.
"""

from __future__ import annotations

import dis
import hashlib
import inspect
import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from satgen.model.identity import digest

_INSTALLED = re.compile(r"/(site|dist)-packages/")
_CLASS_ID = re.compile(r"[0-9a-f]{32}")  # cloudpickle draws one for each class that it takes by value
_MEMOISED: Any = type(lru_cache(len))
_MEANING_OF_CODE = (
    "co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars", "co_argcount",
    "co_posonlyargcount", "co_kwonlyargcount", "co_flags", "co_exceptiontable",
)  # fmt: skip
_registry_lock = Lock()


def pickle_function(function: Callable[..., Any]) -> tuple[bytes, str | None]:
    """The pickle and the fingerprint. There is no fingerprint if it imports own code only when it runs."""
    with _own_modules_by_value():
        _Pickler(stream := io.BytesIO()).dump(function)
        libraries: set[str | None] = set()
        content = _digest_of(function, libraries)
    if None in libraries:
        return stream.getvalue(), None
    return stream.getvalue(), digest([content, sorted(map(_library_digest, filter(None, libraries)))])


def _is_fixed(name: str) -> bool:
    """Whether the module is Python's or satgen's, whose versions every result records."""
    return name.partition(".")[0] in (*sys.stdlib_module_names, "satgen")


def _is_own(module: object) -> bool:
    names = vars(module) if isinstance(module, ModuleType) else {}
    place = names.get("__file__") or next(iter(names.get("__path__", ())), "")
    is_python = place.endswith(".py") or os.path.isdir(place)
    return is_python and not _INSTALLED.search(place) and not _is_fixed(names["__name__"])


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    """cloudpickle's registry belongs to the whole process, so it is left as it was found."""
    with _registry_lock:
        before = cloudpickle.list_registry_pickle_by_value()
        own = [m for name, m in sys.modules.copy().items() if _is_own(m) and m.__name__ == name not in before]
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)


def _memoised(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    """Also takes modules that refer to each other, and functions under `functools.cache`, by value."""

    def reducer_override(self, value: Any) -> Any:
        if _is_own(value):
            left_out = ("__builtins__", "__loader__", "__spec__")
            return ModuleType, (value.__name__,), {k: v for k, v in vars(value).items() if k not in left_out}
        if isinstance(value, _MEMOISED) and super().reducer_override(value.__wrapped__) is not NotImplemented:
            return _memoised, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


class _Describer(_Pickler):
    """Writes what `_Pickler` does, without what differs between sessions. Its output is only hashed.

    Left out are file names, line numbers, the ids of classes, the order of sets, and the sharing of strings.
    """

    def __init__(self, stream: io.BytesIO, libraries: set[str | None]) -> None:
        """`libraries` gets each module whose code is only named, or None if that is not installed."""
        super().__init__(stream)
        self._libraries = libraries

    def persistent_id(self, value: Any) -> Any:
        if type(value) in (set, frozenset):
            return [type(value), *sorted(_digest_of(member, self._libraries) for member in value)]
        return b"text " + value.encode(errors="surrogatepass") if type(value) is str else None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            imported = (step.argval for step in dis.get_instructions(value) if step.opname == "IMPORT_NAME")
            self._libraries.update(_if_installed(name) for name in imported if not _is_fixed(name))
            return list, (), [getattr(value, name) for name in _MEANING_OF_CODE]
        reduced = super().reducer_override(value)
        if reduced is NotImplemented:
            name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
            if isinstance(name, str) and not _is_fixed(name) and not _is_own(sys.modules.get(name)):
                self._libraries.add(name)
        elif isinstance(value, FunctionType):
            return list, (), [value.__code__, _source_of(value), reduced[2]]
        elif isinstance(value, type) and len(reduced) > 2:
            definition = [
                part for part in reduced[1] if not (type(part) is str and _CLASS_ID.fullmatch(part))
            ]
            return list, (), [definition, reduced[2]]
        return reduced


def _digest_of(value: Any, libraries: set[str | None]) -> str:
    _Describer(stream := io.BytesIO(), libraries).dump(value)
    return hashlib.sha256(stream.getvalue()).hexdigest()


def _source_of(function: FunctionType) -> str:
    """Empty where Python has none. That of a lambda would be the whole line on which it stands."""
    with suppress(OSError):
        return "" if function.__code__.co_name == "<lambda>" else inspect.getsource(function.__code__)
    return ""


def _if_installed(name: str) -> str | None:
    package = name.partition(".")[0]
    spec = find_spec(package) if package and package != "__main__" else None
    return package if spec and _INSTALLED.search(spec.origin or "") else None


def _library_digest(name: str) -> str:
    """Of the module's own file, and of its package's first file, which as a rule holds the version."""
    if name == "__main__" or not (spec := find_spec(name)):
        return name
    origins = spec.origin, getattr(find_spec(name.partition(".")[0]), "origin", None)
    files = [Path(origin).read_bytes() for origin in origins if origin and os.path.isfile(origin)]
    return name + hashlib.sha256(b"".join(files)).hexdigest()
