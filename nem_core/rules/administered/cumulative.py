"""The cumulative price, and the administered price periods that it triggers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from nem_core.market import (
    DAY,
    FIVE_MINUTE_SETTLEMENT,
    HALF_HOUR,
    INTERVAL,
    TRADING_DAY_START,
    Bools,
    Floats,
    Ints,
    Times,
    trading_day,
)
from nem_core.rules.settings import PriceLimits

WINDOW_INTERVALS = 2016
WINDOW = WINDOW_INTERVALS * INTERVAL


@dataclass(frozen=True)
class Clock:
    """What the trigger needs to know about a sorted run of intervals, which may have gaps."""

    times: Times
    window_start: Ints
    """For each interval, the position of the first one in its window."""
    period_end: Times
    """When a period would end, if this interval's sum triggered one."""
    per_trading_interval: Floats
    """Five-minute prices in each price that the threshold counts: 6 before October 2021, then 1."""
    ends_trading_interval: Bools


def _day_end(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return trading_day(times) + DAY + TRADING_DAY_START


def make_clock(times: pd.DatetimeIndex) -> Clock:
    half_hourly = times <= FIVE_MINUTE_SETTLEMENT
    return Clock(
        times.to_numpy(),
        times.searchsorted(times - WINDOW, side="right"),
        _day_end(times + INTERVAL).to_numpy(),
        np.where(half_hourly, 6.0, 1.0),
        ~half_hourly | (times == times.floor(HALF_HOUR)),
    )


def window_sums(values: Floats | Bools, clock: Clock) -> Floats:
    """The sum over each interval and the 2,015 before it, of those that are known."""
    running = np.zeros((len(values), len(clock.times) + 1))
    np.cumsum(np.where(np.isnan(values), 0, values), axis=1, out=running[:, 1:])
    return running[:, 1:] - running.take(clock.window_start, axis=1)


@dataclass(frozen=True)
class CumulativePrice:
    """One market's sums of five-minute prices."""

    loaded_sums: Floats
    """Of those prices in the window that are loaded."""
    week_is_loaded: Bools
    published_sums: Floats

    @cached_property
    def sums(self) -> Floats:
        """Our own where the week is loaded, else AEMO's, else as much as is loaded."""
        return np.where(self.week_is_loaded | np.isnan(self.published_sums), self.loaded_sums, self.published_sums)

    @cached_property
    def complete(self) -> Bools:
        return self.week_is_loaded | ~np.isnan(self.published_sums)


def cumulative_price(pre_ap_price: Floats, clock: Clock, published_sums: Floats) -> CumulativePrice:
    """The last seven days' prices, summed (administered pricing report, section 2)."""
    loaded_intervals = window_sums(~np.isnan(pre_ap_price), clock)
    loaded_sums = np.where(loaded_intervals > 0, window_sums(pre_ap_price, clock), np.nan)
    return CumulativePrice(loaded_sums, loaded_intervals == WINDOW_INTERVALS, published_sums)


def without_suspended(pre_ap_price: Floats, suspended: Bools, clock: Clock) -> tuple[Floats, Bools]:
    """The sums of the last 2,016 prices that were not suspended, and whether those are all loaded.

    A sum stands still through a suspension, so that the stress before it still counts after it.
    """
    sums, complete = np.empty(pre_ap_price.shape), np.empty(pre_ap_price.shape, bool)
    for row, left_out in enumerate(suspended):
        running_time = pd.DatetimeIndex(clock.times) - INTERVAL * pd.Index(left_out.cumsum())
        own = replace(clock, window_start=running_time.searchsorted(running_time - WINDOW, side="right"))
        counted = np.where(left_out, np.nan, pre_ap_price[[row]])
        sums[row] = window_sums(counted, own)
        complete[row] = window_sums(~np.isnan(counted), own) == WINDOW_INTERVALS
    return sums, complete


def since_a_period_began(in_period: Bools, at_cap: Bools, clock: Clock) -> Bools:
    """By interval: where sums of RRP cannot be trusted, since a period caps and scales RRP in every region.

    Such sums end a period too soon and miss the next. They are whole again after a week with no price at the cap.
    """
    any_sign = np.atleast_2d((in_period | at_cap).any(axis=0))
    quiet_week = window_sums(any_sign, clock)[0] == 0
    return pd.Series(in_period.any(axis=0)).groupby(np.cumsum(quiet_week)).cummax().to_numpy(bool)


def breaches(sums: Floats, threshold: Floats, clock: Clock, is_energy: bool) -> Bools:
    """Whether each five-minute sum puts the next interval in a period.

    Before October 2021 energy summed half-hourly averages, and FCAS summed five-minute prices against six times
    the threshold. Those are one test, except that energy's was made only as each half hour ended.
    """
    over = sums > threshold * clock.per_trading_interval + 1e-6  # a running sum's rounding must not tip a tie
    return over & clock.ends_trading_interval if is_energy else over


def already_over(sums: Floats, complete: Bools, limits: PriceLimits, clock: Clock) -> Bools:
    """Sums that follow one which is not known, and are so far over that it must have been over too.

    One price can raise a sum by no more than the market cap less the floor, as it replaces a price of a week before.
    """
    follows_a_known_sum = np.zeros(sums.shape, bool)
    follows_a_known_sum[:, 1:] = complete[:, :-1] & (np.diff(clock.times) == INTERVAL.to_numpy())
    largest_step = limits.market_cap - limits.market_floor
    return (sums > (limits.threshold + largest_step) * clock.per_trading_interval) & complete & ~follows_a_known_sum


def in_period(breached: Bools, clock: Clock) -> Bools:
    """A breach holds a region from the next interval until 04:00, and a breach at 04:00 renews that."""
    held = np.zeros(breached.shape, bool)
    for row in np.flatnonzero(breached.any(axis=1)):
        until = np.maximum.accumulate(np.where(breached[row], clock.period_end.view(np.int64), 0))
        held[row, 1:] = until[:-1] >= clock.times.view(np.int64)[1:]
    return held


def until_the_day_ends(flagged: Bools, clock: Clock) -> Bools:
    """A price at the administered cap shows a period, and none ends before 04:00."""
    if not flagged.any():
        return flagged
    day = trading_day(pd.DatetimeIndex(clock.times)).to_numpy().view(np.int64)
    return np.maximum.accumulate(np.where(flagged, day, 0), axis=1) == day


def periods(breached: Bools, flagged: Bools, clock: Clock) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """The first and last interval of each of one region's periods, from its breaches and its prices at the cap."""
    starts = pd.DatetimeIndex(clock.times[breached] + INTERVAL.to_numpy()).union(pd.DatetimeIndex(clock.times[flagged]))
    ends = _day_end(starts)
    is_new = np.append(True, starts[1:] > ends[:-1] + INTERVAL)[: len(starts)]
    return list(zip(starts[is_new], ends[np.roll(is_new, -1)], strict=True))


def window_prices(prices: Floats, total: float, clock: Clock, at: int) -> Floats:
    """One region's 2,016 prices, oldest first. Those not loaded are assumed to share the rest of the sum equally."""
    week = pd.date_range(end=clock.times[at], periods=WINDOW_INTERVALS, freq=INTERVAL)
    window = slice(clock.window_start[at], at + 1)
    known = pd.Series(prices[window], clock.times[window]).reindex(week)
    if known.hasnans:
        known = known.fillna((total - known.sum()) / known.isna().sum())
    return known.to_numpy()


def headroom_intervals(
    prices: Floats, total: float, threshold: float, market_cap: float, clock: Clock, at: int
) -> int | None:
    """How many more intervals at the market cap would take one region's sum over, as old prices leave the window."""
    leaving = window_prices(prices, total, clock, at)
    over = total + np.append(0, np.cumsum(market_cap - leaving)) > threshold * clock.per_trading_interval[at]
    return int(over.argmax()) if over.any() else None


def published_sums(published: Floats, clock: Clock, is_energy: bool) -> Floats:
    """AEMO's CUMUL_PRE_AP figures as five-minute sums, and NaN where their basis is wrong or in doubt.

    Monthly archives from October 2021 to July 2024 kept energy on the half-hour basis. That shows as a sum which
    moves only on the half hour, so in those months a day's figures are trusted only if they move in between.
    """
    if not is_energy:
        return published
    times = pd.DatetimeIndex(clock.times)
    in_doubt = (times > FIVE_MINUTE_SETTLEMENT) & (times <= pd.Timestamp("2024-08-01"))
    follows_on = np.append(False, np.diff(clock.times) == INTERVAL.to_numpy())[: len(times)]
    moved = (abs(np.diff(published, axis=1, prepend=np.nan)) > 0) & follows_on & (times != times.floor(HALF_HOUR))
    trusted = pd.Series(moved.any(axis=0)).groupby((times - INTERVAL).normalize()).transform("mean").to_numpy() > 0.25
    return np.where(in_doubt & ~trusted, np.nan, published * np.where(times <= FIVE_MINUTE_SETTLEMENT, 6, 1))
