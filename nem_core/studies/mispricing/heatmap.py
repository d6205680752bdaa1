"""Mis-pricing as a grid of units by time."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, INTERVAL_HOURS, Floats, Span
from nem_core.store import Store, farms, local_prices, regions, units
from nem_core.store.calculation import calculation
from nem_core.studies.meanings import NO_CONSTRAINT, OTHER_CONSTRAINTS
from nem_core.studies.mispricing.curtailment.rows import each_month
from nem_core.studies.mispricing.groups import Group, group_units
from nem_core.studies.mispricing.local_prices import NO_FILTERS, Filters, base_prices, league_of, mpa_sums

MAX_COLUMNS = 400
_BUCKETS = [pd.Timedelta(length) for length in ("5min", "15min", "30min", "1h", "2h", "4h", "12h", "1D", "7D", "28D")]
_EPOCH = pd.Timestamp(0)


class Measure(StrEnum):
    MEAN_MPA = "Mean MPA"
    SHARE = "Share of intervals"
    LOCAL_PRICE = "Local price"
    DOLLARS = "Dollars"
    NETWORK_CURTAILMENT = "Network curtailment"
    CURTAILMENT = "All curtailment"


CURTAILED = {Measure.NETWORK_CURTAILMENT: "network_mw", Measure.CURTAILMENT: "curtailed_mw"}
"""The column of curtailment behind each of those measures. Their rows are farms alone, by the MWh lost."""


@dataclass(frozen=True)
class Heatmap:
    cells: pd.DataFrame
    """Rows are (region, duid), worst first within region. Columns are bucket ends, or hours. NaN is unknown."""
    league: pd.DataFrame
    measure: Measure
    bucket: pd.Timedelta | None
    groups: list[Group]


@dataclass(frozen=True)
class Row:
    """A group, as the heatmap shows it."""

    group: Group
    name: str
    about: tuple[str, ...]
    """The lines of its hover."""


def zoomed(whole: Span, first: pd.Timestamp, last: pd.Timestamp) -> Span:
    """The intervals of a span from one time to another, or all of it if it has none there."""
    first = max(first, whole.first).ceil(INTERVAL) if first <= whole.last else first
    last = min(last, whole.last).floor(INTERVAL) if last >= whole.first else last
    return Span(first, last) if first <= last else whole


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
    counts = _intervals_by_column(store, span, bucket)
    sums = mpa_sums(store, span, bucket, filters, with_mw=measure is Measure.DOLLARS)
    league = league_of(sums, int(counts["complete"].sum()))
    if measure in CURTAILED:
        lost = _curtailment_sums(store, span, CURTAILED[measure], bucket)
        league = _by_energy_lost(league, lost)
    rows = _worst_region_first(league)
    known = _known_intervals(sums, rows, counts)

    cells = mean_mpa = _totals(sums, "total_mpa", known) / known
    if measure is Measure.SHARE:
        cells = _totals(sums, "intervals", known) / known
    elif measure is Measure.DOLLARS:
        cells = _totals(sums, "dollars", known).where(known.notna())
    elif measure in CURTAILED:
        cells = _totals(lost, "mw", known) / _totals(lost, "intervals", known).replace(0, np.nan)
    elif measure is Measure.LOCAL_PRICE:
        cells = _mean_prices(store, span, base, bucket, known) - _whole_mpa(store, span, filters, bucket, rows, counts)
    return Heatmap(_by_bucket_end(cells, bucket), league, measure, bucket, group_units(mean_mpa))


def _whole_mpa(
    store: Store, span: Span, filters: Filters, bucket: pd.Timedelta | None, rows: pd.MultiIndex, counts: pd.DataFrame
) -> pd.DataFrame:
    """A filter may choose the units, but a price holds every adjustment, of either sign and any cause."""
    sums = mpa_sums(store, span, bucket, replace(filters, locally_constrained=None, constrained_off=None))
    known = _known_intervals(sums, rows, counts)
    known = known.where(known == counts.sum(axis=1))  # or it and the mean price would be of different intervals
    return _totals(sums, "total_mpa", known) / known


def _by_bucket_end(cells: pd.DataFrame, bucket: pd.Timedelta | None) -> pd.DataFrame:
    if bucket is None:
        return cells
    return cells.set_axis(pd.DatetimeIndex([_EPOCH + (n + 1) * bucket for n in cells.columns.to_numpy(int)]), axis=1)


def _curtailment_sums(store: Store, span: Span, column: str, bucket: pd.Timedelta | None) -> pd.DataFrame:
    """By region, duid and bucket: a farm's loaded `intervals`, and the sum of its `mw`, blank if any is unknown."""

    def summed(rows: pd.DataFrame, quantity: str) -> "pd.Series[float]":
        buckets = _column_of(pd.DatetimeIndex(rows["interval_end"]), bucket)
        return rows.assign(bucket=buckets).groupby(key)[quantity].sum(skipna=False)

    key = ["region", "duid", "bucket"]
    loaded = units.register(store).describe(farms.interval_counts(store, span, bucket or pd.Timedelta(hours=1)))
    months = [month.rows[["interval_end", "region", "duid", column]] for month in each_month(store, span)]
    lost = pd.concat(months, ignore_index=True)
    sums = summed(loaded, "intervals").to_frame()
    sums["mw"] = summed(lost, column).reindex(sums.index, fill_value=0.0)
    sums["known_mw"] = summed(lost.fillna({column: 0.0}), column).reindex(sums.index, fill_value=0.0)
    return sums.reset_index()


def _by_energy_lost(league: pd.DataFrame, lost: pd.DataFrame) -> pd.DataFrame:
    """The league's farms, with `lost_mwh`, worst first."""
    lost_mwh = lost.groupby(["region", "duid"])["known_mw"].sum().rename("lost_mwh") * INTERVAL_HOURS
    league = league.merge(lost_mwh.reset_index(), on=["region", "duid"])
    return league.sort_values("lost_mwh", ascending=False, kind="stable", ignore_index=True)


def _column_of(times: pd.DatetimeIndex, bucket: pd.Timedelta | None) -> "pd.Index[Any]":
    """The bucket's number, or without one the hour of the day."""
    return pd.Index((times - INTERVAL).hour if bucket is None else (times - INTERVAL - _EPOCH) // bucket, int)


def _intervals_by_column(store: Store, span: Span, bucket: pd.Timedelta | None) -> pd.DataFrame:
    first, last = _column_of(pd.DatetimeIndex([span.first, span.last]), bucket)
    columns = pd.RangeIndex(24) if bucket is None else pd.RangeIndex(first, last + 1)
    counts = pd.DataFrame(index=columns)
    counts["complete"] = _column_of(local_prices.complete_intervals(store, span), bucket).value_counts()
    counts["incomplete"] = _column_of(calculation(store, span).incomplete, bucket).value_counts()
    return counts.fillna(0)


def _known_intervals(sums: pd.DataFrame, rows: pd.MultiIndex, counts: pd.DataFrame) -> pd.DataFrame:
    """How many intervals each cell is a mean of. NaN where it has none, or would be a zero that is not known."""
    known = pd.DataFrame(np.tile(counts["complete"].to_numpy(float), (len(rows), 1)), rows, counts.index)
    if counts["incomplete"].any():
        known += _totals(sums, "incomplete_intervals", known)
        known = known.mask((_totals(sums, "intervals", known) == 0) & (counts["incomplete"] > 0))
    return known.where(known > 0)


def _worst_region_first(league: pd.DataFrame) -> pd.MultiIndex:
    rank = pd.factorize(league["region"])[0]
    return pd.MultiIndex.from_frame(league[["region", "duid"]].take(np.argsort(rank, kind="stable")))


def _totals(sums: pd.DataFrame, quantity: str, like: pd.DataFrame) -> pd.DataFrame:
    """By the rows and columns of `like`. A cell without a sum is zero."""
    row = like.index.get_indexer(pd.MultiIndex.from_frame(sums[["region", "duid"]]))
    shown = sums[row >= 0]
    found = np.zeros(like.shape)
    place = row[row >= 0], shown["bucket"].to_numpy(int) - like.columns.to_numpy(int)[0]
    np.add.at(found, place, shown[quantity].to_numpy(float))
    return pd.DataFrame(found, like.index, like.columns)


def _mean_prices(store: Store, span: Span, base: str, bucket: pd.Timedelta | None, like: pd.DataFrame) -> pd.DataFrame:
    """The region's, by the rows and columns of `like`. A mean needs a price in each covered interval of its column."""
    times = pd.DatetimeIndex(local_prices.complete_intervals(store, span).union(calculation(store, span).incomplete))
    prices = base_prices(store, span).pivot(index="interval_end", columns="region", values=base.lower())
    means = prices.reindex(times).groupby(_column_of(times, bucket)).mean(skipna=False).T
    return means.reindex(like.index.get_level_values("region"), columns=like.columns).set_axis(like.index).astype(float)


def worst_groups(found: Heatmap, is_grouped: bool, most: int | None) -> list[Group]:
    """The worst groups, or else units, in the heatmap's order."""
    groups = found.groups if is_grouped else [Group(region, (duid,)) for region, duid in found.cells.index]
    rank = {unit: n for n, unit in enumerate(zip(found.league["region"], found.league["duid"], strict=True))}
    worst = set(sorted(groups, key=lambda group: rank[group.region, group.duids[0]])[:most])
    return [group for group in groups if group in worst]


def group_cells(found: Heatmap, groups: list[Group]) -> pd.DataFrame:
    """A row for each group, under its worst unit's name: the sum of its units' dollars or MW, or else a mean."""
    leader = {(group.region, duid): group.duids[0] for group in groups for duid in group.duids}
    cells = found.cells.loc[list(leader)]
    by_group = cells.groupby(["region", pd.Index(list(leader.values()), name="duid")], sort=False)
    return by_group.sum(skipna=False) if found.measure in (Measure.DOLLARS, *CURTAILED) else by_group.mean(skipna=False)


def every_value(found: Heatmap) -> Floats:
    """What any cell could show, as a unit's or as a group's."""
    return np.concatenate([found.cells.to_numpy(float), group_cells(found, found.groups).to_numpy(float)]).ravel()


def regional_prices(store: Store, span: Span, by_hour: bool) -> pd.DataFrame:
    """RRP by region, for each interval or as the mean for each hour of the day."""
    prices = regions.price_grid(store, span)
    if not by_hour or prices.empty:
        return prices
    return prices.groupby(_column_of(pd.DatetimeIndex(prices.index), None)).mean().reindex(range(24))


def stacked(rows: pd.DataFrame, covered: pd.DatetimeIndex, bucket: pd.Timedelta, most: int = 7) -> pd.DataFrame:
    """One unit's contributions as mean MPA, by bucket end and constraint. The smaller constraints are grouped."""
    names = rows["constraint"].fillna(NO_CONSTRAINT)
    largest = rows["mpa"].abs().groupby(names).sum().nlargest(most).index
    names = names.where(names.isin(largest) | (names == NO_CONSTRAINT), OTHER_CONSTRAINTS)
    sums = rows["mpa"].groupby([rows["interval_end"].dt.ceil(bucket), names]).sum().unstack()
    means = sums.div(covered.ceil(bucket).value_counts().reindex(sums.index), axis=0)
    return means[[*largest, *means.columns.difference(largest)]]
