"""Reading one file, of any supported form, as typed batches of declared tables."""

import csv
import io
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import IO

import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
from python_calamine import CalamineWorkbook

from nem_core.errors import InputError
from nem_core.ingest import archives, decoding, delimited, headers
from nem_core.ingest.archives import Member
from nem_core.ingest.columns import BadValueError, typed_rows
from nem_core.ingest.outcome import Notes
from nem_core.ingest.sections import NoTableError, Section, explain_unknown_header, sections
from nem_core.ingest.spelling import Spelling
from nem_core.tables import Table

_PARSERS = 2


@dataclass(frozen=True)
class Batch:
    table: Table
    rows: pa.RecordBatch
    declared: bool = False
    """Surely not a half-hourly twin."""
    whole_report: bool = False


def read(name: str, stream: IO[bytes], spelling: Spelling, notes: Notes) -> Iterator[Batch]:
    """Arrow parses on other threads while this one unpacks. Only a few blocks are in flight at a time."""
    with ThreadPoolExecutor(_PARSERS) as pool:
        parsing: deque[Future[list[Batch]]] = deque()
        for piece in _gathered(_pieces(name, stream, spelling, notes)):
            if isinstance(piece, Batch):
                yield piece
                continue
            parsing.append(pool.submit(_parse, piece, spelling))
            # What one block shows about the decimal mark must be known before the next is read.
            while len(parsing) > (_PARSERS if piece[0].delimiter == "," else 0):
                yield from parsing.popleft().result()
        for future in parsing:
            yield from future.result()


def _parse(batch: list[Section], spelling: Spelling) -> list[Batch]:
    declared, whole_report = batch[0].layout.rules_out_twins, batch[0].whole_report
    return [Batch(table, rows, declared, whole_report) for table, rows in delimited.parse(batch, spelling)]


def _gathered(pieces: Iterator[Section | Batch]) -> Iterator[list[Section] | Batch]:
    """Sections with the same header, collected across an archive's files up to a block's size."""
    waiting: dict[object, list[Section]] = {}
    size = 0
    for piece in pieces:
        if isinstance(piece, Batch):
            yield piece
            continue
        waiting.setdefault((piece.layout, piece.delimiter, piece.whole_report), []).append(piece)
        size += len(piece.data)
        if size > decoding.BLOCK_BYTES * 0.9:
            yield from waiting.values()
            waiting, size = {}, 0
    yield from waiting.values()


def _pieces(name: str, stream: IO[bytes], spelling: Spelling, notes: Notes) -> Iterator[Section | Batch]:
    for member in archives.members(name, stream):
        if member.form == "text":
            yield from sections(member.name, member.stream, notes)
        elif member.form == "workbook":
            yield from _workbook(member, notes)
        else:
            yield from _columnar(member, spelling, notes)


def _workbook(member: Member, notes: Notes) -> Iterator[Section]:
    """Each sheet goes through the text reader, so that titles and AEMO's own layout work here too."""
    seen, problems = False, []
    for title, text in _sheets(member):
        sheet_notes = Notes(tables_seen=notes.tables_seen)
        try:
            yield from sections(f"{member.name} [{title}]", io.BytesIO(text), sheet_notes)
        except NoTableError as problem:
            problems.append(problem)
            notes.skipped[f"sheet {title.strip()}"] += 0
            continue
        seen = True
        notes.is_simulated |= sheet_notes.is_simulated
        for skipped, rows in sheet_notes.skipped.items():
            notes.skipped[skipped if rows else f"sheet {title.strip()}"] += rows
        for warning in sheet_notes.warnings():
            notes.warn("sheet", warning)
    if not seen:
        raise problems[0] if problems else InputError(f"{member.name}: the workbook has no sheets. Save it again.")


def _sheets(member: Member) -> Iterator[tuple[str, bytes]]:
    try:
        book = CalamineWorkbook.from_filelike(member.stream)
        for title in book.sheet_names:
            text = io.StringIO()
            csv.writer(text).writerows(
                [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row]
                for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            )
            yield title, text.getvalue().encode()
    except (KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        raise InputError(
            f"{member.name}: the workbook is damaged or has a password ({error}). Save it again as xlsx or CSV."
        ) from error


def _columnar(member: Member, spelling: Spelling, notes: Notes) -> Iterator[Batch]:
    try:
        names, batches = _open_columnar(member)
        layout = headers.plain_layout(names, member.name)
        if layout is None:
            explain_unknown_header(member.name, names, notes)
            return
        notes.tables_seen.update(table.name for table in layout.tables)
        rows_before = 0
        for batch in batches:
            batch.validate(full=True)
            for table in layout.tables:
                raw = {name: batch.column(position) for name, position in layout.positions(table).items()}
                yield Batch(table, typed_rows(table, raw, spelling), layout.rules_out_twins)
            rows_before += batch.num_rows
    except BadValueError as error:
        where = f"{member.name}, row {rows_before + error.row + 1}, column {error.column}"
        raise InputError(f"{where}: {error.problem}") from None
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{member.name}: the {member.form} file is damaged ({error}). Export it again.") from error


def _open_columnar(member: Member) -> tuple[tuple[str, ...], Iterator[pa.RecordBatch]]:
    if member.form == "parquet":
        parquet = pyarrow.parquet.ParquetFile(member.stream)
        return tuple(parquet.schema_arrow.names), parquet.iter_batches()
    if member.stream.read(4) == b"FEA1":  # Feather's first version has no batches
        member.stream.seek(0)
        whole = pyarrow.feather.read_table(member.stream)
        return tuple(whole.schema.names), iter(whole.to_batches())
    feather = pa.ipc.open_file(member.stream)
    return tuple(feather.schema.names), map(feather.get_batch, range(feather.num_record_batches))
