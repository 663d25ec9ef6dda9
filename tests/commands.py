"""Runs the `satgen` command inside the test's process."""

import json

from click.testing import CliRunner

from satgen.cli.main import main


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def json_of(*arguments, code=0):
    result = invoke(*arguments, "--json")
    assert result.exit_code == code, result.output
    return json.loads(result.stdout)


def written(folder, text, name="model.yaml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name
