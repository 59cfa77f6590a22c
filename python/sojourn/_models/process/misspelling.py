"""With no list of states, a slip of the pen makes a new one, and with it a wrong answer.

A misspelt target is never left and a misspelt source is never entered. Such a state is refused if
its name is one slip from another's and nothing else in the model speaks of it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from os.path import commonprefix
from typing import TYPE_CHECKING

from ..._errors import ModelError

if TYPE_CHECKING:
    from .description import Description

_MOST_NAMES_COMPARED = 200
_SHORTEST_WORD = 4
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+")


def refuse_misspellings(model: Description, ends: Sequence[str]) -> None:
    """`ends` holds the source and the target of every transition in turn."""
    sources, targets = set(ends[::2]), set(ends[1::2])
    if sources == targets:
        return
    alike: dict[str, list[str]] = {}
    for name in model.states:
        alike.setdefault(name.strip()[:1].casefold() + re.sub(r"\D", "", name), []).append(name)
    for names in (names for names in alike.values() if 1 < len(names) <= _MOST_NAMES_COMPARED):
        for name in (name for name in names if (name in sources) != (name in targets)):
            meant = next((other for other in names if _is_slip(name, other)), None)
            if meant and not _is_spoken_of(model, name):
                raise ModelError(
                    f'transitions: the state "{name}" is never '
                    f"{'left' if name in targets else 'entered'}, and its name is nearly that of "
                    f'"{meant}". Spell the two alike, or if both are meant, list every state '
                    "under states."
                )


def _is_spoken_of(model: Description, name: str) -> bool:
    given, i = model._given, model.states.index(name)
    sets = [model._up_mask, *model.labels.values()]
    sets += [] if given["failed"] is None else [model._failed_mask]
    sets += [] if given["initial"] is None else [model.initial > 0]
    earners = (getattr(reward, "states", ()) for reward in model.rewards.values())
    return any(mask is not None and mask[i] for mask in sets) or any(
        hasattr(amounts, "keys") and name in amounts for amounts in earners
    )


def _is_slip(name: str, other: str) -> bool:
    """Whether two names differ only in case and spacing, or by one slip inside a word.

    Numbers, short words and codes tell states apart on purpose: pump_a, pump_b; UUDU, UDUU.
    """
    if name == other or abs(len(name) - len(other)) > 2:
        return False
    if _plain(name) == _plain(other):
        return True
    ours, theirs = _WORD.findall(name), _WORD.findall(other)
    if len(ours) != len(theirs) or _WORD.sub("", name) != _WORD.sub("", other):
        return False
    differing = [(a.casefold(), b.casefold()) for a, b in zip(ours, theirs, strict=True) if a != b]
    return len(differing) == 1 and _is_one_slip(*differing[0])


def _plain(name: str) -> str:
    """With one mark between words, and without the case of a word in capitals or with one."""
    name = re.sub(r"(?<=[^\W\d_]{2})[ _-]+(?=[^\W\d_]{2})", " ", name.strip())
    ordinary = name.islower() or name.isupper() or name.istitle() or name == name.capitalize()
    return name.casefold() if ordinary and len(name) >= _SHORTEST_WORD else name


def _is_one_slip(word: str, other: str) -> bool:
    """A letter after the first is added, dropped or changed, or two neighbours change places."""
    if max(len(set(word)), len(set(other))) < _SHORTEST_WORD or not word.isalpha():
        return False
    same = len(commonprefix([word, other]))
    a, b = word[same:], other[same:]
    return same > 0 and a != b and (a[1:] in (b, b[1:]) or a == b[1:] or a[1::-1] + a[2:] == b)
