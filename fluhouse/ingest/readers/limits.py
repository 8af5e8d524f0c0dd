"""How large a file may be. Each limit lies well above real use, and is checked before the work."""

from fluhouse.errors import FluhouseError

MAX_BYTES = 2 * 1024**3
# Of all the files in one archive, and of one workbook, whose sheets are held whole.
MAX_ARCHIVE_BYTES, MAX_WORKBOOK_BYTES = 8 * 1024**3, 1024**3
MAX_NESTING = 3
MAX_COLUMNS = 20_000
MAX_CELLS = 500_000_000


def check_size(name: str, size: int, limit: int | None = None) -> None:
    """Raise if a file has over `limit` bytes, which is `MAX_BYTES` by default."""
    if size > (limit := limit or MAX_BYTES):
        raise FluhouseError(f"{name} is over {limit >> 30} GB unpacked. Split it.")


def check_shape(name: str, n_rows: int, n_columns: int) -> None:
    """Raise if a table has too many columns or cells."""
    if n_columns > MAX_COLUMNS:
        raise FluhouseError(f"{name} has over {MAX_COLUMNS:,} columns. Split it.")
    if n_rows * n_columns > MAX_CELLS:
        raise FluhouseError(f"{name} has over {MAX_CELLS:,} cells. Split it.")
