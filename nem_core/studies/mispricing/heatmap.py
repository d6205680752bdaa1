"""Mis-pricing as a grid of units by time."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, Floats, Span
from nem_core.store import Store, local_prices
from nem_core.studies.mispricing.causes import NO_CONSTRAINT
from nem_core.studies.mispricing.groups import Group, group_units
from nem_core.studies.mispricing.local_prices import (
    NO_FILTERS,
    Filters,
    base_prices,
    league_of,
    mpa_sums,
)

MAX_COLUMNS = 400
_BUCKETS = [pd.Timedelta(length) for length in ("5min", "15min", "30min", "1h", "2h", "4h", "12h", "1D", "7D", "28D")]
_EPOCH = pd.Timestamp(0)


class Measure(StrEnum):
    MEAN_MPA = "Mean MPA"
    SHARE = "Share of intervals"
    LOCAL_PRICE = "Local price"
    DOLLARS = "Dollars"


@dataclass(frozen=True)
class Heatmap:
    cells: pd.DataFrame
    """Rows are (region, duid), worst first within region. Columns are bucket ends, or hours. NaN is unknown."""
    league: pd.DataFrame
    measure: Measure
    bucket: pd.Timedelta | None
    groups: list[Group]


def bucket_for(span: Span) -> pd.Timedelta:
    return next((length for length in _BUCKETS if (span.last - span.first) / length < MAX_COLUMNS), _BUCKETS[-1])


def heatmap(
    store: Store,
    span: Span,
    measure: Measure = Measure.MEAN_MPA,
    filters: Filters = NO_FILTERS,
    by_hour: bool = False,
    base: str = "RRP",
) -> Heatmap:
    bucket = None if by_hour else bucket_for(span)

    def column_of(times: pd.DatetimeIndex) -> "pd.Index[Any]":
        return pd.Index((times - INTERVAL).hour if bucket is None else (times - INTERVAL - _EPOCH) // bucket, int)

    edges = column_of(pd.DatetimeIndex([span.first, span.last]))
    columns = pd.RangeIndex(24) if by_hour else pd.RangeIndex(edges[0], edges[1] + 1)
    covered = local_prices.covered_intervals(store, span)
    intervals = column_of(covered).value_counts().reindex(columns).to_numpy(float)  # NaN where nothing is known
    sums = mpa_sums(store, span, bucket, filters, with_mw=measure is Measure.DOLLARS)
    league = league_of(sums, len(covered))
    worst_region_first = pd.Index(league["region"].unique()).get_indexer(pd.Index(league["region"]))
    rows = pd.MultiIndex.from_frame(league[["region", "duid"]].take(np.argsort(worst_region_first, kind="stable")))

    def totals(rows_of_sums: pd.DataFrame, column: str) -> Floats:
        found = np.zeros((len(rows), len(columns)))
        row = rows.get_indexer(pd.MultiIndex.from_frame(rows_of_sums[["region", "duid"]]))
        place = row, rows_of_sums["bucket"].to_numpy(int) - columns.start
        np.add.at(found, place, rows_of_sums[column].to_numpy(float))
        return found

    values = mean_mpa = totals(sums, "total_mpa") / intervals
    if measure is Measure.SHARE:
        values = totals(sums, "intervals") / intervals
    elif measure is Measure.DOLLARS:
        values = np.where(np.isnan(intervals), np.nan, totals(sums, "dollars"))
    elif measure is Measure.LOCAL_PRICE:
        # A filter may choose the units, but a price holds every adjustment, of either sign and any cause.
        sums = mpa_sums(store, span, bucket, replace(filters, locally_constrained=None, constrained_off=None))
        sums = sums[pd.MultiIndex.from_frame(sums[["region", "duid"]]).isin(rows)]
        prices = base_prices(store, span).pivot(index="interval_end", columns="region", values=base.lower())
        # A bucket's mean needs a price in each of its covered intervals.
        means = prices.reindex(covered).groupby(column_of(covered)).mean(skipna=False)
        regional = means.reindex(index=columns, columns=rows.get_level_values("region")).to_numpy(float).T
        values = regional - totals(sums, "total_mpa") / intervals
    labels = columns if bucket is None else pd.DatetimeIndex([_EPOCH + (n + 1) * bucket for n in columns])
    groups = group_units(pd.DataFrame(mean_mpa, rows))
    return Heatmap(pd.DataFrame(values, rows, labels), league, measure, bucket, groups)


def group_cells(found: Heatmap, groups: list[Group]) -> pd.DataFrame:
    """A row for each group, under its worst unit's name: the sum of its units' dollars, or the mean of the rest."""
    leader = {(group.region, duid): group.duids[0] for group in groups for duid in group.duids}
    cells = found.cells.loc[list(leader)]
    by_group = cells.groupby(["region", pd.Index(list(leader.values()), name="duid")], sort=False)
    return by_group.sum(skipna=False) if found.measure is Measure.DOLLARS else by_group.mean(skipna=False)


def stacked(rows: pd.DataFrame, covered: pd.DatetimeIndex, bucket: pd.Timedelta, most: int = 7) -> pd.DataFrame:
    """One unit's contributions as mean MPA, by bucket end and constraint. The smaller constraints are grouped."""
    names = rows["constraint"].fillna(NO_CONSTRAINT)
    largest = rows["mpa"].abs().groupby(names).sum().nlargest(most).index
    names = names.where(names.isin(largest) | (names == NO_CONSTRAINT), "(others)")
    sums = rows["mpa"].groupby([rows["interval_end"].dt.ceil(bucket), names]).sum().unstack()
    means = sums.div(covered.ceil(bucket).value_counts().reindex(sums.index), axis=0)
    return means[[*largest, *means.columns.difference(largest)]]
