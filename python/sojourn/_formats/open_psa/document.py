"""The XML of an Open-PSA file, its definitions, and the scopes of their names."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ... import _checks as check
from ..._errors import ModelError, TooLargeError
from ..._limits import LONGEST_SCOPE
from ..opening import read_whole

_MEMORY_PER_BYTE = 30
NOTES = ("label", "attributes")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")


def parse(path: Path) -> Element:
    """The root element. Entities are refused, as they can blow up or read other files."""
    builder, parser = TreeBuilder(), expat.ParserCreate()

    def refuse(name: str, *_: object) -> NoReturn:
        raise ModelError(
            f'line {parser.CurrentLineNumber}: the XML entity "{name}" is not allowed. '
            "Write its text out, and remove its definition."
        )

    def refuse_default(tag: str, name: str, _: object, default: str | None, *__: object) -> None:
        if default is not None:
            raise ModelError(
                f'line {parser.CurrentLineNumber}: a default for "{name}" of <{tag}> is not '
                "allowed. Write the value in each element, and remove the <!ATTLIST>."
            )

    parser.AttlistDeclHandler = refuse_default
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(read_whole(path, _MEMORY_PER_BYTE), True)
    except ModelError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise ModelError(f"not valid XML: {error}. Mend the file there.") from None
    root = builder.close()
    if root.tag != "opsa-mef":
        raise ModelError(f"the root is <{root.tag}>. An Open-PSA file starts with <opsa-mef>.")
    return root


def unsupported(element: Element, supported: Iterable[str]) -> ModelError:
    name = f' name="{element.get("name")}"' if "name" in element.attrib else ""
    return ModelError(
        f"<{element.tag}{name}> is not supported. Remove it, or write it with "
        f"{', '.join(supported)}."
    )


def attribute(element: Element, key: str) -> str:
    if value := element.get(key):
        return value
    raise ModelError(f'<{element.tag}> has no {key}. Add {key}="...".')


def truth(element: Element) -> bool:
    value = attribute(element, "value").strip()
    if value not in ("true", "false", "1", "0"):
        raise ModelError(f'<{element.tag}> has the value "{value}". Give "true" or "false".')
    return value in ("true", "1")


class Definition(NamedTuple):
    name: str
    """What the model calls it: its own name if it is public, and its full path if not."""
    kind: str
    scope: str
    element: Element

    def __str__(self) -> str:
        return f'{self.kind} "{self.name}"'

    def body(self) -> Element | None:
        """Its formula or expression."""
        parts = [child for child in self.element if child.tag not in NOTES]
        if len(parts) > 1:
            raise ModelError(f"<{parts[0].tag}> is followed by <{parts[1].tag}>. Keep one.")
        return parts[0] if parts else None


class Names:
    """The events of a file, or its parameters, by public name and by path."""

    def __init__(self) -> None:
        self.all: dict[str, Definition] = {}
        self._public: dict[str, Definition] = {}
        self._paths: dict[str, Definition] = {}

    def define(self, element: Element, scope: str, private: bool) -> None:
        name = attribute(element, "name")
        made = Definition(scope + name if private else name, element.tag[7:], scope, element)
        if made.name in self.all or scope + name in self._paths:
            raise ModelError(f"{made} is defined twice. Rename or remove one of the two.")
        self.all[made.name] = self._paths[scope + name] = made
        if not private:
            self._public[name] = made

    def find(self, reference: Element, scope: str) -> Definition:
        """What a reference means: first in its container, then in those round it, then anywhere."""
        name = attribute(reference, "name")
        while (found := self._paths.get(scope + name)) is None and scope:
            scope = scope[: scope.rfind(".", 0, -1) + 1]
        if (found := found or self._public.get(name)) is None:
            raise check.unknown(reference.tag, name, self.all, f"<{reference.tag}>")
        kind = reference.get("type", found.kind) if reference.tag == "event" else reference.tag
        if kind != found.kind:
            raise ModelError(f'"{name}" is used as a {kind}, but is a {found.kind}. Mend one.')
        return found


def definitions(root: Element) -> tuple[Names, Names]:
    """The events and the parameters, in the order of the file."""
    events, parameters = Names(), Names()
    stack = [(child, "", False) for child in reversed(root)]
    while stack:
        element, scope, private = stack.pop()
        role = element.get("role", "private" if private else "public")
        if role not in ("private", "public"):
            raise check.unknown("role", role, ("private", "public"), f"<{element.tag}>")
        if element.tag in _EVENTS:
            events.define(element, scope, role == "private")
        elif element.tag == "define-parameter":
            parameters.define(element, scope, role == "private")
        elif element.tag in _CONTAINERS:
            inner = (
                scope if element.tag == "model-data" else f"{scope}{attribute(element, 'name')}."
            )
            if len(inner) > LONGEST_SCOPE:
                raise TooLargeError(
                    f'<{element.tag}>: its path "{inner:.40}..." has more than {LONGEST_SCOPE} '
                    "characters, which is the limit. Nest fewer containers, or shorten their names."
                )
            stack += [(child, inner, role == "private") for child in reversed(element)]
        elif element.tag not in NOTES:
            raise unsupported(element, (*_EVENTS, "define-parameter"))
    return events, parameters
