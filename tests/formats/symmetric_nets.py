"""Symmetric nets as nested tuples, their PNML, and a naive unfolding that shares no code with the reader."""

import operator
from collections import Counter
from itertools import product

from satgen.model.model import Event, Model, Variable
from satgen.model.net import Arc
from tests.formats.net_files import arc, element, place, pnml, transition

SORTS = {"A": ["a0", "a1", "a2"], "B": ["b0", "b1"], "R": [2, 3, 4], "T": [False, True], "D": ["dot"]}
PRODUCTS = {"AA": "AA", "AB": "AB", "RT": "RT"}
VARIABLES = {"x": "A", "y": "A", "u": "B", "i": "R", "j": "R", "f": "T", "w": "AB"}
PARTS = {"low": ["a0", "a1"], "top": ["a2"]}
COMPARISONS = {
    "equality": operator.eq, "inequality": operator.ne, "lessthan": operator.lt,
    "lessthanorequal": operator.le, "greaterthan": operator.gt, "greaterthanorequal": operator.ge,
}  # fmt: skip
RANGE = '<finiteintrange start="2" end="4"/>'


def user_sort(name):
    return f'<usersort declaration="{name}"/>'


def xml(term):
    """A string is a variable or a named constant, an int a number, a tuple an operator and its operands."""
    if isinstance(term, bool):
        return f'<booleanconstant value="{str(term).lower()}"/>'
    if isinstance(term, int):
        return f'<numberconstant value="{term}"><natural/></numberconstant>'
    if isinstance(term, str):
        if term == "dot":
            return "<dotconstant/>"
        return f'<variable refvariable="{term}"/>' if len(term) == 1 else xml(("call", term))
    op, *operands = term
    if op in ("all", "empty"):
        return f"<{op}>{user_sort(operands[0])}</{op}>"
    if op == "in-range":
        return f'<finiteintrangeconstant value="{operands[0]}">{RANGE}</finiteintrangeconstant>'
    extra = ' refpartition="P"' if op == "partitionelementof" else ""
    if op == "call":
        op, extra = "useroperator", f' declaration="{operands.pop(0)}"'
    return f"<{op}{extra}>{''.join(f'<subterm>{xml(operand)}</subterm>' for operand in operands)}</{op}>"


def variable(name, sort):
    return f'<variabledecl id="{name}">{user_sort(sort)}</variabledecl>'


def named_operator(name, parameters, body):
    declared = "".join(variable(*pair) for pair in parameters.items())
    return (
        f'<namedoperator id="{name}"><parameter>{declared}</parameter><def>{xml(body)}</def></namedoperator>'
    )


def _declarations(extra):
    def enumeration(tag, sort):
        return f"<{tag}>" + "".join(f'<feconstant id="{name}"/>' for name in SORTS[sort]) + f"</{tag}>"

    sorts = {
        name: f"<productsort>{''.join(map(user_sort, of))}</productsort>" for name, of in PRODUCTS.items()
    }
    sorts |= {"A": enumeration("cyclicenumeration", "A"), "B": enumeration("finiteenumeration", "B")}
    sorts |= {"R": RANGE, "T": "<bool/>", "D": "<dot/>"}
    parts = [
        f'<partitionelement id="{name}">{"".join(map(xml, of))}</partitionelement>'
        for name, of in PARTS.items()
    ]
    items = [
        *(variable(*pair) for pair in VARIABLES.items()),
        f'<partition id="P">{user_sort("A")}{"".join(parts)}</partition>',
        *(f'<namedsort id="{name}">{sort}</namedsort>' for name, sort in sorts.items()),
    ]
    return element("declaration", element("structure", element("declarations", *items, extra)))


def structure(tag, term):
    return "" if term is None else f"<{tag}><text/><structure>{xml(term)}</structure></{tag}>"


def symmetric_pnml(places, transitions, declarations=""):
    """Places are `name: (sort, marking)`, transitions `name: (guard, inputs, outputs[, inhibitors])`."""
    parts = []
    for name, (sort, marking) in places.items():
        typed = f"<type><structure>{user_sort(sort)}</structure></type>"
        parts.append(place(name, 0, typed + structure("hlinitialMarking", marking)))
    for name, (guard, *sides) in transitions.items():
        parts.append(transition(name, structure("condition", guard)))
        for side, arcs in enumerate(sides):
            for at, term in arcs.items():
                labels = structure("hlinscription", term) + ('<type value="inhibitor"/>' if side == 2 else "")
                parts.append(arc(*((name, at) if side == 1 else (at, name)), 1, labels))
    return pnml(*parts, _declarations(declarations))


def elements(sort):
    return list(product(*(SORTS[part] for part in PRODUCTS[sort]))) if sort in PRODUCTS else SORTS[sort]


def _value(term, binding):
    if not isinstance(term, tuple):
        return binding.get(term, term)
    op, *values = [term[0], *(_value(operand, binding) for operand in term[1:])]
    if op in ("successor", "predecessor"):
        sort = SORTS["A" if isinstance(values[0], str) else "R"]
        return sort[(sort.index(values[0]) + (1 if op == "successor" else -1)) % len(sort)]
    return {
        **COMPARISONS,
        "in-range": lambda value: value,
        "tuple": lambda *parts: parts,
        "partitionelementof": lambda colour: next(name for name in PARTS if colour in PARTS[name]),
        "and": lambda *parts: all(parts),
        "or": lambda *parts: any(parts),
        "not": operator.not_,
        "imply": lambda a, b: b or not a,
    }[op](*values)


def _bag(term, binding):
    match term:
        case None | ("empty", _):
            return Counter()
        case ("all", sort):
            return Counter(elements(sort))
        case ("add", *parts):
            return sum((_bag(part, binding) for part in parts), Counter())
        case ("subtract", whole, part):
            return _bag(whole, binding) - _bag(part, binding)
        case ("numberof" | "scalarproduct", times, part):
            return sum([_bag(part, binding)] * times, Counter())
        case ("tuple", *parts):
            return Counter(product(*(_bag(part, binding).elements() for part in parts)))
    return Counter(PARTS.get(term) or [_value(term, binding)])


def _variables(term):
    return set().union(*map(_variables, term[1:])) if isinstance(term, tuple) else {term} & VARIABLES.keys()


def naive_unfolding(places, transitions):
    cells = [(name, colour) for name, (sort, _) in places.items() for colour in elements(sort)]
    variables = [Variable(f"{at} {colour}", (_bag(places[at][1], {})[colour],)) for at, colour in cells]
    events = []
    for name, (guard, *sides) in transitions.items():
        used = sorted(_variables(("all of", guard, *(term for side in sides for term in side.values()))))
        for values in product(*(elements(VARIABLES[each]) for each in used)):
            binding = dict(zip(used, values, strict=True))
            if guard is None or _value(guard, binding):
                bags = [{at: _bag(side.get(at), binding) for at in places} for side in sides]
                weights = [[bag[at][colour] for bag in bags] for at, colour in cells]
                arcs = [
                    Arc(index, taken, given - taken, barred - 1 if barred else None)
                    for index, (taken, given, barred) in enumerate(weights)
                    if taken or given or barred
                ]
                events.append(Event(f"{name} {values}", tuple(arcs)))
    return Model("naive", tuple(variables), tuple(events))


def _random_colour(rng, sort, ground=False):
    names = [name for name, of in VARIABLES.items() if of == sort and not ground]
    if sort in PRODUCTS and not (names and rng.random() < 0.3):
        return ("tuple", *(_random_colour(rng, part, ground) for part in PRODUCTS[sort]))
    if sort in ("A", "R") and rng.random() < 0.25:
        return (rng.choice(["successor", "predecessor"]), _random_colour(rng, sort, ground))
    if names and (sort in PRODUCTS or rng.random() < 0.75):
        return rng.choice(names)
    return ("in-range", rng.choice(SORTS[sort])) if sort == "R" else rng.choice(SORTS[sort])


def _random_bag(rng, sort, ground=False, depth=2):
    def part(of=sort):
        return _random_bag(rng, of, ground, depth - 1)

    match rng.randrange(14) if depth else None:
        case 0:
            return ("add", part(), part())
        case 1:
            return ("subtract", rng.choice([("all", sort), part()]), part())
        case 2:
            return (rng.choice(["numberof", "scalarproduct"]), rng.randrange(3), part())
        case 3 | 4 if sort in PRODUCTS:
            return ("tuple", *map(part, PRODUCTS[sort]))
        case 5:
            return rng.choice(list(PARTS)) if sort == "A" else (rng.choice(["all", "empty"]), sort)
    return _random_colour(rng, sort, ground)


def _random_guard(rng, depth=2):
    sort = rng.choice(["A", "A", "R", "B"])
    match rng.randrange(9) if depth else None:
        case 0 | 1 | 2:
            return (rng.choice(["and", "or", "imply"]), *(_random_guard(rng, depth - 1) for _ in range(2)))
        case 3:
            return ("not", _random_guard(rng, depth - 1))
        case 4:
            return rng.choice(["f", ("equality", ("partitionelementof", _random_colour(rng, "A")), "low")])
        case 5:
            return (rng.choice(["equality", "inequality"]), *(_random_colour(rng, "AB") for _ in range(2)))
    return (rng.choice([*COMPARISONS, "equality"]), *(_random_colour(rng, sort) for _ in range(2)))


def random_symmetric_net(rng):
    sorts = {f"p{number}": rng.choice([*SORTS, *PRODUCTS, "A"]) for number in range(rng.randint(2, 4))}
    places = {
        name: (
            sort,
            ("add", *(_random_bag(rng, sort, True) for _ in range(2))) if rng.random() < 0.7 else None,
        )
        for name, sort in sorts.items()
    }

    def side(*counts):
        return {at: _random_bag(rng, sorts[at]) for at in rng.sample(list(sorts), rng.choice(counts))}

    return places, {
        f"t{number}": (
            _random_guard(rng) if rng.random() < 0.6 else None,
            side(1, 1, 2),
            side(1, 1, 0),
            side(0, 0, 0, 1),
        )
        for number in range(rng.randint(2, 4))
    }
