"""Arrays at a computed index: saturation on index cases, and the compiled search, against the oracle."""

import random

import pytest

from satgen.errors import ModelFault
from satgen.explicit.bit_fields import BitFields
from satgen.explicit.guarded_commands import event_commands
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.index_cases import index_cases
from satgen.model.oracle import explore
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from satgen.structure.units import processes

SAFE = ["i % 5", "j % 5", "(i + j) % 5", "4 - i % 5", "a[j % 5]", "i", "i + 1", "j", "2"]


def read(text, tmp_path):
    (tmp_path / "model.dve").write_text(text)
    return load_model(tmp_path / "model.dve", {})


def random_program(rng):
    """`i` stays below 4 and `j` below 6, so only `a[j]` can fault, and only if its test is left out."""

    def transition():
        at = [f"a[{rng.choice(SAFE)}]" for _ in range(5)]
        guard = rng.choice([f"j < 5 && {at[0]} < 2", f"j < 5 && (i == 0 || {at[0]} != 1)", "j < 5", "i < 3"])
        effects = [f"{at[1]} = ({at[2]} + 1) % 2", f"{at[3]} = i % 2", f"i = ({at[4]} + i + 1) % 4"]
        return f"s -> s {{ guard {guard}; effect {', '.join(rng.sample(effects, rng.randint(1, 3)))}; }}"

    moves = [transition(), transition(), "s -> s { guard j == 5 || a[j] == 0; effect j = (j + 1) % 6; }"]
    return f"byte a[5], i, j; process P {{ state s; init s; trans {', '.join(moves)}; }} system async;"


def test_random_programs_on_an_array(tmp_path):
    split = stores = faults = 0
    for seed in range(10):
        model = read(random_program(random.Random(seed)), tmp_path)
        split += len(index_cases(model))
        stores += sum(len(each.writes) for each in event_commands(model, BitFields(model.variables, 0)))
        try:
            graph = explore(model)
        except ModelFault:
            graph, faults = None, faults + 1
        for technique in ("saturation", "compiled-search"):
            arguments = model, Settings(techniques=(technique,)), Limits(60), True
            if graph:
                count = count_states(*arguments)
                assert (count.states, count.edges) == (len(graph.states), graph.edges), (seed, technique)
            else:
                with pytest.raises(ModelFault, match="index"):
                    count_states(*arguments)
    assert split > 10 and stores > 10 and 0 < faults < 6


def test_a_case_touches_one_cell(tmp_path):
    moves = "s -> t { guard i < 4 && a[i] == 0; effect a[i] = 1, i = i + 1; }, t -> s {}"
    model = read(
        f"byte a[4]; process P {{ byte i; state s, t; init s; trans {moves}; }} system async;", tmp_path
    )
    (cases,) = index_cases(model).values()
    assert [sorted(case.support() & {0, 1, 2, 3}) for case in cases[:4]] == [[0], [1], [2], [3]]


def test_a_process_is_grouped_with_what_it_alone_writes(tmp_path):
    moves = "s -> t {{ effect own = 1, flag[{0}] = 1, turn = {0}; }}, t -> s {{ effect flag[{0}] = own; }}"
    bodies = (f"process P{n} {{ byte own; state s, t; init s; trans {moves.format(n)}; }}" for n in range(2))
    model = read(f"byte flag[2], turn; {' '.join(bodies)} system async;", tmp_path)
    groups = {tuple(model.variables[variable].name for variable in group) for group in processes(model)}
    assert groups == {("flag[0]", "P0", "P0.own"), ("flag[1]", "P1", "P1.own")}
