"""Each unit's dispatch in each market, beside the bands that it was dispatched on."""

import pandas as pd

from nem_core.market import ENERGY, FCAS, Run, span_of
from nem_core.rules.offers import BAND_INPUTS, KEY, OFFER_MW, offer_bands, with_sides
from nem_core.store import Store, offers, units
from nem_core.studies.offers import read_offers

_SIDE = [*KEY, "buying"]


def dispatched_offers(store: Store, times: pd.DatetimeIndex) -> pd.DataFrame:
    """A row for each dispatched band, in those intervals that have offers. Without an offer, its price is blank."""
    span = span_of(times)
    targets = units.cleared(store, span, list(times.intersection(offers.intervals_with_offers(store, span))))
    targets = with_sides(units.register(store).describe(targets.assign(load_side=targets["target_mw"] < 0)))
    offered = read_offers(store, targets, Run.PHYSICAL, (ENERGY, *FCAS)).dropna(subset=OFFER_MW, how="all")
    bands = offer_bands(offered.loc[offered["target_mw"] > 0, [*KEY, *BAND_INPUTS]]).query("dispatched_mw > 0")
    rows = targets.merge(bands[[*_SIDE, "offer_price", "dispatched_mw"]], "left", _SIDE)
    has_offer = rows.set_index(_SIDE).index.isin(offered.set_index(_SIDE).index)
    return rows.fillna({"dispatched_mw": rows["target_mw"].mask(has_offer, 0)})
