"""Billed residues, totalled by direction and over time."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import DAY, INTERVAL, Span
from nem_core.rules.administered.money import is_negative
from nem_core.store import Store
from nem_core.studies.residues.billed import billed_residues

_DIRECTION = ["from_region", "to_region"]
_MOST_BUCKETS = 125
_BUCKETS = (INTERVAL, *(pd.Timedelta(hours=hours) for hours in (0.25, 0.5, 1, 2, 6, 12)), DAY, 7 * DAY, 28 * DAY)


@dataclass(frozen=True)
class Totals:
    by_direction: pd.DataFrame
    """The largest residue first. A total that an unknown amount would be part of is blank."""
    over_time: pd.DataFrame
    """By direction and `bucket_start`: positive_residue, negative_residue, highest_interval and lowest_interval."""
    bucket: pd.Timedelta


def totals(store: Store, span: Span) -> Totals:
    """For a range that has some residues."""
    rows = billed_residues(store, span).rows
    negative = is_negative(rows["residue"].to_numpy())
    rows = rows.assign(
        is_negative=negative,
        positive_residue=rows["residue"].clip(lower=0),
        negative_residue=rows["residue"].where(negative | rows["residue"].isna(), 0),
    )
    length = rows["interval_end"].max() - rows["interval_end"].min()
    bucket = next((size for size in _BUCKETS if length / size < _MOST_BUCKETS), 364 * DAY)
    known = rows.dropna(subset="residue")
    return Totals(_by_direction(rows), _over_time(known, bucket), bucket)


def _by_direction(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows.groupby(_DIRECTION)
    sums = groups[["residue", "negative_residue", "paid_to_holders"]].sum(skipna=False)
    sums["negative_intervals"] = groups["is_negative"].sum().astype("Int64").mask(sums["residue"].isna())
    return sums.sort_values("residue", key=abs, ascending=False).reset_index()


def _over_time(rows: pd.DataFrame, bucket: pd.Timedelta) -> pd.DataFrame:
    rows = rows.assign(bucket_start=(rows["interval_end"] - INTERVAL).dt.floor(bucket))
    groups = rows.groupby([*_DIRECTION, "bucket_start"])
    sums = groups[["positive_residue", "negative_residue"]].sum()
    sums["highest_interval"] = rows["interval_end"][groups["residue"].idxmax()].to_numpy()
    sums["lowest_interval"] = rows["interval_end"][groups["residue"].idxmin()].to_numpy()
    return sums.reset_index()
