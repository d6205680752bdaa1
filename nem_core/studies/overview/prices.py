"""What prices alone can say."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT, HALF_HOUR, Run, Span
from nem_core.rules.events.spikes import DEFAULT_LEVEL, find_events
from nem_core.rules.prices.summary import as_settled, summarise
from nem_core.store import Store, regions
from nem_core.studies.grid import by_region


@dataclass(frozen=True)
class Prices:
    five_minute: pd.DataFrame
    """RRP by interval and region."""
    half_hourly: pd.DataFrame
    """The same, for the half hours before October 2021 that have no five-minute price."""
    summary: pd.DataFrame
    """By region, as `summarise` gives it."""
    events: pd.DataFrame
    """Above the usual level, as `find_events` gives them."""

    @property
    def regions(self) -> list[str]:
        return list(self.five_minute.columns.union(self.half_hourly.columns))


def range_prices(store: Store, span: Span) -> Prices:
    rows = regions.prices(store, span, Run.PRICING, columns=["rrp"])
    five_minute = by_region(rows, "rrp")
    settled = regions.half_hourly(store, span)
    half_hourly = by_region(settled, "rrp")
    demand = regions.demand(store, span, Run.PHYSICAL)
    demand_mw = as_settled(by_region(demand, "demand_mw"), by_region(settled, "demand_mw"))
    summary = summarise(as_settled(five_minute, half_hourly), demand_mw, DEFAULT_LEVEL)
    early = five_minute.loc[:FIVE_MINUTE_SETTLEMENT]
    finer = early.groupby(pd.DatetimeIndex(early.index).ceil(HALF_HOUR)).count()
    alone = half_hourly.mask(finer.reindex_like(half_hourly) > 0)
    return Prices(five_minute, alone.dropna(how="all"), summary, find_events(rows, DEFAULT_LEVEL))


def price_table(prices: Prices) -> pd.DataFrame:
    """Both kinds of price side by side, for a download."""
    half_hourly = prices.half_hourly.dropna(axis=1, how="all").add_suffix(", half-hourly")
    return prices.five_minute.join(half_hourly, how="outer")
