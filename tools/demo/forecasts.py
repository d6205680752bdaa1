"""Pre-dispatch: the simulated market's own later prices, with an error that grows with the distance ahead."""

import numpy as np
import pandas as pd

from nem_core.market import DAY, INTERVAL, TRADING_DAY_START, trading_day
from tools.demo.world import MARKET_CAP

_HALF_HOUR = pd.Timedelta(minutes=30)


def five_minute(prices: pd.DataFrame, last: pd.Timestamp, random: np.random.Generator) -> pd.DataFrame:
    """A run each hour, for that hour. AEMO's come every five minutes, which would not fit in a small file."""
    times = prices["SETTLEMENTDATE"]
    rows = prices.assign(RUN_DATETIME=times.dt.floor("h"), INTERVAL_DATETIME=times)
    rows = rows[rows["RUN_DATETIME"].between(times.min(), last)]
    rows["RRP"] = _blurred(rows["ROP"], rows["INTERVAL_DATETIME"] - rows["RUN_DATETIME"], random)
    return rows[["RUN_DATETIME", "INTERVAL_DATETIME", "REGIONID", "INTERVENTION", "RRP"]]


def thirty_minute(prices: pd.DataFrame, last: pd.Timestamp, random: np.random.Generator) -> pd.DataFrame:
    """A run every three hours, for the next 24."""
    ends = prices["SETTLEMENTDATE"].dt.ceil(_HALF_HOUR).rename("DATETIME")
    half_hours = prices["ROP"].clip(upper=MARKET_CAP).groupby([prices["INTERVENTION"], prices["REGIONID"], ends])
    means, runs = half_hours.mean().reset_index(), []
    for start in pd.date_range(prices["SETTLEMENTDATE"].min() - INTERVAL, last, freq="3h"):
        day = trading_day(pd.DatetimeIndex([start + INTERVAL]))[0]
        number = (start - day - TRADING_DAY_START) // _HALF_HOUR + 1
        rows = means[means["DATETIME"].between(start + _HALF_HOUR, start + DAY)]
        price = _blurred(rows["ROP"], rows["DATETIME"] - start, random)
        runs.append(rows.drop(columns="ROP").assign(PREDISPATCHSEQNO=f"{day:%Y%m%d}{number:02}", RRP=price))
    return pd.concat(runs)


def _blurred(
    price: "pd.Series[float]", ahead: "pd.Series[pd.Timedelta]", random: np.random.Generator
) -> "pd.Series[float]":
    error = 0.2 * np.sqrt(ahead / DAY) * random.normal(size=len(price))
    return (price * (1 + error)).clip(-1000, MARKET_CAP).round()
