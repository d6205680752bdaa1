"""What a wind or solar farm could have made and was not dispatched for, and why.

Assumed: AEMO reports a like split, by a method of its own. SEMIDISPATCHCAP is no guide to the cause, since it is also
set for bands that are too dear, and with nothing curtailed.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nem_core.market import Floats
from nem_core.rules.offers import offer_bands
from nem_core.rules.prices.setters import MATCHES_WITHIN

PARTS = ["network_mw", "economic_mw", "other_mw"]
_MW_DECIMALS = 5  # as AEMO publishes them, so that a difference leaves no dust


def curtailed_mw(available_mw: ArrayLike, target_mw: ArrayLike) -> Floats:
    """A farm with a battery behind its meter can have a negative target. That is charging, and not lost output."""
    return _excess_mw(available_mw, np.maximum(np.asarray(target_mw, float), 0))


def in_merit_mw(offers: pd.DataFrame) -> "pd.Series[float]":
    """The available MW that each offer priced below its region's `dispatch_price`. A band at that price is not.

    `offers` is as for `offer_bands`. The result is blank without the price or the loss factor.
    """
    bands = offer_bands(offers)
    is_below = bands["price_in_dispatch"] < bands["dispatch_price"] - MATCHES_WITHIN
    mw = bands[is_below].groupby("offer")["available_mw"].sum().reindex(offers.index, fill_value=0.0)
    return mw.where(offers["dispatch_price"].notna() & (offers["loss_factor"] > 0))


def split(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds `curtailed_mw` and its PARTS, each blank where something that it depends on is.

    `rows` has `available_mw` (the forecast), `unit_available_mw` (the forecast within the farm's own MAXAVAIL),
    `target_mw`, `in_merit_mw` and the local price's `adjustment`.
    """
    target_mw = rows["target_mw"].clip(lower=0)
    offered_mw = np.fmin(rows["unit_available_mw"], rows["available_mw"])
    in_merit = np.minimum(rows["in_merit_mw"], offered_mw)
    held_back_mw = _excess_mw(in_merit, target_mw)
    # With nothing held back, it does not matter that the adjustment is unknown.
    is_unknown = rows["adjustment"].isna() & (held_back_mw > 0)
    network_mw = np.where(is_unknown, np.nan, held_back_mw * (rows["adjustment"] < 0).to_numpy())
    economic_mw = _excess_mw(offered_mw, np.maximum(in_merit, target_mw))
    total_mw = curtailed_mw(rows["available_mw"], target_mw)
    other_mw = _excess_mw(total_mw, network_mw + economic_mw)
    return rows.assign(curtailed_mw=total_mw, network_mw=network_mw, economic_mw=economic_mw, other_mw=other_mw)


def constraint_shares(contributions: pd.DataFrame) -> pd.DataFrame:
    """The attribution rows that lowered a local price, each with its `constraint_share` of what lowered that one."""
    lowering = contributions[contributions["contribution"] < 0]
    total = lowering.groupby(["interval_end", "duid"])["contribution"].transform("sum")
    return lowering.assign(constraint_share=lowering["contribution"] / total)


def _excess_mw(mw: ArrayLike, less_mw: ArrayLike) -> Floats:
    return np.maximum(np.asarray(mw, float) - np.asarray(less_mw, float), 0).round(_MW_DECIMALS)
