import random
import subprocess
import sys
from array import array
from fractions import Fraction
from itertools import chain

import pytest

from satgen.kernels.runtime.arrays import filled
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.model import Model
from satgen.structure import units
from satgen.structure.hypergraph import UNIT_WEIGHT, contracted, dependency_matrix, edges_of
from satgen.structure.ordering import heuristics
from satgen.structure.ordering.candidates import Candidates
from satgen.structure.ordering.multilevel import by_coarsening
from satgen.structure.ordering.problem import OrderingProblem
from satgen.structure.ordering.scores import crossing_invariants, score
from satgen.structure.semiflows import semiflows_of, total_of
from tests.nets import net
from tests.random_models import random_levels, sample


def graph_of(rows, size):
    return contracted(
        edges_of(rows, [UNIT_WEIGHT] * len(rows), size), array("q", range(size)), filled(size, 1)
    )


def span(rows, line):
    position = {vertex: index for index, vertex in enumerate(line)}
    return sum(max(map(position.get, row)) - min(map(position.get, row)) for row in rows)


def rank(rows):
    rows, found = [list(map(Fraction, row)) for row in rows], 0
    while rows:
        row = rows.pop()
        if any(row):
            found += 1
            column = next(index for index, value in enumerate(row) if value)
            rows = [
                [a - b * other[column] / row[column] for a, b in zip(other, row, strict=True)]
                for other in rows
            ]
    return found


def test_a_shuffled_path_is_laid_straight():
    path = random.Random(0).sample(range(300), 300)
    rows = [path[index : index + 2] for index in range(299)]
    graph = graph_of(rows, 300)
    assert span(rows, heuristics.by_sloan(graph, 1, 2)) == 299
    assert span(rows, by_coarsening(graph, 200_000, 1, 0, Limits())) <= 330


@pytest.mark.parametrize("seed", range(20))
def test_cold_sifting_ends_where_no_single_move_helps(seed):
    rng = random.Random(seed)
    rows = [rng.sample(range(9), rng.randint(2, 4)) for _ in range(10)]
    line = list(range(9))
    for _ in range(3):
        line = list(heuristics.sifted(graph_of(rows, 9), line, 100_000))
    for vertex in line:
        rest = [other for other in line if other != vertex]
        assert span(rows, line) <= min(span(rows, [*rest[:gap], vertex, *rest[gap:]]) for gap in range(9))


@pytest.mark.parametrize("seed", range(20))
def test_scores_follow_their_definitions(seed):
    model, _ = sample("net", seed)
    levels = random_levels(random.Random(seed), model)
    arcs = dependency_matrix(model)
    layer = {place: index for index, level in enumerate(levels) for place in level}
    touched = [[layer[arc.variable] for arc in event.arcs] for event in model.events]
    rating = score(arcs, levels)
    assert rating.span == sum(max(row) - min(row) for row in touched)
    assert rating.tops == sum(len(levels) - min(row) for row in touched)

    def rank_of(part):
        effects = [{arc.variable: arc.delta for arc in event.arcs} for event in model.events]
        return rank([effect.get(place, 0) for effect in effects] for place in chain(*part))

    cuts = range(1, len(levels))
    expected = tuple(rank_of(levels[:cut]) + rank_of(levels[cut:]) - rank_of(levels) for cut in cuts)
    assert crossing_invariants(arcs, levels) == expected


def test_soups_counts_a_shared_tail_once():
    model = net("a > z; b > z", a=1, b=1, m=0, z=0)
    assert score(dependency_matrix(model), ((0,), (1,), (2,), (3,))).soups == 5


@pytest.mark.parametrize("seed", range(30))
def test_semiflows_hold_in_every_reachable_marking(seed):
    model, graph = sample("extended", seed)
    for flow in semiflows_of(model, Limits()):
        totals = {sum(weight * state[place] for place, weight in flow.items()) for state in graph.states}
        assert totals == {total_of(flow, model)} and min(flow.values()) > 0


def test_the_semiflows_of_a_mutex_give_its_units():
    model = net("a lock > b; b > a lock; c lock > d; d > c lock", a=1, c=1, lock=1)
    flows = semiflows_of(model, Limits())
    named = {frozenset(model.variables[place].name for place in flow) for flow in flows}
    assert named == {frozenset("ab"), frozenset("cd"), frozenset(["b", "d", "lock"])}
    assert sorted(map(len, units.disjoint(units.one_token_sets(model, flows), largest_first=False))) == [2, 2]


def test_wrong_nupn_units_are_passed_over():
    plain = net("a > b c; d > e", a=1, d=1)
    a, d, b, c, e = range(5)
    model = Model("net", plain.variables, plain.events, units=((a, b, c), (d, e)))
    assert units.declared_units(model) == ((d, e),)


@pytest.mark.parametrize(("family", "size"), [("phils", 6), ("kanban", 2), ("queen", 5)])
def test_every_candidate_holds_each_variable_once(family, size):
    model = load_model(family, {"N": size})
    problem = OrderingProblem(model, Limits())
    candidates = Candidates(problem)
    candidates = {
        problem.first(),
        *candidates.next_batch(20),
        *candidates.next_batch(20),
        *candidates.variations(problem.first(), 9),
    }
    assert len(candidates) > 3
    for candidate in candidates:
        assert sorted(chain(*candidate.levels)) == list(range(len(model.variables)))


def test_a_count_that_ends_in_the_probe_loads_no_kernels_for_the_race(tmp_path):
    """A first run compiles every kernel module that has been imported."""
    path = tmp_path / "units.pnml"
    path.write_text(
        """<pnml><net id="n"><page id="g">
        <place id="a"><initialMarking><text>1</text></initialMarking></place><place id="b"/>
        <transition id="t"/><arc id="x" source="a" target="t"/><arc id="y" source="t" target="b"/>
        <toolspecific tool="nupn" version="1.1"><structure units="1" root="u" safe="true">
        <unit id="u"><places>a b</places><subunits/></unit></structure></toolspecific></page></net></pnml>"""
    )
    script = "import sys, satgen; satgen.load(sys.argv[1]).count(technique='saturation'); print(*sys.modules)"
    imported = set(subprocess.check_output([sys.executable, "-c", script, path], text=True).split())
    assert "satgen.structure.units" in imported
    assert imported.isdisjoint(
        {"numpy", "satgen.kernels.nets.semiflows", "satgen.kernels.ordering.coarsening"}
    )
