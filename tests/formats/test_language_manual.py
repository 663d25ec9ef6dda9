import json
import re
from pathlib import Path

import pytest
import yaml

import satgen
from satgen.formats.bundled import bundled_names, bundled_path
from satgen.formats.ceilings import MAX_EXPANSION_STEPS
from satgen.formats.yaml.events import EVENT_KEYS
from satgen.formats.yaml.reader import MODEL_KEYS
from satgen.formats.yaml.writer import write_yaml
from satgen.loading import load_model
from tests.yaml_models import MANUAL, manual_examples, model_of, states_of

SCHEMA = json.loads((Path(satgen.__file__).parent / "schemas" / "model.schema.json").read_text())


@pytest.fixture(scope="module")
def validator():
    checker = pytest.importorskip("jsonschema").Draft202012Validator
    checker.check_schema(SCHEMA)
    return checker(SCHEMA)


@pytest.mark.parametrize("text", manual_examples(), ids=lambda text: text.partition("\n")[0])
def test_an_example_has_the_count_that_it_states(text):
    stated = int(re.match(r"# (\d+) state", text)[1])
    assert len(states_of(text)) == stated
    assert len(states_of(write_yaml(model_of(text)))) == stated


def test_the_manual_names_every_key_and_family():
    manual = MANUAL.read_text()
    assert [name for name in (*MODEL_KEYS, *EVENT_KEYS) if f"`{name}`" not in manual] == ["$schema"]
    manual += "".join(page.read_text() for page in MANUAL.parents[1].glob("papers/*.md"))
    assert [name for name in bundled_names() if f"`{name}`" not in manual] == []


def test_the_schema_accepts_the_examples_the_families_and_what_is_written(validator):
    texts = [*manual_examples(), *(bundled_path(name).read_text() for name in bundled_names())]
    texts += [write_yaml(load_model(name)) for name in ("kanban", "leader")]
    for text in texts:
        assert [error.message for error in validator.iter_errors(yaml.safe_load(text))] == []


@pytest.mark.parametrize(
    "text",
    [
        "plases: {}",
        "events: {e: {wen: true}}",
        "places: {p: {capacty: 1}}",
        "properties: [dedlock]",
        "order: [{i: a}]",
    ],
)
def test_the_schema_finds_misspelt_keys(validator, text):
    assert not validator.is_valid(yaml.safe_load(text))


def test_the_manual_states_the_ceiling_on_work():
    assert f"{MAX_EXPANSION_STEPS:,} steps" in MANUAL.read_text()


def test_the_schema_has_the_keys_of_the_reader():
    assert set(SCHEMA["properties"]) == set(MODEL_KEYS)
    assert set(SCHEMA["$defs"]["event"]["anyOf"][-1]["properties"]) == set(EVENT_KEYS)
