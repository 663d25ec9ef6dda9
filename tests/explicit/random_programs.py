"""Seeded random YAML models of a few processes, with local variables, queues and an array."""

import random
from functools import cache
from itertools import count

from satgen.errors import MemoryLimit, ModelFault
from satgen.model.oracle import explore
from tests.yaml_models import model_of


def _actions(rng, p, size, faults):
    """Pairs of a guard and assignments: mostly local ones, and those of the process's own two queues."""
    x, c, k, j = f"x{p}", f"c{p}", rng.randrange(3), rng.randrange(3)
    other = rng.randrange(size)
    inp, out = (f"q[{at if rng.random() < 0.85 else other}]" for at in (p, (p + 1) % size))

    def unless_faulty(guard):
        return "true" if faults and rng.random() < 0.3 else guard

    room, item = unless_faulty(f"not full({out})"), unless_faulty(f"size({inp}) > 0")
    local = [
        ("true", {}),
        ("true", {x: f"({x} + 1) % 3"}),
        (f"{x} != {k}", {x: str(j)}),
        (unless_faulty(f"{c} < 2"), {c: f"{c} + 1"}),
        ("true", {x: f"[{k}, {j}]"}),
        ("true", {f"a[{p}]": x}),
    ]
    queues = [
        (room, {out: f"append({out}, {rng.choice([x, k])})"}),
        (item, {inp: f"tail({inp})", x: f"head({inp})"}),
        (f"{item} and head({inp}) {rng.choice(['=', '<=', '!='])} {k}", {inp: f"tail({inp})"}),
    ]
    if inp != out:
        queues.append((f"{item} and {room}", {inp: f"tail({inp})", out: f"append({out}, head({inp}))"}))
    index = f"{x} + {k}" if faults and rng.random() < 0.3 else x
    any_queue = f"q[{x} % {size}]"
    shared = [
        ("true", {f"a[{index}]": str(k)}),
        ("true", {x: f"a[{index}]"}),
        (f"a[{index}] != {k}", {}),
        (f"{x} = {j} or a[a[{k}]] = {j}", {}),
        (unless_faulty("n < 2"), {"n": "n + 1"}),
        (unless_faulty("n > 0"), {"n": "n - 1"}),
        (f"n {rng.choice(['=', '!=', '<='])} {k} {rng.choice(['and', 'or'])} x{other} != {j}", {}),
        (f"n + x{other} <= {k + 1}", {"n": str(j)}),
        ("true", {"n": f"if {x} = {k} then {j} else n"}),
        (f"{unless_faulty(f'x{other} > 0')} and 2 % x{other} = 0", {}),
        (f"pc{other} {rng.choice(['=', '!='])} {k}", {}),
        (f"size({out}) {rng.choice(['=', '!=', '>='])} {k}", {}),
        (f"{k} in {out}", {}),
        (f"size({out}) > 0 and head({out}) = {k}", {}),
        (f"size({out}) > 1", {x: f"{out}[1]"}),
        ("true", {out: "[]"}),
        (f"size({inp}) > 0", {inp: f"append(tail({inp}), {k})"}),
        (f"size({inp}) > 1", {inp: f"remove({inp}, 1)"}),
        (f"size({any_queue}) > 0", {any_queue: f"tail({any_queue})", x: f"head({any_queue})"}),
        (f"size({any_queue}) > 0 and head({any_queue}) = {k}", {}),
        (f"not full({out})", {out: f"if {x} = {k} then append({out}, {j}) else {out}"}),
        (f"not full({any_queue})", {any_queue: f"append({any_queue}, {k})"}),
    ]
    return local, queues, shared


def random_program(rng, faults=False, priorities=False):
    size, sharing = rng.randint(2, 4), rng.choice([0.1, 0.3, 0.6])
    lines = ["variables:", f"  q[0..{size - 1}]: queue[{rng.randint(1, 3)}] of 0..2"]
    lines += [
        "  a[0..3]: {range: 0..2, init: 0}",
        f"  n: {{range: 0..2, init: {rng.choice([0, 1, [0, 2]])}}}",
    ]
    for p in range(size):
        lines += [f"  {name}{p}: {{range: 0..2, init: 0}}" for name in ("pc", "c")]
        lines.append(f"  x{p}: {{range: 0..2, init: {rng.randrange(3)}}}")
    lines.append("events:")
    for p in range(size):
        for number in range(rng.randint(2, 4)):
            local, queues, shared = _actions(rng, p, size, faults)
            guard, do = rng.choice(shared if rng.random() < sharing else rng.choice([local, queues]))
            source = number if number < 2 else rng.randrange(3)
            if rng.random() < 0.85:
                target = source + 1 if source < 2 and rng.random() < 0.7 else rng.randrange(3)
                guard, do = f"pc{p} = {source} and ({guard})", do | {f"pc{p}": str(target)}
            lines += [f"  e{p}_{number}:", f'    when: "{guard}"']
            values = (f'"{name}": ' + (v if v[0] == "[" else f'"{v}"') for name, v in do.items())
            lines += [f"    do: {{{', '.join(values)}}}"] if do else []
            if priorities and rng.random() < 0.25:
                lines.append(f"    priority: {rng.randint(1, 2)}")
    return "\n".join(lines)


def first_suitable(name, text_for, most_states):
    """A model with a few states, and its graph; None for a graph means a fault."""
    for attempt in count():
        model = model_of(text_for(random.Random(f"{name} {attempt}")))
        try:
            graph = explore(model, most_states)
        except MemoryLimit:
            continue
        except ModelFault:
            return model, None
        if len(graph.states) >= 12:
            return model, graph
    raise AssertionError


@cache
def program(kind, seed, most_states=400):
    flags = "faults" in kind, "priorities" in kind
    return first_suitable(f"{kind} {seed}", lambda rng: random_program(rng, *flags), most_states)
