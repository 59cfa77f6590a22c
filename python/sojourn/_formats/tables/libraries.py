"""The errors of the libraries that read workbooks and Parquet files."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..._errors import ModelError


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Libraries raise errors of many kinds on a broken file, and warn of styles they pass over."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (ModelError, MemoryError):
        raise
    except Exception as error:
        raise ModelError(
            f"format: this is not a sound {kind} file ({error}). Save it again."
        ) from None
