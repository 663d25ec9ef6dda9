"""Describes what a satgen offers, through its command line and `satgen.__all__` alone.

Release 0.1.0 wrote `data/surface.json`, and the files that `write_files` names, by running this file.
They are never written again: a later release adds a folder of its own.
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

DATA = Path(__file__).parent / "data"
SAVED_MODELS = ("net.yaml", "events.yaml", "workers.smv", "coloured.pnml")
CALLS = (
    "count net.yaml",
    "count net.yaml -p N=5 --all",
    "count net.yaml --no-reductions --stats",
    "count net.yaml --algorithm V --reduction EQFI",
    "count events.yaml --backend tbd",
    "count workers.smv --backend bdd",
    "count coloured.pnml --all",
    "count converted-net.yaml --all",
    "count converted-events.yaml",
    "count converted-workers.yaml",
    "count converted-coloured.yaml --all",
    "count unbounded.yaml",
    "count overflow.yaml",
    "count fault.yaml",
    "count absent.yaml",
    "count net.yaml --no-such-option",
    "count queen -p N=40 --timeout 0.01",
    "check net.yaml",
    "check net.yaml --invariant gone<2 --invariant box<3 --reachable gone=2 --reachable gone=9",
    "check net.yaml --bound stock+belt",
    "check net.yaml --live --quasi-live --one-safe --stable-marking --reversible",
    "check net.yaml --deadlock --no-traces",
    "check net.yaml --reversible --no-reductions --stats",
    "check net.yaml --invariant nowhere=0",
    "check events.yaml",
    "check converted-events.yaml",
    "check workers.smv",
    "check converted-workers.yaml",
    "check coloured.pnml --formulas formulas.xml",
    "check coloured.pnml --ctl AF(deadlock) --fair track=0 --fair-event stop",
    "check link.yaml --ctl AF(message=received)",
    "check unbounded.yaml --ctl AG(EF(AX(heap%7=3)))",
    "check overflow.yaml --bound x",
    "check fault.yaml --bound y",
    "info kanban -p N=1 --order declared",
    "info coloured.pnml",
    "info events.yaml",
    "run sweep.yaml --dry-run",
    "run absent.yaml",
    "report absent",
)
_OPERATORS = (
    "__and__", "__bool__", "__contains__", "__eq__", "__ge__", "__getitem__", "__gt__", "__iter__", "__le__",
    "__len__", "__lt__", "__or__", "__sub__", "__xor__", "_repr_html_",
)  # fmt: skip


def call(line: str, folder: Path = DATA) -> dict[str, Any]:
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


def write_files() -> dict[str, Any]:
    """Writes the saved sets, the converted models and the sweep's results; gives the sweep's output."""
    for model in SAVED_MODELS:
        stem = Path(model).stem
        call(f"count {model} --save {stem}.states")
        with chdir(DATA):
            CliRunner().invoke(main, ["convert", model, f"converted-{stem}.yaml"], catch_exceptions=False)
    with tempfile.TemporaryDirectory() as folder:
        sweep = call(f"run sweep.yaml --out {folder}")
        shutil.copy(Path(folder, "sweep", "results.jsonl"), DATA)
    return sweep


if __name__ == "__main__":
    sweep = write_files()
    sections = {
        "commands": commands(),
        "names": names(),
        "calls": {line: call(line) for line in CALLS},
        "sweep": sweep,
    }
    blocks = (
        f'"{title}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items()) + "\n}"
        for title, rows in sections.items()
    )
    (DATA / "surface.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")
