"""What a region's prices come to over a range. Each argument is a table by interval end and region."""

import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT, HALF_HOUR, INTERVAL, INTERVAL_HOURS


def half_hour_means(five_minute: pd.DataFrame) -> pd.DataFrame:
    """By the end of each half hour. With fewer than its six values, a mean is not known."""
    halves = five_minute.groupby(pd.DatetimeIndex(five_minute.index).ceil(HALF_HOUR))
    return halves.mean().where(halves.count() == HALF_HOUR // INTERVAL)


def as_settled(five_minute: pd.DataFrame, half_hourly: pd.DataFrame) -> pd.DataFrame:
    """Prices or MW by trading interval. Until October 2021 that was a half hour: AEMO's figure, or else the mean."""
    is_early = five_minute.index <= FIVE_MINUTE_SETTLEMENT
    means = half_hour_means(five_minute[is_early])
    return pd.concat([half_hourly.combine_first(means), five_minute[~is_early]]).sort_index(axis=1)


def summarise(price: pd.DataFrame, demand_mw: pd.DataFrame, strike: float) -> pd.DataFrame:
    """A row for each region, from figures `as_settled`. Each price counts for its length, and a gap for nothing.

    `cap_payout` is what a 1 MW cap contract at the strike pays, in $. The demand-weighted mean is unknown unless every
    price has its demand.
    """
    lengths = pd.Series(INTERVAL_HOURS, price.index).mask(price.index <= FIVE_MINUTE_SETTLEMENT, 0.5)
    hours = price.notna().mul(lengths, axis=0)
    energy_mwh = (demand_mw.reindex_like(price) * hours).where(price.notna(), 0)
    total_mwh = energy_mwh.sum(skipna=False)
    rows = pd.DataFrame(
        {
            "mean_price": (price * hours).sum() / hours.sum(),
            "demand_weighted_price": (price * energy_mwh).sum() / total_mwh.where(total_mwh > 0),
            "cap_payout": ((price - strike).clip(lower=0) * hours).sum(),
            "share_negative": hours[price < 0].sum() / hours.sum(),
            "hours": hours.sum(),
        }
    )
    return rows[rows["hours"] > 0].rename_axis("region")
