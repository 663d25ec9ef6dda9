import pytest

from satgen.errors import ModelWarning
from tests.formats.net_files import CYCLE_LOLA, CYCLE_PNML, figures, load, refused_line, shape

pytestmark = pytest.mark.filterwarnings("error")


def _read(folder, text):
    return load(folder, text, "net.lola")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("PLACE p, q, r;", "{ a\ncomment } PLACE /* another; */ SAFE 5: p; SAFE: q, r,;"),
        ("p: 5", "p: 4, p, q: 0"),
        ("CONSUME p: 2", "CONSUME p, p"),
        ("\n", "\r\n"),
    ],
)
def test_ways_to_write_one_net(tmp_path, old, new):
    assert shape(_read(tmp_path, CYCLE_LOLA.replace(old, new))) == shape(load(tmp_path, CYCLE_PNML))


def test_odd_names_and_empty_lists(tmp_path):
    model = _read(tmp_path, "PLACE 1, PLACE.a[0]; MARKING ; TRANSITION t-1 CONSUME ; PRODUCE ;")
    assert [place.name for place in model.variables] == ["1", "PLACE.a[0]"]
    assert figures(model) == (1, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [(CYCLE_LOLA.replace("N a", "N a WEAK FAIR"), "WEAK FAIR"), (CYCLE_LOLA + "FORMULA (p > 1)", "FORMULA")],
)
def test_what_is_left_out_is_named(tmp_path, text, words):
    with pytest.warns(ModelWarning, match=words):
        assert figures(_read(tmp_path, text)) == (6, 9)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("TRANSITION a CONSUME ; PRODUCE ;", "declared twice"),
        ("TRANSITION d CONSUME pp; PRODUCE ;", "did you mean 'p'"),
        ("TRANSITION d CONSUME p PRODUCE q;", "expected ',' or ';'"),
        ("TRANSITION d CONSUME p: -1;", "a number of tokens"),
        ("TRANSITION d VAR x: colour;", "high-level"),
        ("TRANSITION d CONSUME p;", "the end of the file"),
        ("{ never closed", "'{'"),
    ],
)
def test_faults_give_line_and_cause(tmp_path, line, words):
    assert refused_line(tmp_path, CYCLE_LOLA + line, words, "net.lola") == 6
