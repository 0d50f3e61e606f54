"""A spreadsheet's cells as tab-separated text, which is then read as any other table."""

from __future__ import annotations

import logging
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from io import BytesIO
from typing import Any

from bayesseg.core._errors import DataError, panics_as_errors
from bayesseg.core._extras import require
from bayesseg.core._names import abridge

_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Z]{1,3})(\d{1,10})["'][^<>]*(?<!/)>""")
_CHUNK_BYTES = 1 << 22
# The library sets memory aside for every cell up to the farthest, however few are filled.
_FREE_CELLS, _MOST_CELLS_FOR_EACH_FILLED = 2_000_000, 20
_ERRORS_OF_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_log = logging.getLogger(__name__)


def sheet_as_text(data: bytes, name: str | None, label: str, check_zip: Callable[[bytes], None]) -> tuple[str, bytes]:
    """Returns the sheet's name and its text, whose line numbers are its row numbers."""
    sheets = {key: rows for key, rows in _read_sheets(data, label, check_zip).items() if rows}
    if not sheets:
        raise DataError(f"{label}: this workbook is empty; check the step that wrote it")
    if name is None:
        name = _only_table(sheets, label)
    if name not in sheets:
        raise DataError(f"{label}: it has no filled sheet '{name}'; --sheet may name {abridge(list(sheets))}")
    return name, "".join("\t".join(map(_text, row)) + "\n" for row in sheets[name]).encode()


def _only_table(sheets: Mapping[str, Sequence[object]], label: str) -> str:
    """Returns the name of the one long sheet. A cover sheet or one of notes is short."""
    longest = max(map(len, sheets.values()))
    tables = [name for name, rows in sheets.items() if 2 * len(rows) > longest]
    if len(tables) > 1:
        raise DataError(
            f"{label}: the sheets {abridge(tables)} all hold tables; pick one with --sheet, or save it by itself"
        )
    if len(sheets) > 1:
        _log.info("%s: reading the sheet '%s', since the others are short; --sheet picks another", label, tables[0])
    return tables[0]


def _read_sheets(data: bytes, label: str, check_zip: Callable[[bytes], None]) -> dict[str, list[list[Any]]]:
    try:
        require("xlsx")
    except DataError as error:
        raise DataError(f"{label}: {error}; or save the table as TSV or CSV") from None
    import python_calamine

    # Merged cells are of no use here. Releases before 0.12, which Python 3.10 gets, have no keyword for them.
    keywords: dict[str, Any] = {"load_merged_cells": False} if hasattr(python_calamine, "MergedCellsNotLoaded") else {}
    try:
        with panics_as_errors():
            if zipfile.is_zipfile(BytesIO(data)):
                check_zip(data)
                _check_extents(data, label)
            book = python_calamine.CalamineWorkbook.from_filelike(BytesIO(data))
            return {name: _rows(book.get_sheet_by_name(name, **keywords)) for name in book.sheet_names}
    except (python_calamine.CalamineError, *_ERRORS_OF_DAMAGE) as error:
        raise DataError(
            f"{label}: this is a zip archive or a damaged Excel workbook ({error}); save the table as TSV"
        ) from None


def _check_extents(data: bytes, label: str) -> None:
    with zipfile.ZipFile(BytesIO(data)) as book:
        for member in book.namelist():
            if not member.endswith(".xml"):
                continue
            filled, last_column, last_row, rest = 0, b"", 0, b""
            with book.open(member) as stream:
                while chunk := stream.read(_CHUNK_BYTES):
                    text, mark, rest = (rest + chunk).rpartition(b">")
                    if cells := _CELL.findall(text + mark):
                        columns, rows = zip(*cells, strict=True)
                        last_column = max({last_column, *columns}, key=_column_number)
                        last_row, filled = max(last_row, *map(int, rows)), filled + len(cells)
            if _column_number(last_column) * last_row > max(_FREE_CELLS, _MOST_CELLS_FOR_EACH_FILLED * filled):
                raise DataError(
                    f"{label}: a sheet has only {filled:,} filled cells, but reaches to column {last_column.decode()} "
                    f"and row {last_row}; delete the stray cells there, or save the table as TSV"
                )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _rows(sheet: Any) -> list[list[Any]]:
    """Returns the rows with the empty ones above the table, but without the empty columns beside it."""
    rows = sheet.to_python()
    return [[]] * sheet.start[0] + rows if rows else []


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
