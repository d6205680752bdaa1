"""Why MW that were cheap enough to run were not dispatched."""

from enum import StrEnum, auto

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL_HOURS
from nem_core.rules.offers import filled_mw

_STARTING_MODES = (1, 2)  # a fast-start unit is synchronising, or is on its way to its minimum load
_WITHIN_MW = 0.01
_WITHIN_DOLLARS = 0.02  # an offer in dispatch and an adjustment are each rounded to the cent


class Reason(StrEnum):
    """In the order in which they are tried."""

    STARTING = auto()
    RAMP = auto()
    NETWORK = auto()
    FCAS = auto()
    UNEXPLAINED = auto()


def unused_mw(bands: pd.DataFrame, level: float) -> pd.DataFrame:
    """Each `interval_end`, `duid` and `reason`, with its `unused_mw`.

    `bands` has sellers' rows of `offer_bands` with the region's `dispatch_price`, the local price's `adjustment`, and
    the unit's `mode`, `initial_mw`, `ramp_up_mw_per_hour` and `raise_mw`. A band must be below the price as well as at
    or below the level: one that was too dear to be wanted needs no other reason.
    """
    price = bands["price_in_dispatch"]
    bands = bands.assign(unused_mw=bands["available_mw"] - bands["dispatched_mw"])
    bands = bands[(price <= level) & (price < bands["dispatch_price"] - _WITHIN_DOLLARS) & (bands["unused_mw"] > 0)]
    highest_mw = bands["initial_mw"] + bands["ramp_up_mw_per_hour"] * INTERVAL_HOURS
    # A unit that is marginal behind a constraint has a local price equal to its offer.
    is_priced_out = bands["dispatch_price"] + bands["adjustment"] <= bands["price_in_dispatch"] + _WITHIN_DOLLARS
    tests = {
        Reason.STARTING: bands["mode"].isin(_STARTING_MODES),
        Reason.RAMP: bands["target_mw"] >= highest_mw - _WITHIN_MW,
        Reason.NETWORK: is_priced_out,
    }
    bands = bands.assign(reason=np.select(list(tests.values()), list(tests), Reason.UNEXPLAINED))
    keys = ["interval_end", "duid", "reason"]
    rows = bands.groupby(keys, as_index=False).agg(unused_mw=("unused_mw", "sum"), raise_mw=("raise_mw", "first"))
    # A raise service accounts for no more MW than it was enabled for.
    held_mw = filled_mw(rows["unused_mw"], 0, rows["raise_mw"].fillna(0)) * (rows["reason"] == Reason.UNEXPLAINED)
    parts = [
        rows.assign(unused_mw=rows["unused_mw"] - held_mw),
        rows.assign(reason=Reason.FCAS.value, unused_mw=held_mw),
    ]
    rows = pd.concat(parts)[[*keys, "unused_mw"]].astype({"reason": "str"})
    return rows[rows["unused_mw"] > _WITHIN_MW].sort_values(keys, ignore_index=True)
