"""A digest of a model or of plain data that is the same in every process."""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Mapping
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from ..._laws import Law
from ..._parameter import parameter_names


def fingerprint(thing: object) -> str:
    digest = hashlib.sha256()
    writer = _Canonical(SimpleNamespace(write=digest.update), protocol=4)
    writer.fast = True  # With no memo, it does not matter which equal objects are one object.
    writer.dump(thing)
    return digest.hexdigest()


class _Canonical(pickle.Pickler):
    """Stands something plain in for whatever pickles with caches, in no order, or not at all."""

    def persistent_id(self, thing: Any) -> str | None:
        if isinstance(thing, type | FunctionType) and thing.__module__.startswith("sojourn."):
            return thing.__qualname__  # whichever module holds it
        if isinstance(thing, np.ndarray):
            if thing.dtype.kind == "O":
                return fingerprint(thing.tolist())
            data = np.ascontiguousarray(thing).reshape(-1).view(np.uint8)
            return f"{thing.dtype}{thing.shape}{hashlib.sha256(data.data).hexdigest()}"
        if isinstance(thing, Law):  # Its flat form, since a hazard function may be a lambda.
            names = parameter_names(lambda visit: thing._visit("", visit))
            return fingerprint((type(thing).__name__, thing._parts, names))
        if isinstance(thing, set | frozenset):
            return fingerprint(sorted(map(fingerprint, thing)))
        if isinstance(thing, Mapping) and not isinstance(thing, dict):
            return fingerprint(dict(thing))
        if hasattr(thing, "tocsr") and not isinstance(thing, type):
            rows = thing.tocsr()
            return fingerprint((rows.shape, rows.indptr, rows.indices, rows.data))
        return None
