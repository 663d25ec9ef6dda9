"""The real pm4py writes nets for satgen and reads satgen's, and its reachability graph is the reference."""

import pytest

from satgen.errors import InputError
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
    direct = load_model((net, initial, final))
    assert figures(direct) == figures(model)
    save_model(model, folder / "ours.pnml")
    back = load_model(pm4py.read_pnml(str(folder / "ours.pnml")))
    labels = {each.name: each.label for each in net.transitions}
    for read in (model, direct, back):
        shown = read.shown_events
        assert labels == {
            event.name.lstrip("_"): None if index in shown.silent else shown.labels.get(index, event.name)
            for index, event in enumerate(read.events)
        }
        assert {name: tokens for name, tokens in read.describe(*read.final).items() if tokens} == {
            place.name: tokens for place, tokens in final.items()
        }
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


def test_objects_may_share_a_name_and_must_belong_to_the_net():
    from pm4py.objects.petri_net.obj import Marking, PetriNet
    from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to, add_place, add_transition

    net = PetriNet("twins")
    start = add_place(net, "start")
    for _ in range(2):
        add_arc_from_to(start, add_transition(net, "t", "go"), net)
    model = load_model((net, Marking({start: 1}), None))
    assert (len(model.event_index), figures(model), model.final) == (2, (2, 2), ())
    with pytest.raises(InputError, match="no place of this net"):
        load_model((net, Marking({PetriNet.Place("start"): 1}), None))
    with pytest.raises(InputError, match="with its markings"):
        load_model(net)


def test_pm4py_reads_a_weighted_net(tmp_path):
    save_model(load(tmp_path, CYCLE_PNML), tmp_path / "ours.pnml")
    assert _their_figures(
        *pm4py.read_pnml(str(tmp_path / "ours.pnml"), auto_guess_final_marking=True)[:2]
    ) == (6, 9)
