"""The flat system: every assignment, constraint and specification over numbered variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.smv import terms
from satgen.formats.smv.budget import Budget
from satgen.formats.smv.evaluation import Cells, Family, Instance, Thing
from satgen.formats.smv.hierarchy import Hierarchy
from satgen.formats.smv.modules import Item
from satgen.formats.smv.terms import Term, Uses
from satgen.formats.smv.tokens import unsupported
from satgen.model import expressions as ex
from satgen.model.choices import among
from satgen.model.expressions import Expr, Op
from satgen.model.model import Compassion, Kind, Property

_WHOLE_STEP = Uses.NEXT | Uses.INPUT
_ALLOWED = {
    **dict.fromkeys(("next", "TRANS", "INVARSPEC", "LTLSPEC"), _WHOLE_STEP),
    **dict.fromkeys(("FAIRNESS", "COMPASSION"), Uses.INPUT),
}
_KINDS = {"SPEC": Kind.CTL, "LTLSPEC": Kind.LTL, "INVARSPEC": Kind.INVARIANT, "unchecked": Kind.UNSUPPORTED}
_PLACES = {"init": "an init() assignment", "always": "an assignment without next()"}


class Assignment(NamedTuple):
    term: Term
    where: Location


class System:
    def __init__(self, hierarchy: Hierarchy, budget: Budget) -> None:
        self.hierarchy = hierarchy
        self.budget = budget
        self.variables = hierarchy.variables
        self.initial: dict[int, Assignment] = {}
        self.always: dict[int, Assignment] = {}
        self.following: list[dict[int, Assignment]] = [{} for _ in hierarchy.processes]
        self.conditions: dict[str, list[Expr]] = {kind: [] for kind in ("INIT", "INVAR", "TRANS", "FAIRNESS")}
        self.stated_at: dict[Expr, Location] = {}  # for those conditions
        self.compassion: list[Compassion] = []
        self.properties: dict[str, Property] = {}
        self.unchecked: dict[Location, str] = {}
        self._specs: Counter[str] = Counter()
        self._mentions: dict[Op, dict[Expr, bool]] = {Op.VAR: {}, Op.NEXT: {}}
        self._inspected: set[Expr] = set()
        for item, scope in hierarchy.statements:
            if item.kind in ("init", "next", "always"):
                self._assign(item, scope)
            elif item.kind in _KINDS:
                self._specify(item, scope)
            elif item.kind == "COMPASSION":
                request = self._condition(item._replace(body=item.target), scope)
                self.compassion.append(Compassion(request, self._condition(item, scope)))
            else:
                self.conditions[item.kind].append(condition := self._condition(item, scope))
                self.stated_at.setdefault(condition, item.where)
        self._refuse_conflicts()

    @property
    def observing(self) -> list[Expr]:
        """The formulas that may look at a step's inputs in every process."""
        pairs = (condition for pair in self.compassion for condition in pair)
        return [*pairs, *(asked.formula for asked in self.properties.values())]

    def values(self, index: int) -> tuple[int, ...]:
        """Every value of a variable's type."""
        declared = self.variables[index]
        self.budget.spend(len(declared.values), declared.where)
        return tuple(declared.values)

    def any_value(self, index: int) -> tuple[Expr, ...]:
        return tuple(map(ex.const, self.values(index)))

    def in_type(self, index: int, value: Expr) -> Expr:
        values = self.variables[index].values
        if value.op is Op.CONST:
            return ex.const(value.value in values)
        if value.op is Op.VAR and self.variables[value.value].values == values:
            return ex.TRUE
        if value.op in (Op.NOT, Op.AND, Op.OR, Op.EQ, Op.LE) and 0 in values and 1 in values:
            return ex.TRUE
        if isinstance(values, range):
            return ex.and_(ex.le(ex.const(values[0]), value), ex.le(value, ex.const(values[-1])))
        return among(value, self.any_value(index))

    def takes(self, index: int, subject: Expr, term: Term, options: Sequence[Expr]) -> Expr:
        """That `subject`, a value of the variable, is among the options; one outside its type is a fault."""
        values, chosen = self.variables[index].values, among(subject, options)
        if isinstance(values, range) and term.low in values and term.high in values:
            return chosen
        outside = [o for o in options if any(self.in_type(index, end) is not ex.TRUE for end in _outcomes(o))]
        checks = (ex.or_(self.in_type(index, option), terms.no_value(option)) for option in outside)
        return ex.and_(*checks, chosen)

    def mentions(self, expr: Expr, leaf: Op) -> bool:
        known = self._mentions[leaf]
        if expr in known:
            return known[expr]
        return ex.fold(expr, lambda part, below: part.op is leaf or any(below), known)

    def equations(self, condition: Expr, unknown: Op) -> Iterator[tuple[int, Expr]]:
        """Each variable that a conjunct equates with an expression free of `unknown` leaves and of faults."""
        for part in ex.conjuncts(condition):
            if part.op is unknown:
                yield part.value, ex.TRUE
            elif part.op is Op.NOT and part.args[0].op is unknown:
                yield part.args[0].value, ex.FALSE
            elif part.op is Op.EQ and not part.partial:
                for leaf, value in (part.args, part.args[::-1]):
                    if leaf.op is unknown and not self.mentions(value, unknown):
                        yield leaf.value, value

    def in_order(self, assignments: Mapping[int, Assignment], reference: Op) -> list[int]:
        """The variables, each after those that its assignment mentions by `reference`."""
        needs = {}
        for index, (term, where) in assignments.items():
            parts = list(ex.walk(*term.options, skip=lambda part: not self.mentions(part, reference)))
            self.budget.spend(len(parts) // 4, where)
            needs[index] = [
                part.value for part in parts if part.op is reference and part.value in assignments
            ]
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = error.args[1]
            names = " <- ".join(self.variables[index].variable.name for index in cycle[::-1][:12])
            raise InputError(f"the assignments are circular: {names}", assignments[cycle[0]].where) from None

    def _term(self, item: Item, scope: Instance) -> Term:
        term = self.hierarchy.evaluator.term(item.body, scope)
        if barred := term.uses & ~_ALLOWED.get(item.kind, Uses.NOTHING):
            what = "next()" if Uses.NEXT in barred else "an input or `running`"
            raise unsupported(f"{what} in {_PLACES.get(item.kind, item.kind)}", item.where)
        for part in ex.walk(*term.options, skip=self._inspected.__contains__):
            self._inspected.add(part)
            if part.op is Op.PICK and part.args[0].op is Op.CONST and len(part.args) > 1:
                raise InputError("a constant index is outside its array", item.where)
        return term

    def _condition(self, item: Item, scope: Instance) -> Expr:
        return terms.condition(self._term(item, scope), item.body.where)

    def _specify(self, item: Item, scope: Instance) -> None:
        if item.kind == "unchecked":
            self.unchecked[item.where] = item.body.text
        formula = ex.TRUE if item.kind == "unchecked" else self._condition(item, scope)
        self._specs[scope.prefix] += 1
        name = scope.prefix + (item.target.text or f"spec{self._specs[scope.prefix]}")
        if name in self.properties:
            raise InputError(f"two specifications are named {name!r}", item.where)
        self.properties[name] = Property(name, _KINDS[item.kind], formula)

    def _assign(self, item: Item, scope: Instance) -> None:
        index = _assignable(self.hierarchy.evaluator.thing(item.target, scope), item.where)
        declared, term = self.variables[index], self._term(item, scope)
        name = declared.variable.name
        terms.common_word([Term((), word=declared.word), term], item.where)
        terms.require_comparable(declared.kind, term.kind, item.where)
        table = {"init": self.initial, "always": self.always}.get(item.kind, self.following[scope.process])
        if index in table:
            shown = name if item.kind == "always" else f"{item.kind}({name})"
            cause = f"{shown} is assigned twice, first on line {table[index].where.line}"
            raise InputError(cause, item.where)
        if declared.frozen and item.kind != "init":
            raise InputError(f"{name} is a FROZENVAR, and takes only init()", item.where)
        table[index] = Assignment(term, item.where)

    def _refuse_conflicts(self) -> None:
        for table in (self.initial, *self.following):
            for index, assignment in table.items():
                if index in self.always:
                    name, line = self.variables[index].variable.name, self.always[index].where.line
                    cause = f"line {line} assigns {name} in every state, so it takes no init() or next()"
                    raise InputError(cause, assignment.where)


def _assignable(target: Thing, where: Location) -> int:
    if isinstance(target, Cells | Family):
        raise unsupported("an assignment to a whole array", where)
    if isinstance(target, Term) and len(target.options) == 1:
        if target.options[0].op is Op.VAR and not target.uses:
            return target.options[0].value
        if target.options[0].op is Op.PICK:
            raise InputError("an assigned cell needs a constant index inside its array", where)
    raise InputError("only a state variable can be assigned", where)


def _outcomes(value: Expr) -> Iterator[Expr]:
    """What the value may be, once every case in it is decided."""
    seen, stack = {value}, [value]
    while stack:
        expr = stack.pop()
        if expr.op in (Op.ITE, Op.PICK):
            stack += set(expr.args[1:]) - seen
            seen.update(expr.args[1:])
        else:
            yield ex.var(expr.value) if expr.op is Op.NEXT else expr
