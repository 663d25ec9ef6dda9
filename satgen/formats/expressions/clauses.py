"""Conjunctions and disjunctions as short text: factored, and with a quantifier over like operands."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain, count, groupby
from typing import NamedTuple

_INDEX = re.compile(r"(?<=\w)\[(\d+)\]")
_FEWEST_QUANTIFIED = 3
_DEEPEST_FACTORING = 20
_DUAL = {"and": "or", "or": "and"}


class Clause(NamedTuple):
    """Operands that `word` joins. With one operand the word means nothing."""

    word: str
    operands: tuple[str, ...]


def atom(text: str) -> Clause:
    return Clause("", (text,))


def fresh_names(stem: str, taken: Container[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{stem}{number}") not in taken)


class Clauses:
    """`taken` are the names that the index of a quantifier must not hide.

    Without `has_records`, `p[1].x` is one name, as in SMV, and its index cannot vary.
    """

    def __init__(self, taken: Container[str], has_records: bool) -> None:
        self._fixed = ('"', " for ") if has_records else ('"', " for ", "].")
        self._index = next(chain((name for name in "ijk" if name not in taken), fresh_names("i", taken)))

    def join(self, word: str, parts: Iterable[Clause]) -> Clause:
        distinct = list(dict.fromkeys(parts))
        if len(distinct) == 1:
            return distinct[0]
        operands = (part.operands if part.word == word else (self._operand(part),) for part in distinct)
        return Clause(word, tuple(dict.fromkeys(chain.from_iterable(operands))))

    def text(self, clause: Clause) -> str:
        return f" {clause.word} ".join(self._quantified(clause))

    def two_levels(self, word: str, rows: Iterable[Iterable[Clause]]) -> Clause:
        """The rows joined by `word`, and the parts of each by the other word."""
        return self.join(word, (self.join(_DUAL[word], row) for row in rows))

    def factored(self, word: str, rows: Sequence[Sequence[Clause]], depth: int = 0) -> Clause:
        """The same as `two_levels`, by algebraic division: the most frequent part is taken out first."""
        uses, terms = Counter(chain.from_iterable(rows)), []
        while uses and depth < _DEEPEST_FACTORING:
            part, times = uses.most_common(1)[0]
            if times < 2:
                break
            having, rows = [row for row in rows if part in row], [row for row in rows if part not in row]
            within = Counter(chain.from_iterable(having))
            common = dict.fromkeys(each for each in having[0] if within[each] == len(having))
            quotient = [[each for each in row if each not in common] for row in having]
            terms.append([*common, self.factored(word, quotient, depth + 1)] if all(quotient) else [*common])
            uses -= within
        return self.two_levels(word, [*terms, *rows])

    def _operand(self, clause: Clause) -> str:
        operands = self._quantified(clause)
        return operands[0] if len(operands) == 1 else f"({f' {clause.word} '.join(operands)})"

    def _quantified(self, clause: Clause) -> list[str]:
        """The operands, with `all` or `any` for those that differ only in a running index."""
        if len(clause.operands) < _FEWEST_QUANTIFIED:
            return list(clause.operands)
        alike: dict[str, dict[int, str]] = {}
        for operand in clause.operands:
            pattern, index = self._pattern(operand)
            alike.setdefault(pattern, {})[index] = operand
        operands: list[str] = []
        for pattern, members in alike.items():
            for _, numbered in groupby(enumerate(sorted(members)), lambda pair: pair[1] - pair[0]):
                run = [index for _, index in numbered]
                body = pattern[1:-1] if _is_bracketed(pattern) else pattern
                name = "all" if clause.word == "and" else "any"
                quantified = f"{name}({body} for {self._index} in {run[0]}..{run[-1]})"
                operands += [quantified] if len(run) >= _FEWEST_QUANTIFIED else map(members.__getitem__, run)
        return operands

    def _pattern(self, operand: str) -> tuple[str, int]:
        """The operand in terms of its least index, and that index."""
        indices = (
            [] if any(mark in operand for mark in self._fixed) else list(map(int, _INDEX.findall(operand)))
        )
        if not indices:
            return operand, 0
        least = min(indices)

        def relative(match: re.Match[str]) -> str:
            offset = int(match[1]) - least
            return f"[{self._index} + {offset}]" if offset else f"[{self._index}]"

        return _INDEX.sub(relative, operand), least


def _is_bracketed(operand: str) -> bool:
    """Whether its first parenthesis closes at its end."""
    depth = 0
    for position, character in enumerate(operand):
        depth += (character == "(") - (character == ")")
        if not depth:
            return 0 < position == len(operand) - 1
    return False
