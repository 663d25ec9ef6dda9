"""The `order:` section: the levels from the top down."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from satgen.formats.cursor import END
from satgen.formats.expressions.names import selection
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.syntax import Parser, Syntax
from satgen.formats.expressions.terms import Context, Env
from satgen.formats.yaml.fields import Fields
from satgen.formats.yaml.nodes import Node
from satgen.formats.yaml.targets import Target, cells_in, is_compound
from satgen.model.model import Levels

Part = Callable[[Env], None]

_MOST_NAMES_SHOWN = 5


def read_order(fields: Fields, section: Node) -> Levels | None:
    scope = fields.scope
    if not scope.kind_of(section.text() if section.is_scalar else ""):
        if section.value == "auto" or section.is_null:
            return None
        if section.value == "declared":
            return tuple((index,) for index in range(len(scope.declared)))
    order = _Order(fields)
    for part in order.parts(fields, section):
        part({})
    missing = [variable.name for variable, seen in zip(scope.declared, order.seen, strict=True) if not seen]
    if missing:
        more = f" and {len(missing) - _MOST_NAMES_SHOWN:,} more" if len(missing) > _MOST_NAMES_SHOWN else ""
        raise section.key.error(f"the order leaves out {', '.join(missing[:_MOST_NAMES_SHOWN])}{more}")
    return tuple(order.levels)


class _Order:
    def __init__(self, fields: Fields) -> None:
        self._scope = fields.scope
        self._index = fields.scope.variables.by_name
        if fields.scope.compounds.by_name:
            self._index = {variable.name: index for index, variable in enumerate(fields.scope.declared)}
        self.levels: list[tuple[int, ...]] = []
        self.seen = bytearray(len(fields.scope.declared))

    def parts(self, fields: Fields, node: Node) -> list[Part]:
        """Each item is a loop, a list that makes one level, or text that names levels."""
        parts: list[Part] = []
        for item in node.items():
            if item.is_mapping:
                parts += [self._loop(fields, body) for body in item.mapping().values()]
            elif item.is_list:
                names = [
                    pick for name in item.items() for level in self._picks(fields, name) for pick in level
                ]
                parts.append(self._level(item, names, shared=True))
            else:
                parts += [self._level(item, level, len(level) > 1) for level in self._picks(fields, item)]
        return parts

    def _picks(self, fields: Fields, node: Node) -> list[list[Callable]]:
        if node.text("a name") in self._index:
            found = (self._index[node.text()],)
            return [[lambda env: found]]
        context, levels = fields.parse(node, Reach.CONSTANTS, _levels)
        return [[self._pick(context, tree) for tree in level] for level in levels]

    def _pick(self, context: Context, tree: Syntax) -> Callable[[Env], Sequence[int]]:
        if not is_compound(context, tree):
            return selection(context, tree, self._scope.variables, "variable")
        target = Target(context, tree, Reach.CONSTANTS, members=True)

        def cells(env: Env) -> Iterator[int]:
            for _ in target.loops.each(env):
                parts = target.select(env).parts
                if len(parts) != 1:
                    raise context.error(tree, "there is no such element")
                yield from cells_in(target.type, parts[0][0])

        return lambda env: list(cells(env))

    def _level(self, node: Node, picks: list[Callable], shared: bool) -> Part:
        """What is not `shared` gives each of its variables a level."""
        levels, seen = self.levels, self.seen

        def run(env: Env) -> None:
            indices = [index for pick in picks for index in pick(env)] if shared else picks[0](env)
            for index in indices:
                if seen[index]:
                    raise node.error(f"{self._scope.declared[index].name} stands twice in the order")
                seen[index] = 1
                if not shared:
                    levels.append((index,))
            if shared and indices:
                levels.append(tuple(indices))

        return run

    def _loop(self, fields: Fields, body: Node) -> Part:
        if not body.key.text().startswith("for "):
            raise body.key.unexpected("a loop such as 'for i in 1..N'")
        loops = fields.loops(body.key)
        parts = self.parts(fields.inside(loops), body)

        def run(env: Env) -> None:
            for _ in loops.each(env):
                for part in parts:
                    part(env)

        return run


def _levels(parser: Parser) -> list[list[Syntax]]:
    """Commas part the levels, and spaces the variables on one level."""
    levels = [[parser.target()]]
    while parser.kind != END:
        if parser.accept(","):
            levels.append([])
        levels[-1].append(parser.target())
    return levels
