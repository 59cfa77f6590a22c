"""Names that are no identifiers of the format, such as "1" or "no power", in a form that is."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

_UNFIT = re.compile(r"[^A-Za-z0-9_-]|\A[0-9-]|-(?=-|\Z)|_(?=x[0-9A-F])")
_ESCAPE = re.compile(r"_x(10[0-9A-F]{4}|[0-9A-F]{1,5})_")


def escape_names(root: Element) -> bool:
    """Writes each unfit character of a name as _xHEX_, and says whether there was one."""
    changed = False
    for element in root.iter():
        if _UNFIT.search(name := element.get("name", "")):
            element.set("name", _UNFIT.sub(lambda found: f"_x{ord(found[0]):X}_", name))
            changed = True
    return changed


def restore_names(root: Element) -> None:
    for element in root.iter():
        if name := element.get("name"):
            element.set("name", _ESCAPE.sub(lambda found: chr(int(found[1], 16)), name))
