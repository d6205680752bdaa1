"""Each unit's dispatch in each market, beside the offer that it was dispatched on."""

import numpy as np
import pandas as pd

from nem_core.market import BAND_MW, BAND_PRICES, BANDS, ENERGY, span_of
from nem_core.rules.administered.money import dispatched_bands_mw
from nem_core.rules.units import BIDIRECTIONAL, LOAD
from nem_core.store import Store, units
from nem_core.store.offers import unit_offers

_KEY = ["interval_end", "duid", "market"]


def dispatched_offers(store: Store, times: pd.DatetimeIndex) -> pd.DataFrame:
    """A row for each offer, in those intervals that have offers. `mw` is never negative, and may be zero."""
    span = span_of(times)
    offers = unit_offers(store, times)
    offers = offers.rename(columns={"INTERVAL_DATETIME": "interval_end", "DUID": "duid", "BIDTYPE": "market"})
    cleared = units.cleared(store, span, list(times))
    cleared = units.register(store).describe(cleared[cleared["interval_end"].isin(offers["interval_end"])])

    charging = (cleared["unit_type"] == BIDIRECTIONAL) & (cleared["mw"] < 0)
    cleared["buying"] = (cleared["market"] == ENERGY) & ((cleared["unit_type"] == LOAD) | charging)
    cleared["mw"] = cleared["mw"].abs()
    rows = cleared.merge(_on_the_side_dispatched(offers, cleared), "left", _KEY)
    two_sided = rows.duplicated(_KEY, keep=False)
    rows.loc[two_sided, "mw"] = _cheapest_first(rows[two_sided])
    return rows


def _on_the_side_dispatched(offers: pd.DataFrame, cleared: pd.DataFrame) -> pd.DataFrame:
    """A bidirectional unit offers energy on two sides, and is dispatched on one."""
    rows = offers.merge(cleared[[*_KEY, "buying", "unit_type"]], on=_KEY)
    other_side = rows["DIRECTION"] == np.where(rows["buying"], "GEN", "LOAD")
    has_two_sides = (rows["unit_type"] == BIDIRECTIONAL) | rows.duplicated(_KEY, keep=False)
    return rows[~((rows["market"] == ENERGY) & has_two_sides & other_side)].drop(columns=["buying", "unit_type"])


def _cheapest_first(offers: pd.DataFrame) -> "pd.Series[float]":
    """Each offer's MW, where a unit's regulation can come from either side, whichever way its energy flows."""
    available_mw = dispatched_bands_mw(offers[BAND_MW].to_numpy(float), offers["MAXAVAIL"].fillna(np.inf).to_numpy())
    bands = offers.loc[offers.index.repeat(len(BANDS)), [*_KEY, "mw"]]
    bands = bands.assign(price=offers[BAND_PRICES].to_numpy(float).ravel(), available_mw=available_mw.ravel())
    bands = bands.rename_axis("offer").reset_index().sort_values("price")
    cheaper_mw = bands.groupby(_KEY)["available_mw"].cumsum() - bands["available_mw"]
    return (bands["mw"] - cheaper_mw).clip(0, bands["available_mw"]).groupby(bands["offer"]).sum()
