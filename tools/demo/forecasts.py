"""Pre-dispatch: the simulated market's own later results, with an error that grows with the distance ahead.

A run knows nothing of a trip, a rebid or a lowered limit that came after it.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nem_core.market import DAY, INTERVAL, TRADING_DAY_START, trading_day
from nem_core.rules.intervention.simulation import Interval, Step, simulate
from tools.demo.rows import available_generation_mw
from tools.demo.surprises import SURPRISES, after
from tools.demo.world import MARKET_CAP

_HALF_HOUR, _HOUR = pd.Timedelta(minutes=30), pd.Timedelta(hours=1)
_KEY = ["SETTLEMENTDATE", "REGIONID", "INTERVENTION"]
_TOTALS = ["AVAILABLEGENERATION", "TOTALDEMAND"]
# From twelve hours before the last evening's price events, no run is left out.
_EVERY_RUN_FROM = pd.Timestamp("2026-12-09 06:00")


def outlooks(planned: Sequence[Interval], actual: pd.DataFrame) -> dict[pd.Timestamp, pd.DataFrame]:
    """What lay ahead as far as anyone knew, by the time until which that held, earliest first."""
    outlook = actual[[*_KEY, "ROP", *_TOTALS]].set_index(_KEY)
    found = {pd.Timestamp.max: outlook.reset_index()}
    for known, surprise in reversed(list(enumerate(SURPRISES))):
        # An hour on each side lets slow units ramp to where they would have been.
        nearby = [each for each in planned if surprise.first - _HOUR <= each.time <= surprise.last + _HOUR]
        steps = [step for step in simulate(after(SURPRISES[:known], nearby)) if step.time >= surprise.first]
        outlook = _regional_results(steps).combine_first(outlook).reindex(outlook.index)
        found[surprise.made_at] = outlook.reset_index()
    return dict(sorted(found.items()))


def _regional_results(steps: Sequence[Step]) -> pd.DataFrame:
    rows = [
        (step.time, region, run, price, available_generation_mw(result.case, region), result.case.demand_mw[region])
        for step in steps
        for run, result in step.runs.items()
        for region, price in result.prices.items()
    ]
    return pd.DataFrame(rows, columns=[*_KEY, "ROP", *_TOTALS]).set_index(_KEY)


def _seen_at(time: pd.Timestamp, outlooks: dict[pd.Timestamp, pd.DataFrame]) -> pd.DataFrame:
    return next(outlook for until, outlook in outlooks.items() if time < until)


def five_minute(
    outlooks: dict[pd.Timestamp, pd.DataFrame], first: pd.Timestamp, last: pd.Timestamp, random: np.random.Generator
) -> pd.DataFrame:
    """A run each hour, for that hour. AEMO's come every five minutes, which would not fit in a small file."""
    runs = []
    for run in pd.date_range(first.ceil("h"), last, freq="h"):
        seen = _seen_at(run - INTERVAL, outlooks)  # a run is named by the end of its first interval
        runs.append(seen[seen["SETTLEMENTDATE"].between(run, run + _HOUR, "left")].assign(RUN_DATETIME=run))
    rows = pd.concat(runs).rename(columns={"SETTLEMENTDATE": "INTERVAL_DATETIME"})
    rows["RRP"] = _blurred(rows["ROP"], rows["INTERVAL_DATETIME"] - rows["RUN_DATETIME"], random)
    return rows[["RUN_DATETIME", "INTERVAL_DATETIME", "REGIONID", "INTERVENTION", "RRP"]]


def thirty_minute(
    outlooks: dict[pd.Timestamp, pd.DataFrame], first: pd.Timestamp, last: pd.Timestamp, random: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """Prices and regional totals for the next 24 hours. Until the last day, there is a run only every three hours."""
    starts = pd.date_range(first - INTERVAL, last, freq="3h").union(pd.date_range(_EVERY_RUN_FROM, last, freq="30min"))
    rows = pd.concat([_half_hours(_seen_at(start, outlooks), start) for start in starts], ignore_index=True)
    ahead = rows["DATETIME"] - rows["LASTCHANGED"].dt.floor(_HALF_HOUR)
    rows["RRP"] = _blurred(rows["ROP"], ahead, random)
    # A run that is wrong about a region's demand stays wrong in the same direction.
    run_and_region = rows.groupby(["PREDISPATCHSEQNO", "REGIONID"]).ngroup()
    error = 0.02 * np.sqrt(ahead / DAY) * random.normal(size=run_and_region.nunique())[run_and_region]
    rows["TOTALDEMAND"] *= 1 + error
    key = ["PREDISPATCHSEQNO", "LASTCHANGED", "INTERVENTION", "REGIONID", "DATETIME"]
    return {
        "PREDISPATCHPRICE": rows[[*key, "RRP"]],
        "PREDISPATCHREGIONSUM": rows[[*key, *_TOTALS]].round(dict.fromkeys(_TOTALS, 0)),
    }


def _half_hours(outlook: pd.DataFrame, start: pd.Timestamp) -> pd.DataFrame:
    rows = outlook[outlook["SETTLEMENTDATE"].between(start + INTERVAL, start + DAY)]
    rows = rows.assign(ROP=rows["ROP"].clip(upper=MARKET_CAP), DATETIME=rows["SETTLEMENTDATE"].dt.ceil(_HALF_HOUR))
    means = rows.groupby(["INTERVENTION", "REGIONID", "DATETIME"])[["ROP", *_TOTALS]].mean().reset_index()
    [day] = trading_day(pd.DatetimeIndex([start + INTERVAL]))
    number = (start - day - TRADING_DAY_START) // _HALF_HOUR + 1
    return means.assign(PREDISPATCHSEQNO=f"{day:%Y%m%d}{number:02}", LASTCHANGED=start + pd.Timedelta(minutes=2))


def _blurred(
    price: "pd.Series[float]", ahead: "pd.Series[pd.Timedelta]", random: np.random.Generator
) -> "pd.Series[float]":
    error = 0.2 * np.sqrt(ahead / DAY) * random.normal(size=len(price))
    return (price * (1 + error)).clip(-1000, MARKET_CAP).round()
