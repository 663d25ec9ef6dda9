"""Relation diagrams: canonicity, and what each form does when a domain grows."""

import random
from functools import reduce
from itertools import product

import pytest

from satgen.kernels.extensible.domains import confirm_states
from satgen.kernels.extensible.operations import or_
from satgen.kernels.extensible.updates import overall_relation, variable_relation
from satgen.kernels.runtime.nodes import KIND_BITS, LOW_HALF, TAIL
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.semantics import successors
from satgen.spaces.extensible.space import ExtensibleSpace
from satgen.spaces.settings import Settings
from tests.random_models import sample

FORMS = ["FR", "QFI", "EQFI"]
X2, X1 = ex.var(0), ex.var(1)


class Relations:
    """A model's relations, with one variable a level and domains that grow only when told to."""

    def __init__(self, model, form, algorithm="V"):
        self.depth = len(model.variables)
        levels = tuple((index,) for index in range(self.depth))
        self.space = ExtensibleSpace(model, levels, Settings(algorithm, form), Limits())
        self.space.install_events()
        self.forest, self.form = self.space.forest, form

    def confirm(self, *values):
        states = self.space.product(values)
        confirm_states(self.forest, self.depth, states.node)
        return self

    def top(self):
        return variable_relation(self.forest, self.depth)

    def events(self):
        event = self.forest.variables[self.depth].events
        while event.address:
            yield event.relation
            event = event.next

    def node(self, number):
        """Its level, and its children by label."""
        header = self.forest.arena[number]
        cells = [self.forest.arena[number + 1 + index] for index in range(header & LOW_HALF)]
        return header >> (32 + KIND_BITS), {cell & LOW_HALF: cell >> 32 for cell in cells}

    def below(self, number):
        yield number
        for child in set(self.node(number)[1].values()):
            yield from self.below(child)

    def has_tail(self, relation):
        return any(TAIL in self.node(number)[1] for number in self.below(relation))

    def targets(self, relation, state):
        """Reads the diagram by the definition of the forms, for labels of any size."""
        if not relation or not state:
            return {()} if relation else set()
        level, edges = self.node(relation)
        if level == 2 * len(state):
            relation = edges.get(state[0], edges.get(TAIL, 0))
            level, edges = self.node(relation)
        if relation and level != 2 * len(state) - 1:
            assert self.form != "FR"
            edges = {state[0]: relation}
        return {(label, *rest) for label, child in edges.items() for rest in self.targets(child, state[1:])}


def model_of(*events, size=2):
    return Model("relations", tuple(Variable(f"x{size - index}") for index in range(size)), events)


def event(guard=ex.TRUE, constraint=ex.TRUE, **assigned):
    updates = tuple(
        Update({"x2": 0, "x1": 1}[name], options if isinstance(options, tuple) else (options,))
        for name, options in assigned.items()
    )
    return Event("e", (), guard, updates, constraint)


def equals(term, value):
    return ex.eq(term, ex.const(value))


# As in Fig. 7: the first has only x2 in its support, and the second x1 too.
P = event(equals(X2, 0), x2=ex.const(1))
Q = event(ex.and_(equals(X2, 0), equals(X1, 0)), x2=ex.const(1), x1=ex.const(1))


@pytest.mark.parametrize("form", FORMS)
def test_a_domain_grows_after_a_union(form):
    relations = Relations(model_of(P, Q), form).confirm([0, 1, 2], [0, 1])
    before, unions = relations.top(), relations.forest.unions
    assert relations.targets(before, (0, 0)) == {(1, 0), (1, 1)}
    after = relations.confirm([0], [2]).top()
    assert relations.targets(after, (0, 2)) == {(1, 2)}
    assert relations.has_tail(after) == (form == "EQFI")
    if form == "EQFI":
        assert (after, relations.forest.unions) == (before, unions)
        assert relations.targets(after, (0, 1000)) == {(1, 1000)}
    else:
        assert relations.targets(before, (0, 2)) == set()
        assert relations.forest.unions == unions + 2


@pytest.mark.parametrize(("form", "kept"), [("QFI", False), ("EQFI", True)])
def test_only_extensible_nodes_keep_the_union_cache(form, kept):
    relations = Relations(model_of(P, Q), form).confirm([0, 1, 2], [0, 1])
    relations.top()
    p, q = relations.events()

    def computes():
        misses = relations.forest.cache_misses
        or_(relations.forest, p, q)
        return relations.forest.cache_misses > misses

    assert not computes()
    relations.confirm([3], [0])
    assert computes() != kept


def test_only_the_fully_reduced_form_spells_out_what_stays_and_skips_what_is_free():
    reset = model_of(event(x2=ex.const(0)))
    levels = {}
    for form in FORMS:
        relations = Relations(reset, form).confirm([0, 1], [0, 1])
        levels[form] = {relations.node(number)[0] for number in relations.below(relations.top())}
    assert levels == {"FR": {3, 2, 1, 0}, "QFI": {4, 3, 0}, "EQFI": {4, 3, 0}}


@pytest.mark.parametrize("form", FORMS)
def test_one_relation_written_in_different_ways_is_one_node(form):
    small, any_value = ex.le(X1, ex.const(1)), tuple(map(ex.const, range(4)))
    follows = ex.eq(ex.next_var(0), X1)
    ways = [
        event(small, x2=X1),
        event(ex.or_(equals(X1, 0), equals(X1, 1)), x2=ex.mul(X1, X1)),
        event(small, x2=X1, x1=X1),
        event(small, follows, x2=any_value),
        event(small, ex.and_(follows, ex.eq(ex.next_var(0), ex.next_var(1))), x2=any_value, x1=any_value),
    ]
    relations = Relations(model_of(*ways), form).confirm([0, 1, 2], [0, 1, 2])
    whole = relations.top()
    assert set(relations.events()) == {whole}
    assert relations.targets(whole, (2, 1)) == {(1, 1)}


@pytest.mark.parametrize("form", FORMS)
def test_the_union_of_parts_is_the_node_of_the_whole(form):
    parts = [event(ex.and_(equals(X2, a), equals(X1, b)), x1=X2, x2=X1) for a in (0, 1) for b in (0, 1)]
    relations = Relations(model_of(*parts, event(x1=X2, x2=X1)), form).confirm([0, 1], [0, 1])
    relations.top()
    *nodes, whole = relations.events()
    assert reduce(lambda p, q: or_(relations.forest, p, q), nodes) == whole


def test_an_extensible_node_drops_the_edges_that_equal_its_tail():
    subsumed = event(ex.and_(equals(X2, 0), equals(X1, 1)), x2=ex.const(1))
    relations = Relations(model_of(P, subsumed), "EQFI").confirm([0, 1], [0, 1])
    assert relations.top() == next(relations.events())


def grown_at_random(form, seed):
    """Relations whose values came a few at a time, with an update after each."""
    model, graph = sample("extended", seed)
    relations, states = Relations(model, form, "B"), graph.states[:40]
    for state in random.Random(seed).sample(states, len(states)):
        relations.confirm(*([value] for value in state))
        overall_relation(relations.forest)
    return model, relations, [sorted(set(values)) for values in zip(*states, strict=True)]


@pytest.mark.parametrize("form", FORMS)
def test_the_relation_is_the_models_on_all_confirmed_values(form):
    for seed in range(30):
        model, relations, domains = grown_at_random(form, seed)
        whole = overall_relation(relations.forest)
        for state in list(product(*domains))[:100]:
            assert relations.targets(whole, state) == {after for _, after in successors(model, state)}


@pytest.mark.parametrize("form", FORMS)
def test_a_union_is_the_same_node_in_any_order_and_however_it_grew(form):
    for seed in range(30):
        _, relations, _ = grown_at_random(form, seed)
        forest, parts = relations.forest, []
        for level in range(1, relations.depth + 1):
            found = forest.variables[level].events
            while found.address:
                parts.append(found.relation)
                found = found.next
        random.Random(seed).shuffle(parts)
        assert reduce(lambda p, q, forest=forest: or_(forest, p, q), parts, 0) == overall_relation(forest)
