"""Data frames, for which pandas is an optional package."""

from typing import Any


def pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas needs the package pandas. Run: pip install pandas") from error
    return pandas
