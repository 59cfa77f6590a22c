"""The one reader of tables: components, fleets and logs, as people save them.

A source is the path of a CSV, xlsx or Parquet file, a data frame, or a mapping of columns. Cells
stay as written until a caller asks a column for its `texts`, `numbers` or `instants`, so an id such
as 007 is never taken for a number. Errors name the row; the caller adds the name of the file.
"""

from .column import Column
from .headers import header_key
from .options import TableOptions
from .table import Table, read_chunks, read_table

__all__ = [
    "Column",
    "Table",
    "TableOptions",
    "header_key",
    "read_chunks",
    "read_table",
]
