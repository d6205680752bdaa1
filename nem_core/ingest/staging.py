"""Holding one file's parsed rows on disk until all of it has proved good.

Parsing is done before the store is locked, and memory stays flat however large the file.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nem_core.errors import InputError
from nem_core.ingest import offer_versions, readers, second_times, spacing
from nem_core.ingest.columns import TEXT, arrow_schema
from nem_core.ingest.outcome import Notes
from nem_core.ingest.rows import Batch, Origin, within_days
from nem_core.ingest.spelling import Spelling, read_time
from nem_core.market import ALL_TIME, DAY, INTERVAL, Span
from nem_core.store.merge import Incoming
from nem_core.tables import FIRST_STATUS_INTERVALS, LOCAL_PRICE_INTERVALS, TABLES, Table

# Unpacked, a day of offers takes 25 times the size of its zip, and a month tens of GB.
_PACKED = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)


@dataclass
class _Part:
    """One table's rows from one origin, in Arrow files."""

    table: Table
    origin: Origin
    files: list[Path] = field(default_factory=list)
    times: list[pd.DatetimeIndex] = field(default_factory=list)
    statuses: set[str] = field(default_factory=set)
    rows: int = 0
    doubt: str | None = None

    def add(self, batch: Batch, path: Path) -> None:
        with path.open("wb") as file, pa.ipc.new_stream(file, batch.rows.schema, options=_PACKED) as writer:
            writer.write_batch(batch.rows)
        self.files.append(path)
        self.rows += batch.rows.num_rows
        self.doubt = self.doubt or batch.doubt
        if self.table.time:
            self.times.append(pd.DatetimeIndex(pc.unique(batch.rows[self.table.time]).to_numpy()))
        if "PRICE_STATUS" in self.table.values:
            self.statuses.update(batch.rows["PRICE_STATUS"].dictionary.to_pylist())

    def batches(self) -> Iterator[pa.RecordBatch]:
        """With the columns of `table`, which may no longer be the one that they were parsed for."""
        schema = arrow_schema(self.table)
        for path in self.files:
            with pa.OSFile(str(path)) as file:
                rows = pa.ipc.open_stream(file).read_next_batch()
            for lacking in (column for column in schema if column.name not in rows.column_names):
                rows = rows.append_column(lacking, pa.nulls(rows.num_rows, lacking.type))
            yield rows.select(schema.names)


@dataclass(frozen=True)
class StagedFile:
    parts: list[Incoming]
    rows: dict[str, int]
    notes: Notes


def stage_file(
    name: str, stream: IO[bytes], folder: Path, as_table: Table | None, days: tuple[pd.Timestamp, pd.Timestamp] | None
) -> StagedFile:
    """Parse with dates day first, and again month first if the data shows that to be the order."""

    def attempt(spelling: Spelling) -> StagedFile:
        notes = Notes()
        batches = readers.read(name, stream, spelling, notes, as_table)
        parts = _write_parts((within_days(batch, *days) for batch in batches) if days else batches, folder, notes)
        if spelling.ordered_dates:
            notes.warn("order", f"{name}: dates were read {'month' if spelling.month_first else 'day'} first.")
        if spelling.assumed_decimal:
            mark = "a decimal mark" if spelling.assumed_decimal == "," else "a thousands separator"
            notes.warn("decimal", f"{name}: the comma in numbers such as 1,234 was read as {mark}.")
        return _staged([part for part in parts if _is_accepted(part, notes, as_table)], notes)

    day_first = Spelling()
    try:
        staged = attempt(day_first)
    except InputError as problem:
        # In the wrong order a date is impossible, or is not the one that DISPATCHINTERVAL gives.
        if not day_first.ordered_dates and "is not a time" not in str(problem):
            raise
        try:
            return attempt(Spelling(month_first=True))
        except InputError as other:
            is_further = "is not a time" in str(problem) and "is not a time" not in str(other)
            raise (other if is_further else problem) from None
    if _neighbours(day_first.ordered_dates, True) > _neighbours(day_first.ordered_dates, False):
        return attempt(Spelling(month_first=True))
    return staged


def _neighbours(texts: set[str], month_first: bool) -> int:
    """How many times follow on from another. In the wrong order, each midnight jumps a month."""
    readings = [read_time(text, month_first) for text in texts]
    if None in readings:
        return -1
    moments = sorted({reading[0] for reading in readings if reading})
    return sum(later - earlier <= timedelta(minutes=30) for earlier, later in pairwise(moments))


def _write_parts(batches: Iterator[Batch], folder: Path, notes: Notes) -> list[_Part]:
    parts: dict[tuple[Table, Origin], _Part] = {}
    for number, batch in enumerate(batches):
        if batch.forecasts:
            notes.skipped["forecasts, by PERIODTYPE"] += batch.forecasts
        if batch.origin.file in notes.not_unicode and (text := _beyond_ascii(batch.rows)):
            notes.warn(
                "encoding",
                f"{batch.origin.file}: it is not UTF-8 or UTF-16, so it was read as Windows-1252, which gives "
                f"{text[:60]!r}. If that is garbled, save the file as UTF-8 (in Excel: Save As, CSV UTF-8).",
            )
        if batch.rows.num_rows:
            part = parts.setdefault((batch.table, batch.origin), _Part(batch.table, batch.origin))
            part.add(batch, folder / f"{number}.arrow")
    return list(parts.values())


def _beyond_ascii(rows: pa.RecordBatch) -> str | None:
    """Some text whose reading depends on the encoding."""
    texts = (text for column in rows.columns if column.type == TEXT for text in column.dictionary.to_pylist())
    return next((text for text in texts if text and not text.isascii()), None)


def _is_accepted(part: _Part, notes: Notes, as_table: Table | None) -> bool:
    """Judge a plain header by its rows. Half-hourly history and versioned offers move to their own tables."""
    layout, times = part.origin.layout, _union(part.times)
    if layout.report:
        return True
    has_runs = "INTERVENTION" in layout.positions(part.table)  # as only five-minute tables do
    if part.table.half_hourly_twin and not (has_runs or as_table) and spacing.is_half_hourly_history(times):
        part.table = TABLES[part.table.half_hourly_twin]
    offer_versions.check_labels(part.table, part.origin, part.batches(), notes)
    offer_versions.check_direction(part.table, part.origin, part.batches(), times.max(), notes)
    if not as_table and offer_versions.has_every_version(part.table, part.origin, part.batches()):
        part.table = TABLES["BIDDAYOFFER"]
    doubt = (
        part.doubt
        or second_times.doubt(part.table, layout, times)
        or spacing.doubt(part.table, times, has_runs or as_table is not None)
        or offer_versions.doubt(part.table, part.batches())
    )
    if doubt:
        notes.doubt(str(part.origin.file), doubt)
    return not doubt


def _staged(parts: list[_Part], notes: Notes) -> StagedFile:
    by_table = defaultdict(list)
    for part in parts:
        by_table[part.table].append(part)
        notes.columns[part.table.name].update(part.origin.layout.positions(part.table))
    incoming = [_incoming(table, its_parts) for table, its_parts in by_table.items()]
    silences = {
        LOCAL_PRICE_INTERVALS: _with_all_local_prices(parts),
        FIRST_STATUS_INTERVALS: _with_first_statuses(parts),
    }
    for table, times in silences.items():
        if len(times):
            incoming.append(Incoming(table, pa.table({"SETTLEMENTDATE": times}).to_reader, Span(times[0], times[-1])))
    rows = {table.name: sum(part.rows for part in its_parts) for table, its_parts in by_table.items()}
    return StagedFile(incoming, rows, notes)


def _incoming(table: Table, parts: list[_Part]) -> Incoming:
    def batches() -> Iterator[pa.RecordBatch]:
        for part in parts:
            yield from part.batches()

    times = _times(parts)
    span = Span(times[0], times[-1]) if table.time else ALL_TIME
    return Incoming(table, lambda: pa.RecordBatchReader.from_batches(arrow_schema(table), batches()), span)


def _with_all_local_prices(parts: list[_Part]) -> pd.DatetimeIndex:
    """A report has all of its own interval's. An archive has all from its first row to its last.

    The real market has no day without one, so a whole silent day is a gap in the archive.
    """
    local = [part for part in parts if part.table.name == "DISPATCH_LOCAL_PRICE"]
    prices = [part for part in parts if part.table.name == "DISPATCHPRICE"]
    reported = _times(part for part in local + prices if part.origin.whole_report)
    archived = _times(local).difference(reported).to_series()
    runs = archived.groupby((archived.diff() > DAY).cumsum())
    return _union([reported, *(pd.date_range(run.min(), run.max(), freq=INTERVAL, unit="us") for _, run in runs)])


def _with_first_statuses(parts: list[_Part]) -> pd.DatetimeIndex:
    """Reports have them, and so does an export with a NOT FIRM price in it, which was made from reports."""
    from_reports = any("NOT FIRM" in part.statuses for part in parts if not part.origin.whole_report)
    return _times(part for part in parts if part.statuses and (part.origin.whole_report or from_reports))


def _times(parts: Iterable[_Part]) -> pd.DatetimeIndex:
    return _union([times for part in parts for times in part.times])


def _union(times: list[pd.DatetimeIndex]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.DatetimeIndex([], dtype="datetime64[us]").append(times).unique().sort_values())
