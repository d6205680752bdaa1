"""Supply by price: scheduled sellers' bands at their prices in dispatch, cut cheapest first at MAXAVAIL."""

from itertools import pairwise

import numpy as np
import pandas as pd

from nem_core.rules.offers import OFFER_MW, OFFER_PRICES, follows_weather, offer_bands
from nem_core.rules.units import DEMAND_RESPONSE

TRANCHES = {"to_0_mw": 0.0, "to_300_mw": 300.0, "to_5000_mw": 5000.0, "above_5000_mw": np.inf}
"""Each holds the MW priced above the one before, and up to its own price."""


def scheduled_sellers(offers: pd.DataFrame) -> pd.DataFrame:
    """A wind or solar farm offers its whole capacity, so its MW must come from its availability instead."""
    return offers[~offers["buying"] & ~follows_weather(offers)]


def offered_by_price(sellers: pd.DataFrame, level: float) -> pd.DataFrame:
    """Each offer's MW in the TRANCHES. Of all those, `cheap_mw` are at or below the level, and `response_mw` are
    demand response. A missing loss factor is taken as 1.
    """
    factor = sellers["loss_factor"].where(sellers["loss_factor"] > 0, 1.0)
    bands = offer_bands(
        sellers[[*OFFER_PRICES, *OFFER_MW]].assign(
            buying=False, loss_factor=factor, available_mw=sellers["max_mw"], target_mw=np.nan
        )
    )
    price, mw = bands["price_in_dispatch"], bands["available_mw"]
    edges = pairwise([-np.inf, *TRANCHES.values()])
    parts = {name: mw * price.between(*pair, "right") for name, pair in zip(TRANCHES, edges, strict=True)}
    parts["cheap_mw"] = mw * (price <= level)
    sums = pd.DataFrame(parts).groupby(bands["offer"]).sum().reindex(sellers.index, fill_value=0.0)
    return sums.assign(response_mw=sums[list(TRANCHES)].sum(axis=1) * (sellers["unit_type"] == DEMAND_RESPONSE))


def total_mw(supply: pd.DataFrame) -> "pd.Series[float]":
    """As AEMO counts AVAILABLEGENERATION, which leaves out demand response."""
    return supply[["semi_scheduled_mw", *TRANCHES]].sum(axis=1, skipna=False) - supply["response_mw"]
