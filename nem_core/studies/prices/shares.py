"""How often each fuel and station set one region's price, and at what mean price."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import INTERVAL, Span
from nem_core.rules.prices.blend import PRICE_KEY, main_setters
from nem_core.rules.prices.setters import Source
from nem_core.rules.units import UNKNOWN
from nem_core.store import Store
from nem_core.studies.prices.matches import Setters
from nem_core.studies.prices.setters import find_setters
from nem_core.studies.prices.words.setters import NO_SETTER, fuel_and_side

_UNIT = [*PRICE_KEY, "duid", "buying"]


@dataclass(frozen=True)
class Shares:
    found: Setters
    counted: pd.DataFrame
    """A row for each unit that a price is counted to, or one with no unit. A price's weights add to one."""
    by_fuel: pd.DataFrame
    by_station: pd.DataFrame
    """Like `by_fuel`, it has share_of_prices and mean_price, largest share first, with buying apart from selling."""
    by_hour: pd.DataFrame
    """A column for each fuel and whether it is buying, with no setter last. Each hour's shares add to one."""


def find_shares(store: Store, span: Span, market: str, region: str) -> Shares | None:
    """None if neither source covers any of the prices."""
    found = find_setters(store, span, market, region)
    if found.rows.empty:
        return None
    counted = _counted(found.rows)
    stations = _league(counted, ["station", "fuel", "buying", "set_in"])
    hour = (counted["interval_end"] - INTERVAL).dt.hour
    hours = counted.assign(hour=hour).pivot_table("weight", "hour", ["fuel", "buying"], "sum", fill_value=0)
    hours = hours.div(hours.sum(axis=1), axis=0)[sorted(hours.columns, key=lambda column: column[0] == NO_SETTER)]
    return Shares(found, counted, _league(counted, ["fuel", "buying"]), stations[stations["fuel"] != NO_SETTER], hours)


def _counted(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(buying=rows["buying"].fillna(False).astype(bool))
    names = {"duid": "unit", "buying": "is_buying"}
    published = rows[rows["source"] == Source.AEMO]
    main = main_setters(published.rename(columns=names)).set_axis(_UNIT, axis=1)
    described = [*_UNIT, "station", "fuel", "set_in"]
    matched = rows[rows["source"].isin([Source.CONFIRMED, Source.OFFER])]
    setters = pd.concat([published[described].merge(main, on=_UNIT), matched[described]]).drop_duplicates(_UNIT)

    prices = rows[[*PRICE_KEY, "source", "dispatch_price"]].drop_duplicates(PRICE_KEY)
    counted = prices.merge(setters, "left", PRICE_KEY).fillna({"fuel": NO_SETTER, "station": "", "set_in": UNKNOWN})
    counted["buying"] = counted["buying"].eq(True)
    return counted.assign(weight=1 / counted.groupby(PRICE_KEY)["source"].transform("size"))


def _league(counted: pd.DataFrame, subjects: list[str]) -> pd.DataFrame:
    weighted = counted.assign(weighted_price=counted["weight"] * counted["dispatch_price"])
    sums = weighted.groupby(subjects)[["weight", "weighted_price"]].sum(skipna=False)
    league = pd.DataFrame(
        {
            "share_of_prices": sums["weight"] / counted["weight"].sum(),
            "mean_price": sums["weighted_price"] / sums["weight"],
        }
    )
    return league.sort_values("share_of_prices", ascending=False, kind="stable").reset_index()


def in_table(league: pd.DataFrame) -> pd.DataFrame:
    fuels = [fuel_and_side(fuel, is_buying) for fuel, is_buying in zip(league["fuel"], league["buying"], strict=True)]
    return league.assign(fuel=fuels).drop(columns="buying")
