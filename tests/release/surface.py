"""Describes what a satgen offers, through its command line and `satgen.__all__` alone.

Each release has a folder here. It wrote `surface.json` there, and the files that `write_files` names, when
its own Python ran this file. They are never written again: a later release adds a folder with models of its
own, and lists its calls below. Record only names that its manual shows.
"""

from __future__ import annotations

import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
import typing
from contextlib import chdir
from pathlib import Path
from typing import Any

import click
from click.testing import CliRunner

import satgen
from satgen.cli.main import main

RELEASES = Path(__file__).parent
SAVED_MODELS = ("votes.yaml", "lock.yaml", "flow.yaml")
CALLS = (
    "count votes.yaml",
    "count votes.yaml -p N=3 --backend bdd --seed 2",
    "count converted-votes.yaml",
    "count lock.yaml --order lock.order",
    "count lock.yaml --order levels.yaml",
    "count converted-lock.yaml --order sloan",
    "count flow.yaml --all --technique enumeration",
    "count converted-flow.yaml --all",
    "count toggle.smv",
    "count flow.yaml --technique guess",
    "check votes.yaml",
    "check converted-votes.yaml",
    "check lock.yaml",
    "check converted-lock.yaml",
    "check lock.yaml --ltl G(F(locked)) --ltl F(G(locked)) --weak-fair ask",
    "check lock.yaml --ltl G(pc[2]=waiting->F(pc[2]=critical)) --strong-fair enter[2]",
    "check toggle.smv",
    "check flow.yaml",
    "check converted-flow.yaml",
    "check flow.yaml --sound --no-traces",
    "check flow.yaml --bounds",
    "check flow.yaml --deadlock --shortest",
    "check flow.yaml --reachable final --technique walk --seed 1",
    "count flow.yaml --technique explicit-ltl",
    "check flow.yaml lock.yaml absent.yaml --deadlock",
    "simulate votes.yaml --steps 2 --seed 1",
    "simulate flow.yaml --replay trace.json",
    "simulate flow.yaml --replay trace.json --id deadlock",
    "simulate flow.yaml --replay stuck.json",
    "info flow.yaml",
    "info lock.yaml --order lock.order",
    "run sweep.yaml --dry-run",
)
# Commands whose output is in a format of others. The order of their lines is free.
LISTINGS = (
    "count flow.yaml --mcc",
    "check flow.yaml --deadlock --live --quasi-live --one-safe --stable-marking --mcc",
    "export lock.yaml - --format csv --load lock.states",
)
_OPERATORS = (
    "__and__", "__bool__", "__contains__", "__eq__", "__ge__", "__getitem__", "__gt__", "__iter__", "__le__",
    "__len__", "__lt__", "__or__", "__sub__", "__xor__", "_repr_html_",
)  # fmt: skip


def call(line: str, folder: Path) -> dict[str, Any]:
    """The exit code and the JSON of a command whose words hold no spaces."""
    words = [*line.split(), "--json"]
    if words[0] == "run":  # a sweep starts processes, so it gets one of its own
        package = str(Path(satgen.__file__).parents[1])
        environment = os.environ | {"PYTHONPATH": package}
        command = [sys.executable, "-m", "satgen", *words]
        run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False)
        return {"exit_code": run.returncode, "output": json.loads(run.stdout)}
    with chdir(folder):
        result = CliRunner().invoke(main, words, catch_exceptions=False)
    return {"exit_code": result.exit_code, "output": json.loads(result.stdout)}


def listing(line: str, folder: Path) -> list[str]:
    with chdir(folder):
        printed = CliRunner().invoke(main, line.split(), catch_exceptions=False).stdout
    return sorted(row.partition(" TECHNIQUES ")[0] for row in printed.splitlines())


def commands() -> dict[str, Any]:
    context = click.Context(main, **main.context_settings)
    found = {name: main.get_command(context, name) for name in main.list_commands(context)}
    return {name: _command(command, context) for name, command in (found | {"satgen": main}).items()}


def _command(command: click.Command, context: click.Context) -> dict[str, Any]:
    arguments, options = [], {}
    for parameter in command.get_params(context):
        if not isinstance(parameter, click.Option):
            arguments.append("required" if parameter.required else "optional")
            continue
        for spelling in parameter.opts + parameter.secondary_opts:
            options[spelling] = {
                "spellings": parameter.opts if spelling in parameter.opts else parameter.secondary_opts,
                "flag": parameter.is_flag,
                "repeatable": parameter.multiple,
                "required": parameter.required,
                "choices": list(getattr(parameter.type, "choices", ())),
            }
    return {"arguments": arguments, "options": options}


def names() -> dict[str, Any]:
    return {name: _name(getattr(satgen, name)) for name in satgen.__all__}


def _name(thing: Any) -> dict[str, Any]:
    if not inspect.isclass(thing):
        return {"bases": [], "members": {"__call__": _member(thing)}}
    bases = [base.__name__ for base in thing.__mro__[1:] if not _is_internal(base)]
    members = {
        name: _member(member)
        for owner in reversed(thing.__mro__)
        if owner.__module__.startswith("satgen")
        for name, member in vars(owner).items()
        if not name.startswith("_") or name in _OPERATORS
    }
    if issubclass(thing, BaseException):
        members = {}  # their documented attributes are on instances
    return {"bases": bases, "members": members}


def _is_internal(base: type) -> bool:
    return base.__module__.startswith("satgen") and base.__name__ not in satgen.__all__


def _member(member: Any) -> dict[str, Any] | str:
    if not inspect.isfunction(member):
        return "attribute"
    if member.__name__ in _OPERATORS:
        return "operator"
    positional, keywords, required, defaults = [], [], [], {}
    for name, parameter in inspect.signature(member).parameters.items():
        if name == "self":
            continue
        if parameter.kind is parameter.VAR_KEYWORD:
            keywords += _unpacked(member, name)
        elif parameter.kind is parameter.VAR_POSITIONAL:
            positional.append("*")
        else:
            if parameter.kind is not parameter.KEYWORD_ONLY:
                positional.append("/" if parameter.kind is parameter.POSITIONAL_ONLY else name)
            if parameter.kind is not parameter.POSITIONAL_ONLY:
                keywords.append(name)
            if parameter.default is parameter.empty:
                required.append(name if name in keywords else "/")
            else:
                defaults[name] = repr(parameter.default)
    return {"positional": positional, "keywords": keywords, "required": required, "defaults": defaults}


def _unpacked(function: Any, name: str) -> list[str]:
    """The keys of `**name: Unpack[SomeTypedDict]`, or `**` where any keyword goes."""
    hint = typing.get_type_hints(function)[name]
    if typing.get_origin(hint) is not typing.Unpack:
        return ["**"]
    return list(typing.get_args(hint)[0].__annotations__)


def write_files(data: Path) -> dict[str, Any]:
    """Writes saved sets, converted models, an order, a trace and results; gives the sweep's output."""
    for model in SAVED_MODELS:
        stem = Path(model).stem
        call(f"count {model} --save {stem}.states", data)
        listing(f"convert {model} converted-{stem}.yaml", data)
    call("info lock.yaml --save-order lock.order", data)
    traced = call("check flow.yaml --sound --deadlock", data)["output"]
    (data / "trace.json").write_text(json.dumps(traced) + "\n", encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        sweep = call(f"run sweep.yaml --out {folder}", data)
        shutil.copy(Path(folder, "sweep", "results.jsonl"), data)
    return sweep


if __name__ == "__main__":
    data = RELEASES.absolute() / satgen.__version__
    sweep = write_files(data)
    sections = {
        "commands": commands(),
        "names": names(),
        "calls": {line: call(line, data) for line in CALLS},
        "listings": {line: listing(line, data) for line in LISTINGS},
        "sweep": sweep,
    }
    blocks = (
        f'"{title}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items()) + "\n}"
        for title, rows in sections.items()
    )
    (data / "surface.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")
