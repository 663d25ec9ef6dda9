from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Update, Variable
from satgen.spaces.extensible.conjuncts import describe_conjuncts

A, B, C = map(ex.var, range(3))
APART = ((0,), (1,), (2,))


def conjuncts(event, levels=APART):
    model = Model("m", tuple(Variable(name, kind="integer") for name in "abc"), (event,))
    return sorted(" ".join(names) for names in describe_conjuncts(model, levels)[event.name])


def test_each_assignment_is_a_conjunct_and_supports_may_overlap():
    swap = Event("swap", updates=(Update(0, (B,)), Update(1, (A,))))
    assert conjuncts(swap) == ["a a' b", "a b b'"]


def test_the_assignments_to_one_level_stay_together():
    event = Event("e", updates=(Update(0, (C,)), Update(1, (ex.const(1),))))
    assert conjuncts(event, ((0, 1), (2,))) == ["a a' b b' c"]


def test_a_guard_is_split_and_widens_no_assignment():
    guard = ex.and_(ex.le(A, B), ex.not_(ex.or_(ex.eq(C, ex.const(1)), ex.eq(A, ex.const(2)))))
    assert conjuncts(Event("e", guard=guard, updates=(Update(0, (ex.const(0),)),))) == ["a a'", "a b", "c"]


def test_a_constraint_takes_only_the_assignments_that_it_filters():
    bits = (ex.FALSE, ex.TRUE)
    constraint = ex.and_(ex.ne(ex.next_var(0), ex.next_var(1)), ex.ne(ex.next_var(1), ex.next_var(2)))
    event = Event("e", updates=tuple(Update(index, bits) for index in range(3)), constraint=constraint)
    assert conjuncts(event) == ["a a' b b'", "b b' c c'"]


def test_a_transition_has_a_conjunct_for_each_place():
    model = load_model("kanban")
    described = describe_conjuncts(model, model.order, most=1)
    assert described == {"redo[1]": [["back[1]", "back[1]'"], ["m[1]", "m[1]'"]]}


def test_a_shift_across_every_level_has_only_narrow_conjuncts():
    model = load_model("bitshift", {"N": 40})
    shift = describe_conjuncts(model, model.order)["shift"]
    assert (len(shift), max(map(len, shift))) == (41, 3)
