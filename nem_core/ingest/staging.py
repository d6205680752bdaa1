"""Holding one file's parsed rows on disk until all of it has proved good.

Parsing is done before the store is locked, and memory stays flat however large the file.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nem_core.errors import InputError
from nem_core.ingest import readers
from nem_core.ingest.columns import arrow_schema
from nem_core.ingest.cover import Cover, Moments, in_order
from nem_core.ingest.outcome import Notes
from nem_core.ingest.readers import Batch
from nem_core.ingest.spelling import Spelling, read_time
from nem_core.market import ALL_TIME, FIVE_MINUTE_SETTLEMENT, HALF_HOUR, Span
from nem_core.store.merge import Incoming
from nem_core.tables import TABLES, Table

_HALF_HOURLY_TWINS = {
    "DISPATCHPRICE": "TRADINGPRICE",
    "DISPATCHINTERCONNECTORRES": "TRADINGINTERCONNECT",
    "DISPATCHLOAD": "TRADINGLOAD",
    "DISPATCHREGIONSUM": "TRADINGREGIONSUM",
}


class _Spool:
    """One table's rows, in an Arrow file."""

    def __init__(self, table: Table, path: Path) -> None:
        self.table, self.path, self.rows = table, path, 0
        self.may_be_twin = table.name in _HALF_HOURLY_TWINS
        self._times: Moments = set()
        self._file = path.open("wb")
        self._writer = pa.ipc.new_stream(self._file, arrow_schema(table))

    def add(self, batch: Batch) -> None:
        self._writer.write_batch(batch.rows)
        self.rows += batch.rows.num_rows
        if self.table.time:
            self._times.update(pc.unique(batch.rows[self.table.time]).to_numpy())
        self.may_be_twin &= not batch.declared

    def close(self) -> None:
        with self._file:
            self._writer.close()

    def times(self) -> pd.DatetimeIndex:
        return in_order(self._times)

    def is_half_hourly(self) -> bool:
        """Half-hourly rows under a header that fits both twins must not pass as five-minute ones."""
        times = self.times() if self.may_be_twin else pd.DatetimeIndex([])
        early = times[times <= FIVE_MINUTE_SETTLEMENT]
        return len(early) > 1 and bool((early == early.floor(HALF_HOUR)).all())

    def destination(self) -> Table:
        return TABLES[_HALF_HOURLY_TWINS[self.table.name]] if self.is_half_hourly() else self.table


class Stage:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._spools: dict[Table, _Spool] = {}
        self._cover = Cover()

    def fill(self, batches: Iterator[Batch], notes: Notes) -> None:
        with ExitStack() as open_spools:
            for batch in batches:
                table = batch.table
                if not batch.rows.num_rows:
                    continue
                if table not in self._spools:
                    self._spools[table] = _Spool(table, self._folder / table.name)
                    open_spools.callback(self._spools[table].close)
                self._spools[table].add(batch)
                self._cover.add(batch)
        for table, spool in list(self._spools.items()):
            if spool.is_half_hourly() and _HALF_HOURLY_TWINS[table.name] not in TABLES:
                notes.tables_seen.discard(table.name)
                notes.skipped[f"half-hourly {_HALF_HOURLY_TWINS[table.name]}"] += self._spools.pop(table).rows

    def rows(self) -> dict[str, int]:
        return {spool.destination().name: spool.rows for spool in self._spools.values()}

    def incoming(self) -> Iterator[Incoming]:
        for spool in self._spools.values():
            table, times = spool.destination(), spool.times()
            with pa.OSFile(str(spool.path)) as file:
                reader = pa.ipc.open_stream(file)
                if table is not spool.table:
                    reader = reader.read_all().select(list(table.columns)).to_reader()
                yield Incoming(table, reader, Span(times[0], times[-1]) if table.time else ALL_TIME)
        for table, times in self._cover.tables():
            if len(times):
                yield Incoming(table, pa.table({"SETTLEMENTDATE": times}).to_reader(), Span(times[0], times[-1]))


def stage_file(name: str, stream: IO[bytes], folder: Path) -> tuple[Stage, Notes]:
    """Parse with dates day first, and again month first if the data shows that to be the order."""

    def attempt(spelling: Spelling) -> tuple[Stage, Notes]:
        stage, notes = Stage(folder), Notes()
        stage.fill(readers.read(name, stream, spelling, notes), notes)
        if spelling.ordered_dates:
            notes.warn("order", f"{name}: dates were read {'month' if spelling.month_first else 'day'} first.")
        if spelling.assumed_decimal:
            mark = "a decimal mark" if spelling.assumed_decimal == "," else "a thousands separator"
            notes.warn("decimal", f"{name}: the comma in numbers such as 1,234 was read as {mark}.")
        return stage, notes

    day_first = Spelling()
    try:
        staged = attempt(day_first)
    except InputError as problem:
        if "is not a time" not in str(problem):
            raise
        try:
            return attempt(Spelling(month_first=True))
        except InputError as other:
            raise (problem if "is not a time" in str(other) else other) from None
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
