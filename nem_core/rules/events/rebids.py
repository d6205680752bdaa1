"""How a seller's offer moved MW across a level, from one version or interval to the next."""

import pandas as pd

from nem_core.market import DAY, INTERVAL, trading_day
from nem_core.rules.events.supply import offered_by_price

GATE_CLOSURE = pd.Timedelta(hours=12, minutes=30) - DAY
"""From the date of a trading day. An offer that is made later is a rebid."""
MOVES = ["before_mw", "after_mw", "availability_change_mw", "by_availability_mw", "by_price_mw"]
_LEAST_MW = 0.001  # below this is the noise of single-precision exports


def _moves(offers: pd.DataFrame, level: float, follows: "pd.Series[bool]") -> pd.DataFrame:
    """With MOVES, each offer that `follows` the row above it and changed the MW at or below the level.

    `availability_change_mw` is the change of MAXAVAIL. As much of the move as that can account for is
    `by_availability_mw`, and the rest is `by_price_mw`. So withdrawing dear MW is never read as repricing.
    """
    after_mw = offered_by_price(offers, level)["cheap_mw"]
    change_mw = after_mw.diff().where(follows)
    availability_change_mw = offers["max_mw"].diff()
    by_availability_mw = availability_change_mw.clip(change_mw.clip(upper=0), change_mw.clip(lower=0))
    moves = offers.assign(
        before_mw=after_mw.shift(),
        after_mw=after_mw,
        availability_change_mw=availability_change_mw,
        by_availability_mw=by_availability_mw,
        by_price_mw=change_mw - by_availability_mw,
    )
    return moves[change_mw.abs() > _LEAST_MW]


def _is_rebid(versions: pd.DataFrame) -> "pd.Series[bool]":
    gate = trading_day(pd.DatetimeIndex(versions["interval_end"])) + GATE_CLOSURE
    return (versions["made_at"] > gate) & ~versions["is_carried"]


def _follows_a_version(versions: pd.DataFrame) -> "pd.Series[bool]":
    return versions.groupby(["interval_end", "duid"])["version"].diff() == 1


def rebids(versions: pd.DataFrame, level: float) -> pd.DataFrame:
    """`versions` has sellers' offers for an interval, by `duid` and in order of `version`, with `made_at`."""
    return _moves(versions, level, _is_rebid(versions) & _follows_a_version(versions))


def unmeasured(versions: pd.DataFrame) -> pd.DataFrame:
    """The rebids whose previous version is not known."""
    return versions[_is_rebid(versions) & ~_follows_a_version(versions)]


def interval_moves(offers: pd.DataFrame, level: float) -> pd.DataFrame:
    """With MOVES, each seller's offer in force that differs from the one in the interval before."""
    offers = offers.sort_values(["duid", "interval_end"], ignore_index=True)
    return _moves(offers, level, offers.groupby("duid")["interval_end"].diff() == INTERVAL)


def changes_between_intervals(offers: pd.DataFrame, level: float) -> pd.DataFrame:
    """From sellers' offers in force. One version can plan different MW for each interval, so these are not all rebids.

    `new_version` says whether the version changed too, and is blank unless both intervals have a `made_at`. Only
    a new version keeps its `made_at` and `reason`.
    """
    offers = offers.sort_values(["duid", "interval_end"], ignore_index=True)
    since_last = offers.groupby("duid")["made_at"].diff()
    new_version = (since_last != pd.Timedelta(0)).astype("boolean").mask(since_last.isna())
    offers[["made_at", "reason"]] = offers[["made_at", "reason"]].where(new_version.fillna(False), axis=0)
    return interval_moves(offers.assign(new_version=new_version), level)
