"""Published verdicts of the Model Checking Contest, on a few small nets."""

import csv
import json

import pytest
from click.testing import CliRunner

from satgen.cli.main import main

INSTANCES = ["Philosophers-COL-000005", "ERK-PT-000001", "CSRepetitions-COL-02", "HouseConstruction-PT-00002"]
COLUMNS = ("deadlock", "live", "quasi_live", "one_safe", "stable_marking")


def rows(path, instance):
    with path.open() as stream:
        return [row for row in csv.DictReader(stream) if row["instance"] == instance]


def check(folder, *arguments):
    outcome = CliRunner().invoke(
        main, ["check", str(folder / "model.pnml.gz"), *map(str, arguments), "--json"]
    )
    return outcome.exit_code, json.loads(outcome.stdout)["results"]


@pytest.mark.parametrize("instance", INSTANCES)
def test_formulas(shared, instance):
    folder, published = shared / "mcc" / instance, rows(shared / "mcc" / "formulas.csv", instance)
    code, results = check(
        folder, *(word for file in folder.glob("*.xml.gz") for word in ("--formulas", file))
    )
    found = {result["id"]: str(result["value"]).lower() for result in results}
    assert code == 0 and len(published) > 70
    assert [found[row["id"]] for row in published] == [row["value"] for row in published]
    assert not any("trace" in result for result in results)


@pytest.mark.parametrize("instance", INSTANCES)
def test_global_properties(shared, instance):
    (published,) = rows(shared / "mcc" / "answers.csv", instance)
    _, results = check(shared / "mcc" / instance, *(f"--{column.replace('_', '-')}" for column in COLUMNS))
    assert [str(result["value"]).lower() for result in results] == [published[column] for column in COLUMNS]
