"""What a file shows by its silence: the intervals for which it holds all local prices, or first statuses."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from nem_core.ingest.readers import Batch
from nem_core.market import DAY, INTERVAL
from nem_core.tables import LOCAL_PRICE_COVER, STATUS_COVER, Table

Moments = set[np.datetime64]


def in_order(moments: Moments) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.array(list(moments), "datetime64[us]")).sort_values()


class Cover:
    def __init__(self) -> None:
        self._reported: Moments = set()
        self._archived: Moments = set()
        self._first_statuses: Moments = set()
        self._other_statuses: Moments = set()
        self._shows_a_review = False

    def add(self, batch: Batch) -> None:
        name, is_report = batch.table.name, batch.whole_report
        if name not in ("DISPATCH_LOCAL_PRICE", "DISPATCHPRICE", "TRADINGPRICE"):
            return
        times = pc.unique(batch.rows["SETTLEMENTDATE"]).to_numpy()
        if name == "DISPATCH_LOCAL_PRICE" or (name == "DISPATCHPRICE" and is_report):
            (self._reported if is_report else self._archived).update(times)
        if name != "DISPATCH_LOCAL_PRICE" and (statuses := batch.rows["PRICE_STATUS"].dictionary.to_pylist()):
            (self._first_statuses if is_report else self._other_statuses).update(times)
            self._shows_a_review |= "NOT FIRM" in statuses and not is_report

    def tables(self) -> Iterator[tuple[Table, pd.DatetimeIndex]]:
        # A report covers its own interval. An archive covers from its first row to its last, except across a whole
        # silent day: the real market has none, so that is a gap in the file.
        archived = in_order(self._archived - self._reported).to_series()
        runs = archived.groupby((archived.diff() > DAY).cumsum())
        filled = (pd.date_range(run.iloc[0], run.iloc[-1], freq=INTERVAL, unit="us").to_numpy() for _, run in runs)
        yield LOCAL_PRICE_COVER, in_order(self._reported.union(*filled))
        # An export with a NOT FIRM price in it was made from reports.
        yield STATUS_COVER, in_order(self._first_statuses | (self._other_statuses if self._shows_a_review else set()))
