"""Seeded random YAML models of equal processes and interchangeable values, some of them with a flaw."""

from functools import cache

import yaml

from tests.explicit.random_programs import first_suitable

GOALS = [
    "count(pc[p] = 2 for p in P) > 1",
    "any(ptr[p] = p and pc[p] != 0 for p in P)",
    "all(pc[p] = 1 for p in P)",
    "any(link[p, q] and link[q, p] for p in P, q in P if p < q)",
    "owner != NIL and pc[owner] = 1",
    "any(ptr[p] != NIL and cell[p] != cell[ptr[p]] for p in P)",
    "size(waiting) > 1 and n > 0",
    "any(pc[p] = 1 and p in line for p in P)",
    "size(line) > 0 and head(line) = FIRST",
    "pc[FIRST] = 2 and pc[LAST] != 2",
    "owner = LAST and ptr[FIRST] != NIL",
    "cell[FIRST] = red",
]
NUMBERS = ["count(pc[p] = 1 for p in P) + n", "size(waiting) - n", "owner", "ptr[FIRST] + pc[LAST]"]


def _actions(rng, faults):
    """Further parameters of an event of the process p, its guard and its assignments."""

    def unless_faulty(guard):
        return "true" if faults and rng.random() < 0.4 else guard

    has_owner, points, other = (
        unless_faulty("owner != NIL"),
        unless_faulty("ptr[p] != NIL"),
        ", q in P if q != p",
    )
    return [
        ("", "true", {}),
        ("", "owner = NIL", {"owner": "p"}),
        ("", "owner = p", {"owner": "NIL"}),
        ("", "owner != p", {"ptr[p]": "owner"}),
        ("", "true", {"ptr[p]": "owner", "owner": "p"}),
        ("", "ptr[p] = owner", {"ptr[p]": "NIL"}),
        ("", has_owner, {"ptr[owner]": "p"}),
        ("", points, {"ptr[p]": "ptr[ptr[p]]"}),
        ("", f"{points} and pc[ptr[p]] != 1", {"link[p, ptr[p]]": "true"}),
        ("", f"{has_owner} and {points} and not link[owner, ptr[p]]", {"owner": "ptr[p]"}),
        ("", "true", {"ptr[p]": "any"}),
        (other, "ptr[q] != p", {"ptr[p]": "q"}),
        (other, "not any(link[p, r] for r in P)", {"link[p, q]": "true"}),
        (other, "link[q, p]", {"link[q, p]": "false", "cell[p]": "cell[q]"}),
        ("", "all(pc[q] != 2 for q in P if q != p)", {}),
        ("", "count(pc[q] = 1 for q in P) < 2", {}),
        ("", "p not in waiting", {"waiting": "waiting + {p}"}),
        ("", f"{has_owner} and owner in waiting", {"waiting": "waiting - {owner}"}),
        ("", unless_faulty("n < 2"), {"n": "n + 1"}),
        ("", "n > 0", {"n": "if owner = p then 0 else n - 1"}),
        (", v in V", "cell[p] = blank", {"cell[p]": "v"}),
        ("", "cell[p] != blank", {"shared": "cell[p]", "cell[p]": "blank"}),
        ("", "shared != cell[p]", {"cell[p]": "shared"}),
        ("", "true", {"log[p]": "not log[p]"}),
        ("", f"{unless_faulty('not full(line)')} and p not in line", {"line": "append(line, p)"}),
        ("", f"{has_owner} and not full(line)", {"line": "append(line, owner)"}),
        ("", f"{unless_faulty('size(line) > 0')} and head(line) = p", {"line": "tail(line)"}),
        ("", "size(line) > 0", {"ptr[p]": "head(line)", "line": "append(tail(line), p)"}),
        ("", "not full(line)", {"line": "if owner = p then append(line, p) else []"}),
    ]


def random_symmetric_program(rng, faults, priorities, flawed):
    size, first = rng.choice([2, 3, 3, 3, 4]), rng.randrange(2)
    last, nil = first + size - 1, 0 if first else size
    pointer = {"range": f"0..{size}", "init": nil}
    colour = {"values": ["blank", "red", "green"], "init": "blank"}
    variables = {
        "pc[P]": {"range": "0..2", "init": 0},
        "ptr[P]": pointer,
        "link[P, P]": False,
        "log[P]": False,
    }
    variables |= {"owner": pointer | {"init": rng.choice([nil, nil, f"0..{size}"])}, "waiting": "set of P"}
    variables |= {"n": {"range": "0..2", "init": 0}, "cell[P]": colour, "shared": dict(colour)}
    variables["line"], events = "queue[2] of P", {}

    def add_event(name, head, source):
        parameters, guard, do = rng.choice(_actions(rng, faults))
        target = source + 1 if source < 2 and rng.random() < 0.7 else rng.randrange(3)
        event = {"when": f"pc[p] = {source} and {guard}", "do": do | {"pc[p]": target}}
        if priorities and rng.random() < 0.3:
            event["priority"] = 1
        if faults and rng.random() < 0.15:
            event["assert"] = f"not ({rng.choice(GOALS[:7])})"
        events[f"{name}[{head}{parameters}]"] = event

    for number in range(rng.randint(3, 5)):
        add_event(f"e{number}", "p in P", number if number < 2 else rng.randrange(3))
    flaw, copied = rng.randrange(5) if flawed else None, rng.choice(list(events))
    if flaw == 0:
        add_event("odd", f"p in {last}..{last}", rng.randrange(3))
    elif flaw == 1:
        events[copied]["when"] += rng.choice([" and p != LAST", " and owner <= p", " and shared != red"])
    elif flaw == 2:
        events["twice" + copied[2:].replace("p in P", "p in LAST..LAST")] = dict(events[copied])
    elif flaw == 3:
        variables["owner"]["init"] = last
    elif flaw == 4:
        events["reset"] = {"when": "pc[FIRST] = 2", "do": {"owner": "LAST"}, "priority": int(priorities)}
    document = {
        "parameters": {"FIRST": first, "LAST": last, "NIL": nil},
        "types": {"P": f"{first}..{last}", "V": ["red", "green"]},
        "variables": {
            name: dict(each) if isinstance(each, dict) else each for name, each in variables.items()
        },
        "events": events,
        "properties": [*({"reachable": goal} for goal in GOALS), *({"bound": each} for each in NUMBERS)],
    }
    return yaml.safe_dump(document, sort_keys=False)


@cache
def symmetric_program(kind, seed, most_states=300):
    flags = [each in kind for each in ("faults", "priorities", "flawed")]
    return first_suitable(f"{kind} {seed}", lambda rng: random_symmetric_program(rng, *flags), most_states)
