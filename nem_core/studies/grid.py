"""From the store's long rows to the arrays, by name and interval, that the rules work on."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nem_core.market import INTERVAL, Floats


class Grid:
    """Lays long rows out by name and interval. What has no row is NaN."""

    def __init__(
        self, rows: pd.DataFrame, name: str, times: pd.DatetimeIndex | None = None, names: tuple[str, ...] | None = None
    ) -> None:
        self.times = pd.DatetimeIndex(rows["interval_end"].unique()).sort_values() if times is None else times
        self.names = tuple(sorted(rows[name].unique())) if names is None else names
        codes, distinct = pd.factorize(rows[name])
        row = pd.Index(self.names).get_indexer(distinct)[codes]
        column = self.times.get_indexer(pd.Index(rows["interval_end"]))
        has_place = (row >= 0) & (column >= 0)
        self._rows = rows if has_place.all() else rows[has_place]
        self._cells = (row * len(self.times) + column)[has_place]

    def __getitem__(self, column: str) -> Floats:
        values = np.full(len(self.names) * len(self.times), np.nan)
        values[self._cells] = self._rows[column].astype(float).to_numpy()
        return values.reshape(len(self.names), len(self.times))


def by_region(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """One column, by the intervals and regions in which it is known."""
    grid = Grid(rows.dropna(subset=column), "region")
    regions = pd.Index(grid.names, dtype="str", name="region")
    return pd.DataFrame(grid[column].T, grid.times.rename("interval_end"), regions)


def first_known(*choices: ArrayLike) -> Floats:
    values = np.asarray(choices[0], float)
    for choice in choices[1:]:
        values = np.where(np.isnan(values), np.asarray(choice, float), values)
    return values


def first_reason(*reasons: "tuple[pd.Series[bool], str]") -> "pd.Series[str]":
    """For each row, the first reason whose condition holds. Blank where none does."""
    conditions, texts = zip(*reasons, strict=True)
    first = np.select([condition.to_numpy(bool) for condition in conditions], range(len(texts)), len(texts))
    return pd.Series(pd.array([*texts, None], "str").take(first), conditions[0].index)


def to_five_minutes(half_hourly: pd.DataFrame) -> pd.DataFrame:
    """Each half hour's row, for each of its six intervals."""
    return pd.concat([half_hourly.assign(interval_end=half_hourly["interval_end"] - n * INTERVAL) for n in range(6)])
