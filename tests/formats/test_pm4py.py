"""The real pm4py writes nets for satgen and reads satgen's, and its reachability graph is the reference."""

import pytest

from satgen.formats.saving import save_model
from satgen.loading import load_model
from tests.formats.net_files import CYCLE_PNML, figures, load

pm4py = pytest.importorskip("pm4py")
pytestmark = pytest.mark.filterwarnings("error::satgen.errors.ModelWarning")


def _their_figures(net, marking):
    from pm4py.objects.petri_net.inhibitor_reset.semantics import InhibitorResetSemantics
    from pm4py.objects.petri_net.utils.reachability_graph import marking_flow_petri

    _, moves, _ = marking_flow_petri(net, marking, parameters={"petri_semantics": InhibitorResetSemantics()})
    return len(moves), sum(map(len, moves.values()))


def _exchange(folder, net, initial, final):
    pm4py.write_pnml(net, initial, final, str(folder / "theirs.pnml"))
    model = load_model(folder / "theirs.pnml")
    assert figures(model) == _their_figures(net, initial)
    save_model(model, folder / "ours.pnml")
    assert _their_figures(
        *pm4py.read_pnml(str(folder / "ours.pnml"), auto_guess_final_marking=True)[:2]
    ) == figures(model)


@pytest.mark.parametrize(
    "tree", ["->('a', +('b', 'c', *('d', tau)), X('e', tau))", "+(->('a', 'b'), 'c & <d>', 'é')"]
)
def test_workflow_nets(tmp_path, tree):
    _exchange(tmp_path, *pm4py.convert_to_petri_net(pm4py.parse_process_tree(tree)))


def test_weights_inhibitors_and_resets(tmp_path):
    from pm4py.objects.petri_net.obj import Marking, ResetInhibitorNet
    from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to, add_place, add_transition

    net = ResetInhibitorNet("special")
    a, b, c = (add_place(net, name) for name in "abc")
    move, clear = (add_transition(net, name, name) for name in ("move", "clear"))
    add_arc_from_to(a, move, net, 2)
    add_arc_from_to(move, b, net, 3)
    add_arc_from_to(c, move, net, type="inhibitor")
    add_arc_from_to(a, clear, net)
    add_arc_from_to(b, clear, net, type="reset")
    add_arc_from_to(clear, c, net)
    _exchange(tmp_path, net, Marking({a: 5}), Marking({c: 1}))


def test_pm4py_reads_a_weighted_net(tmp_path):
    save_model(load(tmp_path, CYCLE_PNML), tmp_path / "ours.pnml")
    assert _their_figures(
        *pm4py.read_pnml(str(tmp_path / "ours.pnml"), auto_guess_final_marking=True)[:2]
    ) == (6, 9)
