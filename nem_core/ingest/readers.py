"""Reading one file, of any supported form, as typed batches of declared tables."""

import csv
import io
import json
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import groupby
from typing import IO

import pyarrow as pa

from nem_core.errors import InputError
from nem_core.ingest import archives, columnar, decoding, delimited, headers, price_setters, workbooks
from nem_core.ingest.archives import Member
from nem_core.ingest.columns import BadValueError
from nem_core.ingest.outcome import Notes
from nem_core.ingest.rows import Batch, Origin, batches
from nem_core.ingest.sections import NoTableError, Section, explain_unknown_header, note_layout, sections
from nem_core.ingest.spelling import Spelling
from nem_core.tables import Table

_MAX_JSON_BYTES = 64 * 2**20  # it is parsed whole, in memory
_PARSERS = 2


def read(name: str, stream: IO[bytes], spelling: Spelling, notes: Notes, as_table: Table | None) -> Iterator[Batch]:
    """Arrow parses on other threads while this one unpacks. Only a few blocks are in flight at a time."""
    with ThreadPoolExecutor(_PARSERS) as pool:
        parsing: deque[Future[list[Batch]]] = deque()
        for piece in _gathered(_pieces(name, stream, spelling, notes, as_table)):
            if isinstance(piece, Batch):
                yield piece
                continue
            parsing.append(pool.submit(delimited.parse, piece, spelling))
            # What one block shows about the decimal mark must be known before the next is read.
            while len(parsing) > (_PARSERS if piece[0].delimiter == "," else 0):
                yield from parsing.popleft().result()
        for future in parsing:
            yield from future.result()


def _gathered(pieces: Iterator[Section | Batch]) -> Iterator[list[Section] | Batch]:
    """Sections with the same header, collected across an archive's files up to a block's size."""
    waiting: dict[object, list[Section]] = {}
    size = 0
    for piece in pieces:
        if isinstance(piece, Batch):
            yield piece
            continue
        waiting.setdefault((piece.origin, piece.delimiter), []).append(piece)
        size += len(piece.data)
        if size > decoding.BLOCK_BYTES * 0.9:
            yield from waiting.values()
            waiting, size = {}, 0
    yield from waiting.values()


def _pieces(
    name: str, stream: IO[bytes], spelling: Spelling, notes: Notes, as_table: Table | None
) -> Iterator[Section | Batch]:
    for is_xml, members in groupby(archives.members(name, stream), lambda member: member.form == "xml"):
        if is_xml:
            yield from price_setters.read(members, spelling, notes)
        else:
            for member in members:
                yield from _tables(member, spelling, notes, as_table)


def _tables(member: Member, spelling: Spelling, notes: Notes, as_table: Table | None) -> Iterator[Section | Batch]:
    if member.form == "text":
        return sections(member.name, member.stream, notes, as_table)
    if member.form == "json":
        return _json(member, notes, as_table)
    if member.form == "workbook":
        return _workbook(member, notes, as_table)
    return _columnar(member, spelling, notes, as_table)


def _as_csv(rows: Iterable[Iterable[object]]) -> IO[bytes]:
    """Sheets and JSON go through the text reader, so that every form of header and value works in them too."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return io.BytesIO(text.getvalue().encode(errors="replace"))


def _json(member: Member, notes: Notes, as_table: Table | None) -> Iterator[Section]:
    """A list of records, alone or under one name, as AEMO's data dashboard gives it."""
    try:
        records = json.loads(member.stream.read(_MAX_JSON_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{member.name}: the JSON is damaged or over 64 MB ({error}). Export it as CSV.") from None
    if isinstance(records, dict) and len(records) == 1:
        [records] = records.values()
    if not (isinstance(records, list) and records and all(isinstance(record, dict) for record in records)):
        notes.skipped["JSON that is not a list of rows"] += 0
        return
    names = list(dict.fromkeys(name for record in records for name in record))
    rows = ([record.get(name) for name in names] for record in records)
    yield from sections(member.name, _as_csv([names, *rows]), notes, as_table)


def _workbook(member: Member, notes: Notes, as_table: Table | None) -> Iterator[Section]:
    """A sheet without a table is skipped, unless no sheet has one."""
    sheets, problems = 0, []
    for title, rows in workbooks.sheets(member):
        sheets += 1
        try:
            yield from sections(f"{member.name} [{title}]", _as_csv(rows), notes, as_table)
        except NoTableError as problem:
            problems.append(problem)
            notes.skipped[f"sheet {title.strip()}"] += 0
    if len(problems) == sheets:
        raise problems[0] if problems else InputError(f"{member.name}: the workbook has no sheets. Save it again.")


def _columnar(member: Member, spelling: Spelling, notes: Notes, as_table: Table | None) -> Iterator[Batch]:
    try:
        names, blocks = columnar.open_table(member)
        layout = headers.plain_layout(names, member.name, as_table)
        if layout is None:
            explain_unknown_header(member.name, names, notes, as_table)
            return
        note_layout(member.name, layout, notes)
        if not layout.tables:
            return
        rows_before = 0
        for block in blocks:
            yield from batches(Origin(layout, member.name), dict(enumerate(block.columns)), spelling)
            rows_before += block.num_rows
    except BadValueError as error:
        where = f"{member.name}, row {rows_before + error.row + 1}, column {error.column}"
        raise InputError(f"{where}: {error.problem}") from None
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{member.name}: the {member.form} file is damaged ({error}). Export it again.") from error
