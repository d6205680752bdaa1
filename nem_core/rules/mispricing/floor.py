"""Offering at the floor. A unit behind a constraint is paid the regional price, so it offers low to keep its volume."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nem_core.market import INTERVAL, Floats

AT_FLOOR_WITHIN = 0.01  # as a share: many offers are a few dollars above the floor, or on last year's loss factor
LEAD_UP = pd.Timedelta(hours=1)


def near_floor_price(market_floor: ArrayLike) -> Floats:
    """The highest price in dispatch that counts as the floor."""
    return np.asarray(market_floor, float) * (1 - AT_FLOOR_WITHIN)


def mw_at_or_below(bands: pd.DataFrame, price: ArrayLike) -> "pd.Series[float]":
    """By interval: the available MW of the bands at or below a price in dispatch, which may differ by band."""
    is_cheap = bands["price_in_dispatch"] <= np.asarray(price, float)
    return bands["available_mw"].where(is_cheap, 0.0).groupby(bands["interval_end"]).sum()


def lead_up(bound: pd.DatetimeIndex, loaded: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The `loaded` intervals in which a constraint did not bind, but did within the next hour."""
    earlier = [bound - steps * INTERVAL for steps in range(1, LEAD_UP // INTERVAL + 1)]
    return loaded[loaded.isin(np.concatenate(earlier)) & ~loaded.isin(bound)]
