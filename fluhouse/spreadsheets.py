"""CSV files and workbooks whose text a spreadsheet shows as text, and never runs."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    import polars as pl

_FORMULA = re.compile(r"[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def write_csv(file: TextIO, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a header and rows as CSV, with any text that looks like a formula made harmless."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, names))
    writer.writerows(map(_inert, row) for row in rows)


def short(value: object) -> object:
    """Write a whole number without its point, and any other to eight digits."""
    if not isinstance(value, float):
        return value
    return int(value) if value.is_integer() else float(f"{value:.8g}")


def csv_bytes(table: "pl.DataFrame") -> bytes:
    """Write a table as CSV, with the mark by which Excel knows UTF-8."""
    write_csv(
        text := io.StringIO(), table.columns, (list(map(short, r)) for r in table.iter_rows())
    )
    return text.getvalue().encode("utf-8-sig")


def workbook_bytes(tables: "Mapping[str, pl.DataFrame]") -> bytes:
    """Write each table as a sheet, and as an Excel table, of its name."""
    import xlsxwriter

    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd", "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(content := io.BytesIO(), options) as workbook:
        for name, table in tables.items():
            sheet = workbook.add_worksheet(name)
            sheet.add_write_handler(str, _write_text)
            columns = [{"header": column} for column in table.columns]
            shape = max(len(table), 1), table.width - 1
            sheet.add_table(0, 0, *shape, {"name": name, "columns": columns})
            for number, row in enumerate(table.iter_rows(), 1):
                sheet.write_row(number, 0, list(map(short, row)))
            sheet.set_column(0, table.width - 1, 16)
            sheet.freeze_panes(1, 0)
    return content.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    """Write text that XlsxWriter would otherwise take for a formula, a link or its own markup."""
    return sheet.write_string(row, column, " " * text.startswith("<r>") + text, *style)


def _inert(value: object) -> object:
    """Put a quote before text that a spreadsheet would run as a formula. Lower-case booleans."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return str(value).lower() if isinstance(value, bool) else value
