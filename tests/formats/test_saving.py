import gzip
import random
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from satgen.cli.main import main
from satgen.errors import InputError, ModelWarning
from satgen.formats.saving import save_model
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Property, Update, Variable
from satgen.model.net import Arc
from tests.formats.net_files import CYCLE_PNML, figures, load, shape
from tests.formats.symmetric_nets import symmetric_pnml
from tests.random_models import random_net

ODD_NAMES = ["fork[1]", "fork_1", "1", "tr", "a b", "{x}\\", '<&">', "é", "a1", "page", "#"]


def _again(model, path):
    save_model(model, path)
    return load_model(path)


def _ranked(model):
    places, events = shape(model)
    ranks = sorted({event[-1] for event in events})
    return places, [(*event[:-1], ranks.index(event[-1])) for event in events]


@pytest.mark.parametrize("ending", ["pnml", "net", "pnml.gz", "NET.GZ"])
def test_random_nets_come_back_the_same(tmp_path, ending):
    for seed in range(100):
        model = random_net(random.Random(seed), extended=True)
        if "pnml" not in ending and any(event.updates for event in model.events):
            with pytest.raises(InputError, match="reset arc"):
                save_model(model, tmp_path / f"net.{ending}")
        else:
            assert _ranked(_again(model, tmp_path / f"net.{ending}")) == _ranked(model), seed


def test_a_reset_with_input_and_output_comes_back(tmp_path):
    event = Event("t", (Arc(0, 2, 0, 4),), updates=(Update(0, (ex.const(3),)),))
    model = Model("n", (Variable("p", (2,)),), (event,))
    assert shape(_again(model, tmp_path / "net.pnml")) == shape(model)


def test_any_names_can_be_written(tmp_path):
    places = tuple(Variable(name, (1,)) for name in ODD_NAMES)
    model = Model("page", places, tuple(Event(name, (Arc(n, 1, -1),)) for n, name in enumerate(ODD_NAMES)))
    assert shape(_again(model, tmp_path / "net.net")) == shape(model)
    back = _again(model, tmp_path / "net.pnml")
    assert [event.arcs for event in back.events] == [event.arcs for event in model.events]
    assert back.variables[1].name == "fork_1"
    root = ElementTree.parse(tmp_path / "net.pnml").getroot()
    ids = [node.get("id") for node in root.iter() if node.get("id")]
    assert len(set(ids)) == len(ids)
    assert all(each.isidentifier() for each in ids)
    assert [text.text for text in root.iterfind(".//{*}place/{*}name/{*}text")] == ODD_NAMES


@pytest.mark.parametrize("ending", ["pnml", "net"])
@pytest.mark.parametrize(
    ("variable", "event", "words"),
    [
        (Variable("x", kind="integer"), Event("t"), "the variable x"),
        (Variable("p", (0, 1)), Event("t"), "several initial states"),
        (Variable("p"), Event("t", guard=ex.eq(ex.var(0), ex.const(1))), "guard of transition t"),
        (Variable("p"), Event("t", updates=(Update(0, (ex.var(0),)),)), "assignments of transition t"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, ending, variable, event, words):
    path = tmp_path / f"net.{ending}"
    save_model(Model("old", (Variable("p"),), ()), path)
    old = path.read_text()
    with pytest.raises(InputError, match=words):
        save_model(Model("n", (variable,), (event,)), path)
    assert path.read_text() == old
    assert list(tmp_path.iterdir()) == [path]


def test_what_is_left_out_is_named(tmp_path):
    with pytest.warns(ModelWarning, match="properties"):
        save_model(Model("n", (), (), properties=(Property("d", "deadlock"),)), tmp_path / "net.net")
    coloured = load(tmp_path, symmetric_pnml({"p": ("A", ("all", "A"))}, {"t": (None, {"p": "x"})}))
    with pytest.warns(ModelWarning, match="unfolded"):
        assert figures(_again(coloured, tmp_path / "out.pnml")) == (8, 12)


@pytest.mark.parametrize("ending", ["pnml", "net", "yaml"])
@pytest.mark.parametrize("instance", ["Kanban-PT-00005", "ASLink-PT-01a", "DrinkVendingMachine-PT-02"])
def test_contest_nets_come_back_the_same(tmp_path, shared, instance, ending):
    model = load_model(shared / "mcc" / instance / "model.pnml.gz")
    assert shape(_again(model, tmp_path / f"net.{ending}")) == shape(model)


def test_the_command_converts_through_every_format(tmp_path):
    clean = load(tmp_path, CYCLE_PNML)
    source = tmp_path / "net.pnml"
    for name in ("a.net", "b.yaml.gz", "c.pnml.gz"):
        result = CliRunner().invoke(main, ["convert", str(source), str(source := tmp_path / name)])
        assert (result.exit_code, result.output) == (0, "")
    assert gzip.decompress(source.read_bytes()).startswith(b"<?xml")
    assert shape(load_model(source)) == shape(clean)


@pytest.mark.filterwarnings("ignore")
def test_the_command_takes_parameters(tmp_path):
    assert (
        CliRunner().invoke(main, ["convert", "kanban", str(tmp_path / "k.pnml"), "-p", "N=2"]).exit_code == 0
    )
    assert figures(load_model(tmp_path / "k.pnml"))[0] == 4600


@pytest.mark.parametrize(("name", "words"), [("net.doc", "must end in"), ("absent/net.net", "cannot write")])
def test_the_command_refuses_a_bad_target(tmp_path, name, words):
    result = CliRunner().invoke(main, ["convert", "kanban", str(tmp_path / name)])
    assert result.exit_code == 2
    assert words in result.stderr


@pytest.mark.parametrize("target", ["net.yaml", "link.yaml"])
def test_the_command_keeps_its_model(tmp_path, target):
    text = "parameters: {N: 3}  # would be lost\nplaces: {p: N}\n"
    (tmp_path / "net.yaml").write_text(text)
    (tmp_path / "link.yaml").symlink_to("net.yaml")
    result = CliRunner().invoke(main, ["convert", str(tmp_path / "net.yaml"), str(tmp_path / target)])
    assert (result.exit_code, (tmp_path / "net.yaml").read_text()) == (2, text)
