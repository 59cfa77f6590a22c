"""Names that a log spells in more than one way."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter

import numpy as np

from ...._errors import ModelError
from ...._types import Indices
from .log import Log

_MOST = 1000


def folded(name: object) -> str:
    """What two spellings of one name share. Software writes the state 2 as 2.0 beside a gap."""
    text = " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text).rstrip(".") or text


def common_names(log: Log, *roles: str) -> tuple[list[str], list[Indices]]:
    """The names in those columns, sorted, and each cell's index among them: -1 if it is empty."""
    labelled = [log[role].labels() for role in roles]
    uses: Counter[str] = Counter()
    for role, (names, codes) in zip(roles, labelled, strict=True):
        if len(names) > _MOST:
            raise ModelError(
                f"{log[role].header}: the column holds {len(names)} different names, such as "
                f'"{names[-1]:.40}". Say which column is meant with columns={{"{role}": ...}}.'
            )
        uses.update(dict(zip(names, np.bincount(codes).tolist(), strict=True)))
    spelling: dict[str, str] = {}
    for name, _ in uses.most_common():
        plain = folded(name) if folded(name).isdigit() else name
        usual = spelling.setdefault(folded(name), plain)
        if usual != plain:
            log.note(f'"{name}" is taken to be "{usual}". Spell it one way.')
    keys = sorted(filter(None, spelling), key=_in_natural_order)
    index = {"": -1} | {key: i for i, key in enumerate(keys)}
    indices = [np.array([index[folded(n)] for n in names])[codes] for names, codes in labelled]
    return [spelling[key] for key in keys], indices


def _in_natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name
