"""Holding one file's parsed rows on disk until all of it has proved good.

Parsing is done before the store is locked, and memory stays flat however large the file.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nem_core.ingest.columns import arrow_schema
from nem_core.ingest.readers import Batch
from nem_core.market import ALL_TIME, DAY, FIVE_MINUTE_SETTLEMENT, HALF_HOUR, INTERVAL, Span
from nem_core.store.merge import Incoming
from nem_core.tables import LOCAL_PRICE_COVER, TABLES, Table

_HALF_HOURLY_TWINS = {"DISPATCHPRICE": "TRADINGPRICE", "DISPATCHINTERCONNECTORRES": "TRADINGINTERCONNECT"}


class _Spool:
    """One table's rows, in an Arrow file."""

    def __init__(self, table: Table, path: Path) -> None:
        self.table, self.path, self.rows = table, path, 0
        self.may_be_twin = table.name in _HALF_HOURLY_TWINS
        self._times: set[np.datetime64] = set()
        self._file = path.open("wb")
        self._writer = pa.ipc.new_stream(self._file, arrow_schema(table))

    def add(self, batch: Batch) -> None:
        self._writer.write_batch(batch.rows)
        self.rows += batch.rows.num_rows
        if self.table.time:
            self._times.update(pc.unique(batch.rows[self.table.time]).to_numpy())
        if self.may_be_twin:
            self.may_be_twin = not batch.declared and not pc.any(pc.equal(batch.rows["INTERVENTION"], 1)).as_py()

    def close(self) -> None:
        with self._file:
            self._writer.close()

    def times(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(np.array(list(self._times), "datetime64[us]")).sort_values()

    def destination(self) -> Table:
        """Half-hourly rows under a header that fits both twins must not pass as five-minute ones."""
        times = self.times() if self.may_be_twin else pd.DatetimeIndex([])
        half_hourly = len(times) > 1 and times[0] <= FIVE_MINUTE_SETTLEMENT and (times == times.floor(HALF_HOUR)).all()
        return TABLES[_HALF_HOURLY_TWINS[self.table.name]] if half_hourly else self.table


class Stage:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._spools: dict[Table, _Spool] = {}
        self._reported: set[np.datetime64] = set()
        self._archived: set[np.datetime64] = set()

    def fill(self, batches: Iterator[Batch]) -> None:
        with ExitStack() as open_spools:
            for batch in batches:
                table = batch.table
                if not batch.rows.num_rows:
                    continue
                if table not in self._spools:
                    self._spools[table] = _Spool(table, self._folder / table.name)
                    open_spools.callback(self._spools[table].close)
                self._spools[table].add(batch)
                if table.name == "DISPATCH_LOCAL_PRICE" or (table.name == "DISPATCHPRICE" and batch.whole_report):
                    covered = self._reported if batch.whole_report else self._archived
                    covered.update(pc.unique(batch.rows["SETTLEMENTDATE"]).to_numpy())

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
        if len(covered := self._covered()):
            rows = pa.table({"SETTLEMENTDATE": pa.array(covered)}).to_reader()
            yield Incoming(LOCAL_PRICE_COVER, rows, Span(covered[0], covered[-1]))

    def _covered(self) -> pd.DatetimeIndex:
        """A report covers its own interval. An archive covers from its first row to its last, except across
        a whole silent day: the real market has none, so that is a gap in the file."""
        archived = pd.Series(np.array(sorted(self._archived), "datetime64[us]"))
        runs = archived.groupby((archived.diff() > DAY).cumsum())
        filled = [pd.date_range(run.iloc[0], run.iloc[-1], freq=INTERVAL).to_numpy() for _, run in runs]
        return pd.DatetimeIndex(np.unique(np.concatenate([np.array(list(self._reported), "datetime64[us]"), *filled])))
