"""Seeded random chains, stochastic nets and questions, and the call that measures them."""

from fractions import Fraction
from itertools import product

from satgen.errors import Location
from satgen.formats.prism.questions import MeasureReader
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.markov.measuring import measure
from satgen.model import expressions as ex
from satgen.model import measures as m
from satgen.model import reals
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.net import Arc
from satgen.model.stochastic import INFINITE_SERVERS, Process, Reward, Stochastic, Timing
from satgen.model.timings import with_timings
from satgen.solving.pipeline import generate
from satgen.spaces.settings import Settings


def measured(model, questions, precision=1e-6, jobs=1, limits=None, **more):
    """A question may be text in PRISM's syntax."""
    limits, reader = limits or Limits(), MeasureReader(model)
    measures = [
        reader.query(q, Location("query")) if isinstance(q, str) else m.Measure("q", q) for q in questions
    ]
    return measure(
        model, measures, lambda own: generate(own, Settings(jobs=1), limits), precision, jobs, limits, **more
    )


def prism(folder, text):
    (file := folder / "model.prism").write_text(text)
    return load_model(file)


def assert_encloses(found, value, precision=1e-6):
    assert found.error is None, found
    assert found.lower <= value <= found.upper, (found, float(value))
    assert found.lower == found.upper or found.upper - found.lower <= precision * abs(value) + 1e-270


def _model(process, variables, timed):
    events, timings = zip(*timed, strict=True)
    events = with_timings(events, timings, variables)
    return Model("random", tuple(variables), events, stochastic=Stochastic(process, timings))


def _rate(rng, orders):
    return reals.const(Fraction(rng.randint(1, 30), 7) * Fraction(10) ** rng.randint(-orders, orders))


def random_chain(rng, process, shape, orders=0):
    """Over a grid of two variables, with an event for each edge. The shape is that of the graph."""
    states = list(product(range(3), range(rng.randint(2, 4))))
    count, timed = len(states), []
    for source, state in enumerate(states):
        targets = {
            "irreducible": [(source + 1) % count, *rng.sample(range(count), rng.randint(0, 2))],
            "periodic": [
                t
                for t in range(count)
                if t % 3 == (source + 1) % 3 and (t == (source + 1) % count or rng.random() < 0.5)
            ],
            "reducible": rng.sample(range(count), 3)
            if source < 3
            else [min(source ^ 1, count - 1)] * (rng.random() < 0.9),
        }[shape]
        rates = [_rate(rng, orders) for _ in targets]
        choices = [rng.randint(0, rng.random() < 0.3) for _ in targets]
        guard = ex.and_(*(ex.eq(ex.var(v), ex.const(value)) for v, value in enumerate(state)))
        for target, rate, choice in zip(targets, rates, choices, strict=True):
            if process is Process.DTMC:
                rate = reals.div(
                    rate, reals.add(*(r for r, c in zip(rates, choices, strict=True) if c == choice))
                )
            updates = tuple(Update(v, (ex.const(value),)) for v, value in enumerate(states[target]))
            timed.append(
                (Event(f"e{len(timed)}", (), guard, updates), Timing(rate, choice=2 * source + choice))
            )
    return _model(process, [Variable(name, (0,), "integer", 0, 3) for name in "xy"], timed)


def random_net(rng, orders=0, immediate=0.3):
    """It keeps its tokens, and has inhibitor arcs, servers, priorities and rates that read the marking."""
    count, timed = rng.randint(3, 4), []
    tokens = [0] * count
    for _ in range(rng.randint(2, 3)):
        tokens[rng.randrange(count)] += 1
    for number in range(count + rng.randint(0, 3)):
        source, target = (number, (number + 1) % count) if number < count else rng.sample(range(count), 2)
        weight, other = 1 + (rng.random() < 0.15), rng.choice(sorted(set(range(count)) - {source, target}))
        arcs = [Arc(source, weight, -weight, None), Arc(target, 0, weight, None)]
        arcs += [Arc(other, 0, 0, 1)] * (rng.random() < 0.2)
        value, read = _rate(rng, orders), [reals.integer(ex.var(rng.randrange(count))) for _ in range(2)]
        value = rng.choice(
            [value, value, reals.mul(value, read[0]), reals.div(value, reals.add(reals.ONE, *read))]
        )
        is_immediate = rng.random() < immediate
        timing = Timing(value, is_immediate, 1 if is_immediate else rng.choice([1, 2, INFINITE_SERVERS]))
        timed.append(
            (Event(f"t{number}", tuple(sorted(arcs)), priority=rng.randint(0, is_immediate)), timing)
        )
    return _model(Process.CTMC, [Variable(f"p{n}", (held,)) for n, held in enumerate(tokens)], timed)


def random_program(rng):
    """Updates that read each other, several outcomes, and rates that read next values."""
    variables, timed = [Variable(name, (0,), "integer", 0, 1 + (name == "y")) for name in "xyz"], []

    def term(variable):
        total = ex.add(*map(ex.var, rng.sample(range(3), rng.randint(0, 3))), ex.const(rng.randint(0, 2)))
        return ex.mod(total, ex.const(variables[variable].high + 1))

    for number in range(rng.randint(3, 5)):
        written = rng.sample(range(3), rng.randint(1, 3))
        updates = tuple(Update(v, tuple(term(v) for _ in range(rng.randint(1, 3)))) for v in written)
        guard = rng.choice(
            [ex.TRUE, ex.le(term(0), term(1)), ex.or_(*(ex.eq(term(v), ex.var(v)) for v in range(3)))]
        )
        constraint = rng.choice(
            [ex.TRUE, ex.le(ex.next_var(written[0]), ex.add(ex.next_var(written[-1]), term(0)))]
        )
        factors = [reals.add(_rate(rng, 0), reals.integer(ex.mul(ex.next_var(v), term(v)))) for v in range(3)]
        timed.append(
            (Event(f"e{number}", (), guard, updates, constraint), Timing(reals.mul(*rng.sample(factors, 2))))
        )
    return _model(Process.CTMC, variables, timed)


def random_condition(rng, model):
    first, second = map(ex.var, rng.sample(range(len(model.variables)), 2))
    bound = ex.const(rng.randint(0, 2))
    return rng.choice([ex.eq(first, bound), ex.le(ex.add(first, second), bound), ex.ne(first, second)])


def random_reward(rng, model):
    amount = reals.integer(ex.var(rng.randrange(len(model.variables))))
    state = rng.choice(
        [reals.ZERO, reals.ONE, reals.mul(_rate(rng, 1), amount), reals.sub(amount, reals.const("0.37"))]
    )
    events = rng.sample(range(len(model.events)), rng.randint(0, 2))
    return Reward(
        state, {event: rng.choice([_rate(rng, 1), amount, reals.const("-0.13")]) for event in events}
    )


def unbounded_questions(rng, model):
    a, b, c = (random_condition(rng, model) for _ in range(3))
    reward, likely = (
        random_reward(rng, model),
        m.Threshold(m.Until(a, b), rng.choice([">", "<="]), Fraction(1001, 3001)),
    )
    certain = m.Threshold(m.Until(ex.TRUE, c), rng.choice([">=", "<", ">"]), Fraction(rng.randint(0, 1)))
    return [
        *(
            m.LongRun(a),
            m.LongRunReward(reward),
            m.Until(a, b),
            m.Until(ex.TRUE, c),
            m.Globally(b),
            m.Next(c),
        ),
        *(m.RewardUntil(reward, c), m.RewardUntil(Reward(reals.ONE), a)),
        m.Filter(rng.choice(["min", "max"]), m.Until(b, c)),
        m.LongRun(m.Connective("or", (likely, m.Connective("not", (certain,))))),
    ]


def timed_questions(rng, model, scale=1):
    a, b = (random_condition(rng, model) for _ in range(2))
    unit = scale * (1 if model.stochastic.process is Process.DTMC else Fraction(rng.randint(1, 9), 10))
    start, end = sorted(unit * Fraction(rng.randint(1, 7)) for _ in range(2))
    reward, window = (
        random_reward(rng, model),
        rng.choice([m.Window(start, end), m.Window(start), m.Window(end, end)]),
    )
    return [
        *(m.Until(a, b, m.Window(end=end)), m.Until(rng.choice([a, ex.TRUE]), b, window)),
        m.Globally(a, rng.choice([window, m.Window(end=end)])),
        *(m.InstantReward(reward, end), m.CumulativeReward(reward, end)),
    ]
