"""Bytes in, a table of untyped cells out: encodings, delimiters, title lines and footers."""

import codecs
import csv
import io
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import faults, headers, limits
from fluhouse.ingest.readers.format import Format, Options
from fluhouse.ingest.readers.table import LINE, Table
from fluhouse.ingest.readers.unpacking import InputFile

MAX_TITLE_LINES = 30
CHUNK_ROWS = 100_000
_UTF_8 = "utf-8-sig"


@dataclass(frozen=True)
class Recognised:
    """A file's format and its cells."""

    format: Format
    table: Table
    # In other people's files, the lines that could not be split into the columns.
    left_out: list[pl.DataFrame] = field(default_factory=list)


@dataclass(frozen=True)
class _Header:
    """A line that may be the header, split at one of the delimiters."""

    line: int
    delimiter: str
    cells: list[str]
    title: str


def parse(file: InputFile, formats: Sequence[Format], options: Options) -> Recognised | None:
    """Find the first of the formats that a file has, and split the file into cells.

    Return None if it has none of them.
    """
    encoding = _encoding(file, options)
    if (frame := _as_frame(file, encoding)) is not None:
        if (found := headers.match(frame.columns, formats)) is None:
            return None
        spelled, frame.columns = tuple(frame.columns), headers.column_names(found, frame.columns)
        cells = frame.with_row_index(LINE, offset=1)
        return Recognised(found, Table(file, cells, "row", options, spelled))
    for header in _possible_headers(file, encoding):
        if found := headers.match(header.cells, formats):
            return _from_text(file, encoding, header, found, options)
    return None


def possible_headers(file: InputFile, options: Options) -> list[list[str]]:
    """List each way to read one of the file's first lines as its header."""
    encoding = _encoding(file, options)
    if (frame := _as_frame(file, encoding)) is not None:
        return [frame.columns]
    return [header.cells for header in _possible_headers(file, encoding)]


def _possible_headers(file: InputFile, encoding: str) -> Iterator[_Header]:
    title = ""
    # Line by line, because a title may hold a quote that never closes.
    for number, line in enumerate(islice(_lines(file, encoding), MAX_TITLE_LINES), start=1):
        for delimiter in ",;\t|":
            limits.check_shape(f"{file.name}, line {number}", 1, line.count(delimiter))
            yield _Header(number, delimiter, _split(line, delimiter), title)
        title += line


def _from_text(
    file: InputFile, encoding: str, header: _Header, found: Format, options: Options
) -> Recognised:
    names = headers.column_names(found, header.cells)
    could_be_plain = encoding == _UTF_8 and not found.footer
    cells = (
        _split_quickly(file.content, header.delimiter, names, header.line)
        if could_be_plain
        else None
    )
    left_out: list[pl.DataFrame] = []
    if cells is None:
        rows = _rows(file, encoding, header, found.footer)
        cells = _collect(_whole_rows(file, rows, len(names), options, left_out), names)
    word: Literal["line", "row"] = "row" if file.workbook else "line"
    table = Table(file, cells, word, options, tuple(header.cells), header.title)
    return Recognised(found, table, left_out)


def _lines(file: InputFile, encoding: str) -> Iterator[str]:
    # Other code pages differ from UTF-8 only outside ASCII. `Table.text` refuses a cell that this
    # spoils, so a stray accent in a footer or an unused column does no harm.
    return io.TextIOWrapper(io.BytesIO(file.content), encoding, "replace", newline="")


def _encoding(file: InputFile, options: Options) -> str:
    """Choose the file's encoding.

    A byte order mark counts for more than the flag, which may be meant for other files.
    """
    content, given = file.content, options.encoding
    if file.workbook:
        return _UTF_8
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


def _split_quickly(
    content: bytes, delimiter: str, names: list[str], offset: int
) -> pl.DataFrame | None:
    """Split a file quickly if every line has all its fields and needs no quotes, or give None."""
    start = sum(map(len, islice(io.BytesIO(content), offset)))
    n_lines = content.count(b"\n", start) + (not content.endswith(b"\n"))
    has_old_line_ends = content.count(b"\r") != content.count(b"\r\n")
    if has_old_line_ends or content.count(delimiter.encode(), start) != n_lines * (len(names) - 1):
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
    if n_quotes := content.count(b'"', start):
        text = pl.all().str
        is_quoted = text.starts_with('"') & text.ends_with('"') & (text.len_bytes() > 1)
        if 2 * sum(cells.select(is_quoted.sum()).row(0)) != n_quotes:
            return None
        cells = cells.select(text.strip_chars('"'))
    is_filled = pl.any_horizontal(pl.all().str.contains(r"\S")).fill_null(False)
    numbers = pl.int_range(offset + 1, offset + 1 + n_lines, eager=True).alias(LINE)
    keep = cells.select(is_filled).to_series()
    cells.columns = names
    cells = cells.insert_column(0, numbers)
    return cells if keep.all() else cells.filter(keep)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _rows(
    file: InputFile, encoding: str, header: _Header, footer: str | None
) -> Iterator[tuple[int, list[str]]]:
    lines = islice(_lines(file, encoding), header.line, None)
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
    line = header.line + 1
    try:
        for cells in reader:
            if footer and cells and cells[0].strip().casefold().startswith(footer):
                return
            if "".join(cells).strip():
                yield line, cells
            line = header.line + reader.line_num + 1
    except csv.Error as error:
        raise FluhouseError(
            f"{file.name}, line {line}: {error}. Look for an unclosed quote."
        ) from None


def _whole_rows(
    file: InputFile,
    rows: Iterator[tuple[int, list[str]]],
    width: int,
    options: Options,
    left_out: list[pl.DataFrame],
) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that have `width` fields. Refuse the others, or record them as left out.

    A short row would read as missing values, and those withdraw earlier values.
    """
    broken = []
    for line, cells in rows:
        if len(cells) == width or (len(cells) > width and not any(cells[width:])):
            yield line, cells[:width]
        elif options.is_from_others:
            broken.append((line, 1, None, "... fields", f"{len(cells)} of {width} fields"))
        else:
            raise FluhouseError(
                f"{file.name}, line {line}: {len(cells)} of {width} fields. If the file was "
                "cut short, download it again. Otherwise correct or remove the line."
            )
    if broken:
        left_out.append(pl.DataFrame(broken, faults.LEFT_OUT, orient="row"))


def _collect(rows: Iterator[tuple[int, list[str]]], names: list[str]) -> pl.DataFrame:
    schema = {LINE: pl.Int64(), **dict.fromkeys(names, pl.String())}
    chunks = [pl.DataFrame(schema=schema)]
    while chunk := list(islice(rows, CHUNK_ROWS)):
        lines, cells = zip(*chunk, strict=True)
        chunks.append(pl.DataFrame([lines, *zip(*cells, strict=True)], schema, orient="col"))
    return pl.concat(chunks, rechunk=True)


def _as_frame(file: InputFile, encoding: str) -> pl.DataFrame | None:
    """Read the rows of Parquet or JSON. Return None for any other file."""
    if file.content.startswith(b"PAR1"):
        return _read_parquet(file)
    if file.content[:1024].decode(encoding, "replace").lstrip().startswith("{"):
        return _read_reply(file.content.decode(encoding, "replace"), file.name)
    return None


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
    """Read the rows of a saved reply of Delphi or Wikimedia. Other JSON has no columns to match."""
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
