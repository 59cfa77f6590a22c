"""Takes the numbers out of a large text, in the compiled core."""

from ..._core import text as _core

scan = _core.scan
