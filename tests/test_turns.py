"""The order of turns, and their budgets."""

from satgen.turns import Budget, Turns


def test_a_hard_question_starves_no_other():
    costs, taken = {"hard": 100, "easy": 1, "middling": 5}, []
    turns = Turns(Budget(2, growth=3, most=100), costs)
    for question, amount in turns:
        taken.append((question[0], amount))
        if amount < costs[question]:
            turns.again(question)
    assert taken == [("h", 2), ("e", 2), ("m", 2), ("h", 6), ("m", 6), ("h", 18), ("h", 54), ("h", 100)]


def test_a_late_question_goes_first_and_a_finished_one_returns_only_if_forgotten():
    turns = Turns(Budget(1, growth=2), "ab")
    turns.again(next(turns)[0])
    assert next(turns) == ("b", 1)
    turns.add("abc")
    assert list(turns) == [("c", 1), ("a", 2)]
    turns.forget("a")
    turns.add("abc")
    assert list(turns) == [("a", 1)]


def test_budgets_shrink_no_further_than_the_first():
    turns = Turns(Budget(1, growth=8), "a")
    turns.again(next(turns)[0])
    turns.again(next(turns)[0], grow=False)
    turns.add("b")
    turns.shrink(4)
    assert list(turns) == [("b", 1), ("a", 2)]
