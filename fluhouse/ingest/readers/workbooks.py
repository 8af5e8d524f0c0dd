"""Excel's sheets as CSV, with each row on the line of its number."""

import io
from collections.abc import Iterator

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import limits


def sheets(name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
    """Yield the name and CSV text of each visible sheet that holds anything."""
    import fastexcel

    try:
        book = fastexcel.read_excel(content)
        for title in book.sheet_names:
            sheet = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            limits.check_shape(name, sheet.height, sheet.width)
            if sheet.visible == "visible" and sheet.height and sheet.width:
                cells = sheet.to_polars().select(pl.all().str.replace_all(r"[\r\n]+", " "))
                # Columns to the left of a table would hide its first header.
                cells = cells.select(column for column in cells if column.is_not_null().any())
                cells.write_csv(text := io.BytesIO(), include_header=False)
                yield title, text.getvalue()
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError):
        raise FluhouseError(
            f"{name} is a damaged workbook, or has a password. Save it again, as .xlsx or CSV."
        ) from None
