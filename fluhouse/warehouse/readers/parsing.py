"""Bytes in, a table of untyped cells out: encodings, delimiters, title lines and footers."""

import codecs
import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Literal

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.readers import limits
from fluhouse.warehouse.readers.format import Format, Options
from fluhouse.warehouse.readers.table import LINE, Table
from fluhouse.warehouse.readers.unpacking import InputFile

MAX_TITLE_LINES = 30
CHUNK_ROWS = 100_000
_UTF_8 = "utf-8-sig"


def parse(
    file: InputFile, formats: Sequence[Format], options: Options
) -> tuple[Format, Table] | None:
    if file.content.startswith(b"PAR1"):
        return _from_frame(file, _read_parquet(file), formats, options)
    # Other code pages differ from UTF-8 only outside ASCII. `Table.text` refuses a cell that this
    # spoils, so a stray accent in a footer or an unused column does no harm.
    encoding = _UTF_8 if file.workbook else _encoding(file.content, options.encoding)
    if file.content[:1024].decode(encoding, "replace").lstrip().startswith("{"):
        reply = _read_reply(file.content.decode(encoding, "replace"), file.name)
        return _from_frame(file, reply, formats, options)
    lines = io.TextIOWrapper(io.BytesIO(file.content), encoding, "replace", newline="")
    title = ""
    # Line by line, because a title may hold a quote that never closes.
    for number, line in enumerate(islice(lines, MAX_TITLE_LINES), start=1):
        for delimiter in ",;\t|":
            limits.check_shape(f"{file.name}, line {number}", 1, line.count(delimiter))
            headers = _split(line, delimiter)
            if found := _match(headers, formats):
                names = _column_names(found, headers, f"{file.name}, line {number}")
                could_be_plain = encoding == _UTF_8 and not found.footer
                frame = _plain(file.content, delimiter, names, number) if could_be_plain else None
                if frame is None:
                    rows = _rows(lines, delimiter, len(names), number, found.footer, file.name)
                    frame = _collect(rows, names)
                return found, _table(file, frame, bool(file.workbook), options, headers, title)
        title += line
    return None


def _table(
    file: InputFile,
    cells: pl.DataFrame,
    has_rows: bool,
    options: Options,
    headers: Sequence[str],
    title: str = "",
) -> Table:
    word: Literal["line", "row"] = "row" if has_rows else "line"
    return Table(file, cells, word, options.date_order, options.decimal, tuple(headers), title)


def _encoding(content: bytes, given: str | None) -> str:
    """A file's own mark counts for more than the flag, which may be meant for others."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    if given is None or content.startswith(codecs.BOM_UTF8):
        return _UTF_8
    try:
        b"a".decode(given, "replace")
    except (LookupError, ValueError):
        raise FluhouseError(f"There is no encoding '{given}'. Try cp1252 or mac-roman.") from None
    return given


def _plain(content: bytes, delimiter: str, names: list[str], offset: int) -> pl.DataFrame | None:
    """The quick way, for a file with no quotes in which every line has all its fields."""
    start = sum(map(len, islice(io.BytesIO(content), offset)))
    n_lines = content.count(b"\n", start) + (not content.endswith(b"\n"))
    if (
        content.find(b'"', start) >= 0
        or content.count(b"\r") != content.count(b"\r\n")
        or content.count(delimiter.encode(), start) != n_lines * (len(names) - 1)
    ):
        return None
    try:
        cells = pl.read_csv(
            content,
            has_header=False,
            separator=delimiter,
            quote_char=None,
            skip_lines=offset,
            infer_schema=False,
            encoding="utf8-lossy",
        )
    except pl.exceptions.PolarsError:
        return None
    if cells.shape != (n_lines, len(names)):
        return None
    is_filled = pl.any_horizontal(pl.all().str.contains(r"\S")).fill_null(False)
    numbers = pl.int_range(offset + 1, offset + 1 + n_lines, eager=True).alias(LINE)
    keep = cells.select(is_filled).to_series()
    cells.columns = names
    return cells.insert_column(0, numbers).filter(keep)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _normalise(header: str) -> str:
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


def _match(headers: Sequence[str], formats: Sequence[Format]) -> Format | None:
    names = [_normalise(header) for header in headers]
    return next((candidate for candidate in formats if candidate.matches(names)), None)


def _column_names(found: Format, headers: Sequence[str], place: str) -> list[str]:
    names = list(map(_normalise, headers))
    if found.has_free_headers:
        names[1:] = (" ".join(header.casefold().split()) for header in headers[1:])
    names = [name or f"_{position}" for position, name in enumerate(names)]
    if repeated := sorted(name for name, count in Counter(names).items() if count > 1):
        raise FluhouseError(f"{place}: two columns are called `{repeated[0]}`. Remove one.")
    return names


def _rows(
    lines: Iterator[str], delimiter: str, width: int, offset: int, footer: str | None, name: str
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = offset + 1
    try:
        for cells in reader:
            if footer and cells and cells[0].strip().casefold().startswith(footer):
                return
            if "".join(cells).strip():
                # A short row would read as missing values, and those withdraw earlier ones.
                if len(cells) != width and (len(cells) < width or any(cells[width:])):
                    raise FluhouseError(
                        f"{name}, line {line}: {len(cells)} of {width} fields. If the file was "
                        "cut short, download it again. Otherwise correct or remove the line."
                    )
                yield line, cells[:width]
            line = offset + reader.line_num + 1
    except csv.Error as error:
        raise FluhouseError(f"{name}, line {line}: {error}. Look for an unclosed quote.") from None


def _collect(rows: Iterator[tuple[int, list[str]]], names: list[str]) -> pl.DataFrame:
    schema = {LINE: pl.Int64(), **dict.fromkeys(names, pl.String())}
    chunks = [pl.DataFrame(schema=schema)]
    while chunk := list(islice(rows, CHUNK_ROWS)):
        lines, cells = zip(*chunk, strict=True)
        chunks.append(pl.DataFrame([lines, *zip(*cells, strict=True)], schema, orient="col"))
    return pl.concat(chunks, rechunk=True)


def _read_parquet(file: InputFile) -> pl.DataFrame:
    try:
        rows = pl.scan_parquet(file.content)
        limits.check_shape(
            file.name, rows.select(pl.len()).collect().item(), len(rows.collect_schema())
        )
        return rows.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise FluhouseError(f"{file.name} is a damaged Parquet file. Download it again.") from None


def _read_reply(text: str, name: str) -> pl.DataFrame:
    """The rows of a saved reply of Delphi or Wikimedia. Other JSON has no columns to match."""
    try:
        reply = json.loads(text)
        if "items" in reply:
            return pl.DataFrame(reply["items"], infer_schema_length=None)
        rows = pl.DataFrame(reply["epidata"], infer_schema_length=None)
    except (ValueError, KeyError, TypeError, RecursionError, pl.exceptions.PolarsError):
        return pl.DataFrame()
    if reply.get("result") != 1:
        raise FluhouseError(
            f"{name} is an incomplete reply from Delphi ({reply.get('message')}). Ask for less."
        )
    return rows


def _from_frame(
    file: InputFile, frame: pl.DataFrame, formats: Sequence[Format], options: Options
) -> tuple[Format, Table] | None:
    found = _match(frame.columns, formats)
    if found is None:
        return None
    headers = tuple(frame.columns)
    frame.columns = _column_names(found, headers, file.name)
    return found, _table(file, frame.with_row_index(LINE, offset=1), True, options, headers)
