"""The cells of a workbook's sheets."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from python_calamine import CalamineWorkbook

from nem_core.errors import InputError
from nem_core.ingest.archives import Member

# calamine holds a sheet as a full rectangle, so one stray cell far from the table costs gigabytes.
_SMALL_SHEET_CELLS, _MOST_BLANKS_PER_CELL = 2_000_000, 20
_FILLED_CELL = re.compile(rb"""(?P<before><(?:\w+:)?c\s[^>]*?\br=["'])(?P<column>[A-Z]+)(?P<row>\d+)(?=[^>]*[^/>]>)""")


def sheets(member: Member) -> Iterator[tuple[str, list[list[object]]]]:
    """Each sheet's title and rows."""
    try:
        book = CalamineWorkbook.from_filelike(_without_empty_space(member))
        for title in book.sheet_names:
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            yield title, [[_as_typed(cell) for cell in row] for row in rows]
    except (KeyboardInterrupt, GeneratorExit, InputError):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        raise InputError(
            f"{member.name}: the workbook is damaged or has a password ({error}). Save it again as xlsx or CSV."
        ) from error


def _as_typed(cell: object) -> object:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _without_empty_space(member: Member) -> IO[bytes]:
    """The workbook, with the empty rows and columns taken out of any xlsx sheet that is nearly all empty."""
    is_xlsx = zipfile.is_zipfile(member.stream)
    member.stream.seek(0)
    if not is_xlsx:
        return member.stream
    copy = io.BytesIO()
    with zipfile.ZipFile(member.stream) as book, zipfile.ZipFile(copy, "w") as closed_up:
        for part in book.namelist():
            content = book.read(part)
            closed_up.writestr(part, _closed_up(member.name, content) if "worksheets/" in part else content)
    copy.seek(0)
    return copy


def _closed_up(name: str, sheet: bytes) -> bytes:
    columns, rows, cells = set(), set(), 0
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell["column"])
        rows.add(int(cell["row"]))
        cells += 1
    allowed = max(_SMALL_SHEET_CELLS, cells * _MOST_BLANKS_PER_CELL)
    if max(rows, default=0) * max(map(_column_number, columns), default=0) <= allowed:
        return sheet
    if len(rows) * len(columns) > allowed:
        raise InputError(f"{name}: a sheet's cells are scattered too widely. Copy the table to a new workbook.")
    new_rows = {row: number for number, row in enumerate(sorted(rows), 1)}
    new_columns = {old: _column_letters(n) for n, old in enumerate(sorted(columns, key=_column_number), 1)}
    return _FILLED_CELL.sub(
        lambda cell: b"%b%b%d" % (cell["before"], new_columns[cell["column"]], new_rows[int(cell["row"])]), sheet
    )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def _column_letters(number: int) -> bytes:
    before, last = divmod(number - 1, 26)
    return (_column_letters(before) if before else b"") + bytes([ord("A") + last])
