import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from satgen.cli.main import main
from tests.experiments.samples import ENDLESS, POOL


class Desk:
    """A folder with two small models, where a test writes configs and runs them."""

    def __init__(self, folder: Path):
        self.folder = folder
        self.config = folder / "sweep.yaml"
        self.results = folder / "results" / "sweep"
        self.write("pool.yaml", POOL)
        self.write("endless.yaml", ENDLESS)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def arguments(self, *options):
        return ["run", str(self.config), "--out", str(self.results.parent), *options]

    def run(self, config, *options):
        self.config.write_text(config)
        return CliRunner().invoke(main, self.arguments(*options), catch_exceptions=False)

    def stored(self):
        """The whole result lines of the journal."""
        path = self.results / "results.jsonl"
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        return [json.loads(line) for line in lines if '"kind":"result"' in line and line.endswith("}")]


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
