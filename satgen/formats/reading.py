"""Finds where a model is, and calls the reader of its format."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satgen.errors import InputError, Location
from satgen.formats.bundled import bundled_names, bundled_path
from satgen.formats.format_table import FORMATS, imported
from satgen.formats.net_names import NET_NAME, net_named
from satgen.formats.parameters import Offered, without_declined
from satgen.formats.recognition import foreign_format, format_of, looks_like_model
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean
from satgen.model.model import Model

if TYPE_CHECKING:
    from satgen.model.coloured.net import ColouredNet

_MANY_OBJECTS = 100_000


def read_model(
    given: Any, parameters: Mapping[str, int | str] | None = None, check: Callable[[], None] = lambda: None
) -> Model | ColouredNet:
    """Takes all that `load_model` takes."""
    parameters = dict(parameters or {})
    net_name = str(parameters.pop(NET_NAME)) if NET_NAME in parameters else None
    if isinstance(given, tuple | list) or hasattr(given, "transitions"):
        return _named(_read_objects(given, parameters, check), net_name)
    source = Source(*_name_and_data(given), check)
    form = FORMATS[format_of(source)]
    read = imported(form.reader)
    if form.name == "yaml" and net_name is not None:  # it may have a parameter of that name
        parameters[NET_NAME] = Offered(net_name)
    if not form.has_parameters:
        _refuse_parameters(parameters, source)
    arguments = (source, parameters) if form.has_parameters else (source,)
    try:
        model: Model | ColouredNet = (
            read(*arguments, net_name) if form.has_several_nets else _named(read(*arguments), net_name)
        )
    except InputError:
        if cause := foreign_format(source):
            raise InputError(cause, Location(source.name)) from None
        raise
    return model


def _named(model: Model, net_name: str | None) -> Model:
    """Where a format holds only one model, a net's name can only be that of the model."""
    if net_name is not None and NET_NAME not in model.parameters:
        net_named([[model.name]], net_name, Location(model.source or model.name))
    return model


def _read_objects(given: Any, parameters: Mapping[str, int | str] | None, check: Callable[[], None]) -> Model:
    from satgen.formats.pm4py_nets import is_pm4py_net, read_pm4py

    if not (isinstance(given, tuple | list) and len(given) in (2, 3) and is_pm4py_net(given[0])):
        raise InputError("give a pm4py net with its markings, as (net, initial_marking, final_marking)")
    source = Source("<pm4py>", b"", check)
    _refuse_parameters(parameters, source)
    return read_pm4py(source, *given)


def _refuse_parameters(parameters: Mapping[str, int | str] | None, source: Source) -> None:
    if parameters := without_declined(parameters or {}, ()):
        *others, last = (row.title.partition(" ")[2] + "s" for row in FORMATS.values() if row.has_parameters)
        cause = f"only {', '.join(others)} and {last} have parameters"
        raise InputError(f"unknown parameter {next(iter(parameters))!r}: {cause}", Location(source.name))


def _name_and_data(given: Any) -> tuple[str, bytes | None]:
    if isinstance(given, os.PathLike) or (isinstance(given, str) and not _is_text(given)):
        return str(locate_model(os.fsdecode(given))), None
    name = "<text>"
    if hasattr(given, "read"):
        own = getattr(given, "name", None)
        name = os.fsdecode(own) if own and isinstance(own, str | bytes | os.PathLike) else "<stream>"
        try:
            given = given.read()
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read the file: {error}", Location(name)) from None
    if isinstance(given, str):  # the mark overrules the encoding that an XML declaration names
        return name, given.removeprefix("\ufeff").encode(
            "utf-8" if given.isascii() else "utf-8-sig", "replace"
        )
    if isinstance(given, bytes | bytearray | memoryview):
        return name, bytes(given)
    raise InputError(f"a model is a path, a text, an open file or a pm4py net, not {type(given).__name__}")


def _is_text(given: str) -> bool:
    if given.isalnum() or os.path.exists(given):  # one word, as of a bundled family, is no model
        return False
    return "\n" in given or "\r" in given or looks_like_model(given)


def locate_model(source: str | Path) -> Path:
    """The file that `source` names. A file wins over a bundled family of the same name."""
    path = Path(os.path.expanduser(source))
    is_folder = os.path.isdir(path)
    if os.path.exists(path) and not is_folder:
        return path
    if bundled := bundled_path(str(source)):
        return bundled
    if is_folder:
        for name in ("model.pnml", "model.pnml.gz"):  # as the Model Checking Contest ships them
            if os.path.exists(path / name):
                return path / name
        raise InputError("this is a folder, not a model file", Location(str(source)))
    near = bundled_names()
    with suppress(OSError, ValueError):
        near += [str(path.parent / name) for name in os.listdir(path.parent)]
    hint = did_you_mean(str(source), near)
    if not hint and not path.suffix:
        hint = f"; the families are {', '.join(bundled_names())}"
    raise InputError(f"no such file or bundled family{hint}", Location(str(source)))


@contextmanager
def collector_paused() -> Iterator[None]:
    """A reader makes millions of small objects and no cycles; collecting them meanwhile is wasted."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                gc.freeze()  # and back, which puts them in the oldest generation without visiting them
                gc.unfreeze()
            gc.enable()
