"""The array passes under the reducer, against plain dictionaries and sets on seeded random nets."""

import random

import pytest

from satgen.limits import Limits
from satgen.model.events import NetEvents
from satgen.model.model import Model, Variable
from satgen.model.net import Arc, Net
from satgen.transforms.parts import canonical_form
from satgen.transforms.reduction.bags import as_arcs, as_bags
from satgen.transforms.reduction.editable_net import EditableNet
from satgen.transforms.reduction.for_queries import apply_rules
from satgen.transforms.reduction.goals import Goal
from satgen.transforms.reduction.record import Record
from satgen.transforms.reduction.rules.table import RULES
from satgen.transforms.reduction.workspace import Workspace
from satgen.transforms.submatrix import numbering, submatrix
from tests.nets import net, shuffled


def random_bags(rng, places):
    return tuple({p: rng.randint(1, 3) for p in places if rng.random() < 0.3} for _ in range(2))


def edit_both(rng, edited, places, plain):
    transition, place = rng.choice(sorted(plain)), rng.choice(places)
    gone_transitions, gone_places = [], []
    match rng.randrange(6):
        case 0:
            takes, gives = random_bags(rng, places)
            plain[edited.insert(dict(takes), dict(gives))] = takes, gives
        case 1:
            edited.add_weights(transition, place, 1, 2)
            for bag, more in zip(plain[transition], (1, 2), strict=True):
                bag[place] = bag.get(place, 0) + more
        case 2:
            edited.remove_transition(transition)
            gone_transitions = [transition]
        case 3:
            edited.remove_place(place)
            gone_places = [place]
        case 4:
            gone_transitions, gone_places = [transition], rng.choice([[], [place]])
            edited.remove_many(gone_transitions, gone_places)
        case 5:
            edited.snapshot()
    for transition in gone_transitions:
        del plain[transition]
    for place in gone_places:
        places.remove(place)
        for takes, gives in plain.values():
            takes.pop(place, None), gives.pop(place, None)


def test_edits_show_alike_in_rows_columns_and_arrays():
    for seed in range(150):
        rng, places = random.Random(seed), list(range(12))
        plain = {transition: random_bags(rng, places) for transition in range(12)}
        edited = EditableNet(Net.of(12, [as_arcs(*bags) for bags in plain.values()]), [0] * 12)
        for _ in range(11):
            edit_both(rng, edited, places, plain)
            transition, place = rng.choice(sorted(plain)), rng.choice(places)
            assert (edited.pre[transition], edited.post[transition]) == plain[transition]
            assert edited.postset[place] == {t: pre[place] for t, (pre, _) in plain.items() if place in pre}
            assert edited.preset[place] == {t: post[place] for t, (_, post) in plain.items() if place in post}
        assert (edited.transitions(), edited.size) == (sorted(plain), len(plain) + len(places))
        rows = edited.compacted().rows(0, len(plain))
        back = [as_bags(arc._replace(variable=places[arc.variable]) for arc in arcs) for arcs in rows]
        assert back == [plain[transition] for transition in sorted(plain)]


def test_a_submatrix_has_upper_bounds_only_if_an_arc_of_it_has():
    whole = Net.of(3, [[Arc(0, 1, -1), Arc(2, 0, 0, 4)], [Arc(1, 0, 2)]])
    kept = submatrix(whole, [1, -1, 0], numbering([2, 0], 3), 2)
    assert kept.rows(0, 3) == [(), (), (Arc(1, 1, -1), Arc(0, 0, 0, 4))]
    assert submatrix(whole, [0], numbering([0, 1], 3), 2).highs is None


def test_only_isomorphic_nets_share_a_canonical_form():
    model = net("a > b c; b b > d; c d > a; d > c", a=2)
    form, _ = canonical_form(model)
    assert all(canonical_form(shuffled(model, random.Random(seed)))[0] == form for seed in range(10))
    assert canonical_form(net("a > b c; b b > d; c d > a; d > b", a=2))[0] != form


@pytest.mark.parametrize("goal", Goal)
def test_linear_passes_read_no_transition_into_python(goal):
    """Each joins two neighbours on a ring into the next two; a copy of each, and a dead one, must go."""
    size = 3000
    ring = [[Arc((n + k) % size, k < 2, 1 if k > 1 else -1) for k in range(4)] for n in range(size)]
    dead = [[*arcs, Arc(size, 1, -1)] for arcs in ring]
    guarded = [[*arcs, Arc(size + 1, 1, 0)] for arcs in ring]
    places = tuple(Variable(f"p{n}", (int(n != size),)) for n in range(size + 2))
    model = Model("ring", places, NetEvents(Net.of(size + 2, guarded * 2 + dead), ["t"] * 3 * size))
    workspace = Workspace(model, goal, Record(), Limits(), range(size))
    apply_rules(workspace, RULES)
    assert (len(workspace.tokens), workspace.transition_count) == (size, size)
    assert not workspace.pre and not workspace.post
