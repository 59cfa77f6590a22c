"""Gates in the narrow form that strict readers, such as SCRAM, insist on.

There a connective has two or more arguments, all different; `xor` has exactly two; and `atleast`
needs more than one of them and fewer than all.
"""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree.ElementTree import Element


def plain_formula(tag: str, least: int, references: Sequence[Element]) -> Element:
    """A formula of the same meaning, with every reference in its order. `least` is for atleast."""
    seen: set[str | None] = set()
    arguments = []
    for reference in references:
        again = reference.get("name") in seen
        arguments.append(_formula("not", _formula("not", reference)) if again else reference)
        seen.add(reference.get("name"))
    if tag == "atleast":
        if 1 < least < len(arguments):
            return _formula(tag, *arguments, min=str(least))
        tag = "or" if least <= 1 else "and"
        if not 1 <= least <= len(arguments):
            arguments.append(Element("constant", value="false" if least else "true"))
    if tag == "xor":
        return _in_pairs(arguments)
    return arguments[0] if len(arguments) == 1 and tag != "not" else _formula(tag, *arguments)


def _in_pairs(arguments: Sequence[Element]) -> Element:
    if half := len(arguments) // 2:
        return _formula("xor", _in_pairs(arguments[:half]), _in_pairs(arguments[half:]))
    return arguments[0]


def _formula(tag: str, *arguments: Element, **attributes: str) -> Element:
    formula = Element(tag, attributes)
    formula.extend(arguments)
    return formula


def same_formula(first: Element, second: Element) -> bool:
    outlines = ([(e.tag, e.attrib, len(e)) for e in formula.iter()] for formula in (first, second))
    return next(outlines) == next(outlines)
