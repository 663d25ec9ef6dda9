"""The markings, inscriptions and types of SNAKES, as far as they speak of black tokens."""

from __future__ import annotations

from satgen.errors import InputError, Location
from satgen.formats.net_draft import token_count
from satgen.formats.xml_stream import Element, unsupported
from satgen.model.arc_lists import ArcKind

_ANNOTATIONS = ("multiset", "multiarc", "variable", "expression", "test", "inhibitor")


def wrote(label: Element) -> bool:
    return any(part.tag in _ANNOTATIONS or part.find("token") for part in label.children)


def check_type(file: str, label: Element) -> None:
    """Any other type could keep a black token out."""
    domain, parts = label.attributes["domain"], label.children
    names = [part.attributes.get("name", "").rpartition(".")[2] for part in parts]
    if (domain, names) not in (("universal", []), ("instance", ["BlackToken"])):
        inside = "".join(f" <{part.tag}> {name}".rstrip() for part, name in zip(parts, names, strict=True))
        cause = f"the <type> {domain[:40]!r}{inside[:80]} is not supported, only black tokens"
        raise InputError(cause, Location(file, label.line))


def read_amount(file: str, label: Element, owner: str) -> tuple[ArcKind | None, int]:
    """The kind of arc, if it is a special one, and the number of tokens."""
    if owner == "place":
        (multiset,) = _exactly(file, label, "multiset")
        return None, sum(_item(file, item, multiset) for item in multiset.children)
    annotation = _only(file, label)
    if annotation.tag == "test":
        return ArcKind.READ, _weight(file, _only(file, annotation), annotation)
    if annotation.tag == "inhibitor":
        inner, condition = _exactly(file, annotation, "annotation", "condition")
        _expect_code(file, _exactly(file, condition, "expression")[0], "True")
        return ArcKind.INHIBITOR, _weight(file, _only(file, inner), inner)
    return None, _weight(file, annotation, label)


def _item(file: str, item: Element, multiset: Element) -> int:
    if item.tag != "item":
        raise unsupported(file, item, multiset)
    value, multiplicity = _exactly(file, item, "value", "multiplicity")
    _exactly(file, multiplicity)
    return _one_token(file, value, item) * token_count(
        multiplicity.text, "a multiplicity", Location(file, item.line)
    )


def _weight(file: str, annotation: Element, parent: Element) -> int:
    if annotation.tag == "multiarc":
        return sum(_one_token(file, part, annotation) for part in annotation.children)
    return _one_token(file, annotation, parent)


def _one_token(file: str, annotation: Element, parent: Element) -> int:
    """In a net that holds only black tokens, a variable can stand for nothing else."""
    if annotation.tag == "value":
        _exactly(file, _exactly(file, annotation, "token")[0])
    elif annotation.tag == "expression":
        _expect_code(file, annotation, "dot")
    elif annotation.tag == "variable":
        _exactly(file, annotation)
    else:
        raise unsupported(file, annotation, parent)
    return 1


def _expect_code(file: str, expression: Element, code: str) -> None:
    _exactly(file, expression)
    if expression.text.strip() != code:
        cause = f"the <expression> {expression.text.strip()[:40]!r} is not supported, only {code!r}"
        raise InputError(cause, Location(file, expression.line))


def _only(file: str, element: Element) -> Element:
    known = [part.tag for part in element.children if part.tag in (*_ANNOTATIONS, "value")]
    return _exactly(file, element, *known[:1] or ["value"])[0]


def _exactly(file: str, element: Element, *tags: str) -> list[Element]:
    """One child with each of these tags, and no other."""
    found: dict[str, Element] = {}
    for child in element.children:
        if child.tag not in tags or found.setdefault(child.tag, child) is not child:
            raise unsupported(file, child, element)
    if missing := [tag for tag in tags if tag not in found]:
        raise InputError(f"<{element.tag}> needs a <{missing[0]}>", Location(file, element.line))
    return [found[tag] for tag in tags]
