"""The cumulative price carried forward (administered pricing report, section 2). Each function is for one region."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import Bools, Floats
from nem_core.rules.administered import cumulative
from nem_core.rules.administered.cumulative import WINDOW_INTERVALS


@dataclass(frozen=True)
class Projection:
    """By future interval. From the first price that is not known, nor is the sum."""

    sums: Floats
    """Of five-minute prices."""
    leaving: Floats
    """The old price that drops out of the window as each new one enters."""
    in_period: Bools


def project(week: Floats, future: Floats, clock: cumulative.Clock, threshold: Floats, is_held: bool) -> Projection:
    """`week` is the last 2,016 prices. `clock` and `threshold` run from the last of those through the future.

    `is_held` says that the region is in a period already, which lasts until 04:00 whatever comes.
    """
    leaving = np.concatenate([week, future])[: len(future)]
    sums = week.sum() + np.append(0, np.cumsum(future - leaving))
    in_period = cumulative.in_period(cumulative.breaches(sums[None], threshold, clock, is_energy=True), clock)
    held = np.zeros(in_period.shape, bool)
    held[0, 0] = is_held
    in_period |= cumulative.until_the_day_ends(held, clock)
    return Projection(sums[1:], leaving, in_period[0, 1:])


def prices_that_trigger(week: Floats, clock: cumulative.Clock, threshold: Floats, intervals: int) -> "pd.Series[float]":
    """By intervals ahead (a week at most): the average price until then that takes the sum to the threshold.

    A steady price need only pass the least of these. Prices that come late must pass the last, since high prices may
    have left the window by then.
    """
    ahead = np.arange(1, min(intervals, WINDOW_INTERVALS) + 1)
    room = (threshold * clock.per_trading_interval)[ahead] - week.sum() + week[ahead - 1].cumsum()
    return pd.Series(room / ahead, ahead)[clock.ends_trading_interval[ahead]]
