"""Choosing one net of a file with several."""

import json

import pytest
from click.testing import CliRunner

import satgen
from satgen.cli.main import main
from satgen.errors import InputError
from satgen.experiments.config import read_config
from satgen.loading import load_model
from tests.formats.net_files import arc, label, place, transition

pytestmark = pytest.mark.filterwarnings("error")


def _net(name, tokens, more=""):
    """It has `tokens + 1` states."""
    return f'<net id="{name}"><page>{place("p", tokens)}{transition("t")}{arc("p", "t")}</page>{more}</net>'


def _gspn(name, tokens):
    nodes = f'<nodes><place name="p" marking="{tokens}"/><transition name="t"/></nodes>'
    return f'<gspn name="{name}">{nodes}<edges><arc tail="p" head="t" kind="INPUT"/></edges></gspn>'


PNML = f"<pnml>{_net('a', 1)}{_net('b', 2, label('name', 'the second'))}</pnml>"
PROJECT = f"<project>{_gspn('a', 1)}{_gspn('b', 2)}</project>"
TAPAAL = PNML.replace("<net ", '<net active="true" ')


@pytest.mark.parametrize("text", [PNML, PROJECT, TAPAAL], ids=["pnml", "greatspn", "tapaal"])
def test_a_net_is_chosen_by_name(text):
    assert [satgen.load(text, net_name=name).count() for name in "ab"] == [2, 3]
    with pytest.raises(InputError, match="named 'c'; it holds 'a', 'b'"):
        satgen.load(text, net_name="c")


@pytest.mark.parametrize("text", [PNML, PROJECT], ids=["pnml", "greatspn"])
def test_several_nets_are_listed(text):
    with pytest.raises(InputError, match=r"holds 2 nets: 'a', 'b'.*--net-name"):
        satgen.load(text)


def test_tapaal_composes_its_nets():
    assert satgen.load(TAPAAL).count() == 2 * 3


def test_a_label_names_a_net_and_the_other_nets_do_not_matter():
    faulty = PNML.replace("</page>", transition("u", label("uplink", ":go()")) + "</page><odd/>", 1)
    assert satgen.load(faulty, net_name="the second").count() == 3
    with pytest.raises(InputError, match="2 nets of the file are named 'a'"):
        satgen.load(PNML.replace('"b"', '"a"'), net_name="a")


def test_a_net_that_greatspn_computes_is_refused():
    with pytest.raises(InputError, match="export it as PNML"):
        satgen.load(PROJECT.replace("</project>", '<algebra2 name="c"/></project>'), net_name="c")


def test_formats_with_one_model():
    assert satgen.load("net one\npl p (1)\n", net_name="one").name == "one"
    for text in ("net one\npl p (1)\n", "name: one\nplaces: {p: 1}\n"):
        with pytest.raises(InputError, match="named 'two'; it holds 'one'"):
            satgen.load(text, net_name="two")
    model = satgen.load("parameters: {net_name: 1}\nplaces: {p: net_name}\n", net_name=3)
    assert model.parameters == {"net_name": 3}


@pytest.mark.parametrize(
    "command", ["count", "check --bound p", "info", "simulate", "convert o.net", "export o.csv", "draw"]
)
def test_every_command_takes_the_name(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.pnml").write_text(PNML)
    name, *rest = command.split()
    runs = [CliRunner().invoke(main, [name, "two.pnml", *rest, *more]) for more in ([], ["--net-name", "b"])]
    assert [run.exit_code for run in runs] == [2, 0]


def test_a_config_names_the_net(tmp_path):
    (tmp_path / "two.pnml").write_text(PNML)
    entries = [
        {"model": "two.pnml", "net_name": "b"},
        {"model": "two.pnml", "parameters": {"net_name": ["a"]}},
    ]
    (tmp_path / "sweep.yaml").write_text(json.dumps({"models": entries}))
    cells = [request.cell for request in read_config(tmp_path / "sweep.yaml")]
    assert [load_model(PNML, cell.parameters).variables[0].initial for cell in cells] == [(2,), (1,)]
