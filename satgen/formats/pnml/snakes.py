"""The markings, inscriptions and types of SNAKES, as far as they speak of black tokens."""

from __future__ import annotations

from satgen.formats.net_draft import token_count
from satgen.formats.xml_stream import Element
from satgen.model.arc_lists import ArcKind

_ANNOTATIONS = ("multiset", "multiarc", "variable", "expression", "test", "inhibitor")


def wrote(label: Element) -> bool:
    return any(part.tag in _ANNOTATIONS or part.find("token") for part in label.children)


def check_type(label: Element) -> None:
    """Any other type could keep a black token out."""
    domain, parts = label.attributes["domain"], label.children
    names = [part.attributes.get("name", "").rpartition(".")[2] for part in parts]
    if (domain, names) not in (("universal", []), ("instance", ["BlackToken"])):
        inside = "".join(f" <{part.tag}> {name}".rstrip() for part, name in zip(parts, names, strict=True))
        cause = f"the <type> {domain[:40]!r}{inside[:80]} is not supported, only black tokens"
        raise label.error(cause)


def read_amount(label: Element, owner: str) -> tuple[ArcKind | None, int]:
    """The kind of arc, if it is a special one, and the number of tokens."""
    if owner == "place":
        (multiset,) = _exactly(label, "multiset")
        return None, sum(map(_item, multiset.parts("item")))
    annotation = _only(label)
    if annotation.tag == "test":
        return ArcKind.READ, _weight(_only(annotation), annotation)
    if annotation.tag == "inhibitor":
        inner, condition = _exactly(annotation, "annotation", "condition")
        _expect_code(_exactly(condition, "expression")[0], "True")
        return ArcKind.INHIBITOR, _weight(_only(inner), inner)
    return None, _weight(annotation, label)


def _item(item: Element) -> int:
    value, multiplicity = _exactly(item, "value", "multiplicity")
    _exactly(multiplicity)
    return _one_token(value, item) * token_count(multiplicity.text, "a multiplicity", item.where)


def _weight(annotation: Element, parent: Element) -> int:
    if annotation.tag == "multiarc":
        return sum(_one_token(part, annotation) for part in annotation.children)
    return _one_token(annotation, parent)


def _one_token(annotation: Element, parent: Element) -> int:
    """In a net that holds only black tokens, a variable can stand for nothing else."""
    if annotation.tag == "value":
        _exactly(_exactly(annotation, "token")[0])
    elif annotation.tag == "expression":
        _expect_code(annotation, "dot")
    elif annotation.tag == "variable":
        _exactly(annotation)
    else:
        raise parent.unsupported(annotation)
    return 1


def _expect_code(expression: Element, code: str) -> None:
    _exactly(expression)
    if expression.text.strip() != code:
        cause = f"the <expression> {expression.text.strip()[:40]!r} is not supported, only {code!r}"
        raise expression.error(cause)


def _only(element: Element) -> Element:
    known = [part.tag for part in element.children if part.tag in (*_ANNOTATIONS, "value")]
    return _exactly(element, *known[:1] or ["value"])[0]


def _exactly(element: Element, *tags: str) -> list[Element]:
    """One child with each of these tags, and no other."""
    found: dict[str, Element] = {}
    for child in element.children:
        if child.tag not in tags or found.setdefault(child.tag, child) is not child:
            raise element.unsupported(child)
    if missing := [tag for tag in tags if tag not in found]:
        raise element.error(f"<{element.tag}> needs a <{missing[0]}>")
    return [found[tag] for tag in tags]
