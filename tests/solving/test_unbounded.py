import json
import random
from itertools import islice

import pytest
from click.testing import CliRunner

from satgen.cli.main import main
from satgen.errors import MemoryLimit, TimeLimit, Unbounded
from satgen.limits import Limits
from satgen.model.explicit import explore
from satgen.model.model import Arc, Event, Model, Variable
from satgen.model.semantics import fire, initial_states
from satgen.solving.counting import count_states
from satgen.solving.techniques.pump import search_for_pump
from satgen.spaces.settings import Settings
from satgen.structure.boundedness import structurally_bounded
from tests.nets import net
from tests.random_models import random_net


def replay(model, proof):
    def after(state, names):
        for name in names:
            (state,) = fire(model, model.event_index[name], state)
        return state

    start = after(next(initial_states(model)), proof.prefix)
    end = after(start, proof.pump)
    place = model.variable_index[proof.place]
    assert all(map(int.__le__, start, end)) and end[place] > start[place]


def proof_for(model, turns):
    return next(filter(None, islice(search_for_pump(model, Limits(20)), turns)), None)


@pytest.mark.parametrize(
    "settings",
    [
        Settings(),
        Settings(jobs=1, reduce=False),
        Settings(order="declared"),
        Settings(algorithm="V"),
        Settings(backend="bdd", order="declared"),
    ],
    ids=str,
)
def test_a_growing_place_is_named(settings):
    model = net("p > p q", p=1)
    with pytest.raises(Unbounded) as caught:
        count_states(model, settings, Limits(20))
    assert (caught.value.place, caught.value.prefix, caught.value.pump) == ("q", (), ("t0",))


def test_the_command_exits_with_3(tmp_path):
    file = tmp_path / "leak.yaml"
    file.write_text("places: {p: 1, q: 0}\ntransitions:\n  leak: {in: [p], out: [p, q]}\n")
    run = CliRunner().invoke(main, ["count", str(file), "--json"])
    answer = json.loads(run.stdout)
    assert (run.exit_code, answer["error"], answer["place"], answer["pump"]) == (
        3,
        "unbounded",
        "q",
        ["leak"],
    )
    assert "states" not in answer


def test_random_nets_are_called_unbounded_exactly_when_they_are():
    proofs = 0
    for seed in range(150):
        model = random_net(random.Random(seed))
        if proof := proof_for(model, 50):
            replay(model, proof)
            assert not structurally_bounded(model, Limits())
            proofs += 1
        else:
            explore(model, 50_000)
    assert 20 < proofs < 130


def test_a_deep_leak_among_much_concurrency_has_a_short_proof():
    rings = [f"a{i} > b{i}; b{i} > a{i}" for i in range(40)]
    line = [f"s{i} > s{i + 1}" for i in range(30)]
    model = net(";".join([*rings, *line, "s30 > s25 leak"]), s0=1, **{f"a{i}": 1 for i in range(40)})
    proof = proof_for(model, 500)
    replay(model, proof)
    assert proof.place == "leak"
    assert all(model.event_index[name] >= 80 for name in proof.prefix)


def test_a_full_memory_does_not_hide_the_proof():
    with pytest.raises(Unbounded):
        count_states(net("p > p q", p=1), Settings(order="declared"), Limits(20, 1))


def test_many_tokens_alone_prove_nothing():
    model = net(f"p > {'q ' * 300}; q >", p=1)
    assert proof_for(model, 1000) is None
    assert count_states(model, Settings(), Limits(20)).states == 302


def test_an_inhibitor_net_runs_to_its_limit():
    leak = Event("leak", (Arc(0, 0, 1), Arc(1, 0, 0, 0)))
    model = Model("inhibited", (Variable("q"), Variable("stop")), (leak,))
    with pytest.raises((TimeLimit, MemoryLimit)):
        count_states(model, Settings(jobs=1), Limits(0.3))
