"""What a user can say about a table that its cells leave open."""

from __future__ import annotations

import codecs
from dataclasses import dataclass

from ..._errors import ModelError


@dataclass(frozen=True)
class TableOptions:
    """Each is found from the file when it is None."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    timezone: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if value is not None and not isinstance(value, str):
                raise ModelError(f"{key}: {value!r:.80} is not text. Give a string.")
        for key, choices in (("decimal", (".", ",")), ("dates", ("day-first", "month-first"))):
            if (value := getattr(self, key)) not in (None, *choices):
                raise ModelError(
                    f'{key}: "{value}" is not known. Give "{choices[0]}" or "{choices[1]}".'
                )
        if self.separator in ("tab", "\\t"):
            object.__setattr__(self, "separator", "\t")
        mark = self.separator
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise ModelError(f'separator: {mark!r} cannot part cells. Give one mark, such as ";".')
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise ModelError(
                    f'encoding: "{self.encoding}" is not known. Give one such as "cp1250".'
                ) from None
