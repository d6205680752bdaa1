"""One region's offers in one interval, cheapest first."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import ENERGY, Run, Span
from nem_core.rules.prices.blend import PRICE_KEY
from nem_core.rules.prices.setters import setting_bands
from nem_core.store import Store, regions, units
from nem_core.store.setters import price_setters
from nem_core.studies.offers import read_bands


@dataclass(frozen=True)
class Stack:
    bands: pd.DataFrame
    """Cheapest first, with whether each `set_price`."""
    without_forecast: int
    """The wind and solar farms that are left out, since their MW are unknown."""


def offer_stack(store: Store, at: pd.Timestamp, region: str) -> Stack:
    """The bands on sale."""
    register = units.register(store)
    duids = register.dated.loc[register.dated["region"] == region, "duid"].unique()
    offered = read_bands(store, pd.DataFrame({"interval_end": at, "duid": duids}), Run.PRICING)
    offered = offered.merge(regions.dispatch_prices(store, Span(at, at)).query("region == @region"), on=PRICE_KEY)
    bands = offered[~offered["lacks_forecast"]]
    setters = _setting_bands(bands, price_setters(store, Span(at, at), [ENERGY], region))
    bands = bands.assign(set_price=bands.index.isin(setters.index))
    bands = bands.query("not buying and available_mw > 0 and loss_factor > 0")
    bands = bands.sort_values(["price_in_dispatch", "duid"]).rename(columns={"available_mw": "band_mw"})
    bands["dispatched_mw"] = bands["dispatched_mw"].clip(upper=bands["band_mw"])
    columns = ["duid", "band", "fuel", "offer_price", "price_in_dispatch", "band_mw", "dispatched_mw", "set_price"]
    return Stack(bands[columns], offered["duid"][offered["lacks_forecast"]].nunique())


def _setting_bands(bands: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """AEMO's rows outrank a match."""
    if published.empty:
        return setting_bands(bands, PRICE_KEY)
    moved = published[published["offer_market"] == ENERGY].set_index(["unit", "band", "is_buying"])
    return bands[bands.set_index(["duid", "band", "buying"]).index.isin(moved.index)]
