"""Expected answers: how a config writes them, and when one is met."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from satgen.answers.measurement import Measurement
from satgen.formats.numerals import decimal, rational
from satgen.formats.text import did_you_mean
from satgen.formats.yaml.nodes import Node, whole_number

SOLE = ""  # stands for the name of the answer, where the task has only one

_GROUPED = re.compile(r"\d{1,3}([ ,_]\d{3})+", re.ASCII)
_LEADING_DIGITS = re.compile(r"([1-9])\.(\d{1,40})[eE]\+?(\d{1,9})", re.ASCII)
_TRUTHS = {"true": "true", "yes": "true", "false": "false", "no": "false"}
_INFINITIES = ("inf", ".inf", "infinity")
_FEWEST_ROUNDED_DIGITS = 3  # 0.5 and 0.25 are exact


def read_expected(node: Node | None, instances: Sequence[Mapping[str, int | str]]) -> list[dict[str, str]]:
    """The expected answers for each combination of parameters."""
    if node is None:
        return [{} for _ in instances]
    if node.is_list:
        if len(node.items()) != len(instances):
            raise node.error(
                f"{len(node.items())} expected values for {len(instances)} combinations of parameters; "
                "write ~ for one that is unknown"
            )
        return [_answers(item) for item in node.items()]
    if node.is_mapping and any(map(_names_parameters, node.mapping())) and instances[0]:
        return _by_parameters(node, instances)
    return [_answers(node) for _ in instances]


def _names_parameters(key: str) -> bool:
    """A question such as `S=? [ x = 0 ]` has brackets."""
    return ("=" in key and "[" not in key) or rational(key) is not None


def _is_same(value: object, text: str) -> bool:
    return str(value) == text or (rational(text) is not None and rational(text) == rational(str(value)))


def _by_parameters(node: Node, instances: Sequence[Mapping[str, int | str]]) -> list[dict[str, str]]:
    """Keys such as `N=5 K=2`, or a bare `5` for the one parameter that varies."""
    first = instances[0]
    varying = [name for name in first if any(other.get(name) != first[name] for other in instances)]
    expected: list[dict[str, str]] = [{} for _ in instances]
    for key, value in node.mapping().items():
        wanted = dict(re.findall(r"(\w+)\s*=\s*([^\s,]+)", key))
        if not wanted and len(varying or first) == 1:
            wanted = {next(iter(varying or first)): key}
        chosen = [
            answers
            for answers, instance in zip(expected, instances, strict=True)
            if wanted and all(_is_same(instance.get(name), text) for name, text in wanted.items())
        ]
        if not chosen:
            example = " ".join(f"{name}={number}" for name, number in first.items())
            raise value.key.error(f"{key[:60]!r} names no parameters of this model, as {example!r} does")
        for answers in chosen:
            answers.update(_answers(value))
    return expected


def _answers(node: Node) -> dict[str, str]:
    values = node.mapping() if node.is_mapping else {SOLE: node}
    return {name: _answer(value) for name, value in values.items() if not value.is_null}


def _answer(node: Node) -> str:
    text = node.text("an expected answer").strip()
    if _GROUPED.fullmatch(text):
        return re.sub(r"\D", "", text)
    if not _LEADING_DIGITS.fullmatch(text) and (number := whole_number(text)) is not None:
        return str(number)
    return _TRUTHS.get(text.lower(), text)


def name_answers(expected: dict[str, str], questions: Sequence[str], are_measures: bool) -> dict[str, str]:
    """`expected` under the model's own names; a ValueError says why that cannot be."""
    if SOLE in expected and len(questions) != 1:
        raise ValueError(f"the model has {len(questions)} answers; write `expected: {{NAME: VALUE}}`")
    named = {name or questions[0]: answer for name, answer in expected.items()}
    for name, answer in named.items():
        if name not in questions:
            hint = did_you_mean(name, questions) or f"; its answers are {', '.join(questions[:20])}"
            raise ValueError(f"the model has no answer {name[:60]!r} to expect{hint}")
        if are_measures:
            if rational(answer) is None and answer.lower() not in ("true", "false", *_INFINITIES):
                raise ValueError(f"the expected value {answer[:60]!r} is not like 0.125, 1/3, inf or true")
        elif name == "states" and not (
            re.fullmatch(r"[0-9]+|unbounded", answer) or _LEADING_DIGITS.fullmatch(answer)
        ):
            raise ValueError(f"the expected count {answer[:60]!r} is not like 4600, 4.60e3 or unbounded")
    return named


def meets(answer: str, expected: str) -> bool:
    """A value such as 2.62e5 stands for every number that is cut or rounded to it."""
    leading = _LEADING_DIGITS.fullmatch(expected)
    if not (leading and answer.isdigit()):
        return answer == expected
    digits, exponent = leading[1] + leading[2], int(leading[3])
    # Both sides are scaled to one digit more than was given, so no long number is ever converted.
    missing = exponent + 1 - len(answer)
    if missing not in (0, 1):
        return False
    head = int(("0" * missing + answer).ljust(len(digits) + 1, "0")[: len(digits) + 1])
    return -5 <= head - int(digits) * 10 <= 9


def admits(measurement: Measurement, expected: str) -> bool:
    """Whether the interval holds the expected value. A longer decimal stands for all that round to it."""
    if measurement.truth is not None or expected in _TRUTHS:
        return expected == str(measurement.truth).lower()
    assert measurement.lower is not None and measurement.upper is not None
    if (value := rational(expected)) is None:
        return measurement.upper == math.inf
    slack = Fraction(0)
    if decimal(expected) is not None and not expected.lstrip("+-").isdigit():
        _, digits, exponent = Decimal(expected.replace("_", "")).as_tuple()
        slack = Fraction(10) ** int(exponent) / 2 if len(digits) >= _FEWEST_ROUNDED_DIGITS else slack
    return measurement.lower <= value + slack and value - slack <= measurement.upper
