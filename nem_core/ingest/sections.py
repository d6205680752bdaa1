"""Cutting a text file into runs of rows that share a header, for Arrow to parse.

Only header and comment lines are read in Python. Data rows stay as bytes.
"""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain
from typing import IO

import numpy as np

from nem_core.errors import InputError
from nem_core.ingest import decoding, headers
from nem_core.ingest.headers import Layout
from nem_core.ingest.outcome import Notes
from nem_core.ingest.rows import Origin
from nem_core.tables import Table
from nem_core.wording import listed

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_REPORT_TITLES = ("C,NEMP.", "C,SETP.")
_REPORT_HEADER = re.compile(r'\s*"?I"?\s*([,;\t|])[^,;\t|]+\1[^,;\t|]*\1\s*"?\d')


@dataclass(frozen=True)
class Section:
    file: str
    first_line: int
    data: bytes
    origin: Origin
    delimiter: str


@dataclass(frozen=True)
class _Report:
    """What has been read of one of AEMO's reports. A file can hold several, end to end."""

    layout: Layout | None = None
    lines: int = 0
    titled: bool = False
    had_local_prices: bool = False
    ended: bool = False


class NoTableError(InputError):
    """No header was recognised. That is fine for one sheet of a workbook, but not for a whole file."""


def sections(name: str, stream: IO[bytes], notes: Notes, as_table: Table | None) -> Iterator[Section]:
    stream_blocks = decoding.blocks(name, stream, notes)
    first = next(stream_blocks, (1, b""))
    head = first[1].split(b"\n", _HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES]
    lines = [line[: 2**16].decode(errors="replace") for line in head]
    if not any(line.strip() for line in lines):
        raise NoTableError(f"{name}: the file is empty. Download or export it again.")
    for number, line in enumerate(lines, 1):
        if found := _REPORT_HEADER.match(line):
            yield from _report_sections(name, chain([first], stream_blocks), found[1], notes)
            return
        if line.startswith(_REPORT_TITLES):
            continue
        delimiter = max(_DELIMITERS, key=line.count)
        with _at(name, number):
            layout = headers.plain_layout(_cells(line, delimiter), name, as_table)
        if layout:
            body = (number + 1, first[1][sum(len(line) + 1 for line in head[:number]) :])
            note_layout(name, layout, notes)
            if not layout.tables:
                return
            for first_line, data in chain([body], stream_blocks):
                if data:
                    yield Section(name, first_line, data, Origin(layout, name), delimiter)
            return
    if "END OF REPORT" in "".join(lines) and all(line.lstrip('"')[:1] in "C\r" for line in lines):
        return  # AEMO's form of a month with no rows
    candidates = [_cells(line, max(_DELIMITERS, key=line.count)) for line in lines]
    number, names = max(enumerate(candidates, 1), key=lambda candidate: headers.known_columns(candidate[1]))
    explain_unknown_header(f"{name}, line {number}", names, notes, as_table)


def note_layout(name: str, layout: Layout, notes: Notes) -> None:
    notes.tables_seen.update(table.name for table in layout.tables)
    notes.left_out.update(dict.fromkeys(layout.left_out()))
    for doubt in layout.doubts:
        notes.doubt(name, doubt)


def explain_unknown_header(where: str, names: tuple[str, ...], notes: Notes, as_table: Table | None) -> None:
    """Note what may be another of AEMO's tables as skipped. Refuse anything else."""
    shown = ", ".join(name.strip()[:30] for name in names[:4])
    if as_table:
        raise NoTableError(
            f"{where}: to be read as {as_table.name}, the header ({shown}) needs "
            f"{listed(headers.lacking_once_named(as_table, names))}. Rename or add columns."
        )
    if table := headers.near_miss(names):
        raise NoTableError(
            f"{where}: this looks like {table.name} but has no {headers.lacking(table, names)[0]} column. "
            "Export it with that column."
        )
    if len(names) < 2 or not headers.known_columns(names):
        raise NoTableError(
            f"{where}: found no AEMO header, only {shown!r}. The file needs AEMO's I rows, "
            "or a first row of AEMO's column names, such as SETTLEMENTDATE, REGIONID, RRP."
        )
    notes.skipped[f"a table with columns {shown}"] += 0


@contextmanager
def _at(name: str, line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}, line {line}: {error}") from None


@lru_cache(maxsize=256)  # an archive repeats the same long headers in every report
def _cells(line: str, delimiter: str) -> tuple[str, ...]:
    try:
        return tuple(next(csv.reader(io.StringIO(line), delimiter=delimiter, skipinitialspace=True), ()))
    except csv.Error:  # a field of absurd length: not a header
        return ()


def _report_sections(name: str, blocks: Iterator[tuple[int, bytes]], delimiter: str, notes: Notes) -> Iterator[Section]:
    """AEMO's own format: `C` comment rows, and an `I` header row before each table's `D` rows."""
    report = _Report()
    for first_line, block in blocks:
        for offset, data, rows, control in _cut_at_controls(block, delimiter):
            line = first_line + offset
            if report.layout and report.layout.tables and data and not data.isspace():
                yield Section(name, line, data, _origin(name, report.layout, report, notes), delimiter)
            elif rows:
                notes.skipped[_unused_table(name, line, data, delimiter, report.layout)] += rows
            report = replace(report, lines=report.lines + rows + bool(control), ended=report.ended and not rows)
            if control:
                with _at(name, line + data.count(b"\n")):
                    report = _after_control(name, report, control, notes)
    if not report.ended:
        notes.may_lack_rows = True
        notes.warn("no footer", f"{name}: there is no END OF REPORT footer. The file may be cut short.")


def _origin(name: str, layout: Layout, report: _Report, notes: Notes) -> Origin:
    # A report that has lost its title still shows as prices that follow local prices.
    whole_report = report.titled or (report.had_local_prices and layout.report == ("DISPATCH", "PRICE"))
    return Origin(layout, name if name in notes.not_unicode else None, whole_report)


def _after_control(name: str, report: _Report, cells: tuple[str, ...], notes: Notes) -> _Report:
    """What is known of the report once this header, footer or title has been read."""
    if cells[0].strip() == "I":
        layout = headers.report_layout(cells)
        note_layout(name, layout, notes)
        has_local_prices = layout.report == ("DISPATCH", "LOCAL_PRICE")
        return replace(report, layout=layout, had_local_prices=report.had_local_prices or has_local_prices)
    if len(cells) > 2 and cells[1].strip().upper() == "END OF REPORT":
        stated = re.sub(r"\.0+$|\D", "", cells[2])
        if stated != str(report.lines):
            notes.may_lack_rows = True
            doubt = f"the footer counts {stated} lines but there are {report.lines}. It may have been filtered."
            notes.warn("footer", f"{name}: {doubt}")
        return _Report(report.layout, ended=True)
    notes.is_simulated |= {"SIMULATED", "NEMSCOPE"} <= set(cells)
    # A price revision has DISPATCHIS in a later cell, and holds only the prices that changed.
    is_title = len(cells) > 2 and cells[2].strip() in ("DISPATCHIS", "TRADINGIS")
    return replace(report, titled=report.titled or is_title)


def _unused_table(name: str, line: int, data: bytes, delimiter: str, layout: Layout | None) -> str:
    """The name of a table that we skip. Rows that we want must not go with it because their header row is missing."""
    if layout is None or layout.report is None:
        raise InputError(f"{name}, line {line}: a D row comes before any I row. Restore the header row.")
    last = _cells(data.rstrip().rsplit(b"\n", 1)[-1].decode(), delimiter)
    if last and last[0] == "D" and (report := headers.report_name(last)) != layout.report:
        line += data.rstrip().count(b"\n")
        raise InputError(
            f"{name}, line {line}: this {' '.join(report)} row has no I row above it. Restore the header row."
        )
    return " ".join(layout.report).strip()


def _cut_at_controls(block: bytes, delimiter: str) -> Iterator[tuple[int, bytes, int, tuple[str, ...]]]:
    """Runs of data as (lines before it, its bytes, its D rows, the cells of the I or C row that follows)."""
    raw = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(raw == ord("\n")) + 1
    starts = np.concatenate(([0], ends[:-1]))
    letters = starts
    for padding in b' "':
        letters = letters + (raw[letters] == padding)
    kinds = raw[letters]
    rows_before = np.concatenate(([0], np.cumsum(kinds == ord("D"))))
    line = position = 0
    for index in np.flatnonzero((kinds == ord("I")) | (kinds == ord("C"))).tolist():
        data = block[position : starts[index]]
        cells = _cells(block[starts[index] : ends[index]].decode(), delimiter)
        if cells and cells[0].strip() in ("I", "C") and decoding.open_quote(data) is None:
            yield line, data, int(rows_before[index] - rows_before[line]), cells
            line, position = index + 1, int(ends[index])
    yield line, block[position:], int(rows_before[-1] - rows_before[line]), ()
