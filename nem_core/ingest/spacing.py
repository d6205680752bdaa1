"""Telling five-minute rows from half-hourly ones and from averages, by the spacing of their times."""

import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT, HALF_HOUR, INTERVAL
from nem_core.tables import Spacing, Table
from nem_core.wording import duration

_QUARTER_HOUR, _HOUR = pd.Timedelta(minutes=15), pd.Timedelta(hours=1)
_EVEN_BY_CHANCE = 3  # this many scattered times may well be evenly spaced


def is_half_hourly_history(times: pd.DatetimeIndex) -> bool:
    """Whether the times from before five-minute settlement are those of its half hours."""
    early = times[times <= FIVE_MINUTE_SETTLEMENT]
    return _all_on(early, HALF_HOUR) and _step(early) == HALF_HOUR


def doubt(table: Table, times: pd.DatetimeIndex, is_vouched_for: bool) -> str | None:
    """Why rows at these sorted, distinct times cannot be the table's.

    A few round times far apart may be a selection of intervals. They pass if the user or an INTERVENTION column
    vouches for the table.
    """
    if table.spacing is Spacing.ANY:
        return None
    early, late = times[times <= FIVE_MINUTE_SETTLEMENT], times[times > FIVE_MINUTE_SETTLEMENT]
    not_read = f"It was not read as {table.name}, because"
    if table.spacing is Spacing.SETTLEMENT and not _all_on(early, HALF_HOUR):
        return f"{not_read} that was half-hourly before October 2021. Keep only its times, ids and values."
    is_settled = table.spacing is Spacing.SETTLEMENT and is_half_hourly_history(early)
    for part in [late] if is_settled else [early, late]:
        if not _is_regular(part):
            continue
        apart = f"{not_read} its times are {duration(_step(part))} apart, as averages are."
        if _step(part) <= _HOUR or part.is_normalized:
            return f"{apart} Load the five-minute rows instead."
        if not is_vouched_for:
            return f"{apart} If they are single intervals, load it as {table.name} by name."
    return None


def _is_regular(times: pd.DatetimeIndex) -> bool:
    """On a grid that is coarser than five minutes."""
    if len(times) < 2 or _step(times) == INTERVAL:
        return False
    return _all_on(times, _QUARTER_HOUR) or (len(times) > _EVEN_BY_CHANCE and times.diff().nunique() == 1)


def _step(times: pd.DatetimeIndex) -> pd.Timedelta:
    return pd.Timedelta(times.diff().min())


def _all_on(times: pd.DatetimeIndex, grid: pd.Timedelta) -> bool:
    return bool((times == times.floor(grid)).all())
