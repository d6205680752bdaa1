"""Offers: which side each is on, and how much of each band was available and was dispatched.

An offer is a row for one interval, unit, market and side, with ten prices at the connection point and ten quantities.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nem_core.market import BANDS, ENERGY, Floats
from nem_core.rules.losses.generators import price_in_dispatch
from nem_core.rules.units import BIDIRECTIONAL, LOAD

OFFER_PRICES = [f"price_{band}" for band in BANDS]
OFFER_MW = [f"mw_{band}" for band in BANDS]
BAND_INPUTS = ["buying", "loss_factor", "available_mw", "target_mw", *OFFER_PRICES, *OFFER_MW]
"""What `offer_bands` needs. Pass it few other columns, since each is repeated for every band."""
KEY = ["interval_end", "duid", "market"]
_DARK_HOURS = (21, 22, 23, 0, 1, 2, 3)  # market time: the sun is down in every region, all year


def with_sides(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds `buying` and that side's `loss_factor`, and makes `target_mw` positive when it is on that side.

    `rows` has KEY, the register's entry, `target_mw`, and `load_side` for the consuming side of a unit with two.
    """
    is_energy = rows["market"] == ENERGY
    is_load = rows["unit_type"] == LOAD
    has_two_sides = (rows["unit_type"] == BIDIRECTIONAL) | rows.duplicated(KEY, keep=False)
    buying = is_energy & rows["load_side"].where(has_two_sides, is_load)
    return rows.assign(
        buying=buying,
        loss_factor=rows["buy_loss_factor"].where(buying, rows["sell_loss_factor"]).where(is_energy, 1.0),
        target_mw=target_on_side_mw(rows["target_mw"], buying, is_energy & is_load),
    )


def target_on_side_mw(target_mw: ArrayLike, buying: ArrayLike, is_load: ArrayLike) -> Floats:
    """A load's target is what it consumes, and any other unit's is what it sends out."""
    return np.where(np.equal(buying, is_load), target_mw, np.negative(target_mw))


def available_mw(offers: pd.DataFrame) -> "pd.Series[float]":
    """The unit's availability also carries a wind or solar forecast, but says nothing of a battery's charging."""
    charging = offers["buying"] & (offers["unit_type"] != LOAD)
    within_forecast_mw = offers["max_mw"].clip(upper=offers["forecast_mw"].where(follows_weather(offers)))
    available = offers["unit_available_mw"].mask(charging).fillna(within_forecast_mw)
    is_dark = (offers["fuel"] == "Solar") & offers["interval_end"].dt.hour.isin(_DARK_HOURS)
    return available.mask(is_dark & lacks_forecast(offers), 0.0)


def lacks_forecast(offers: pd.DataFrame) -> "pd.Series[bool]":
    """A wind or solar farm offers its whole capacity, day and night. Without its forecast, its MW are unknown."""
    return follows_weather(offers) & offers["unit_available_mw"].isna() & offers["forecast_mw"].isna()


def follows_weather(offers: pd.DataFrame) -> "pd.Series[bool]":
    is_farm = offers["semi_scheduled"].eq(True) | offers["fuel"].isin(["Wind", "Solar"])
    return is_farm & (offers["market"] == ENERGY) & ~offers["buying"]


def filled_mw(total_mw: ArrayLike, ahead_mw: ArrayLike, band_mw: ArrayLike) -> Floats:
    """How much of a total falls in a band, once the bands ahead of it are full."""
    return np.clip(np.asarray(total_mw, float) - np.asarray(ahead_mw, float), 0, np.asarray(band_mw, float))


def offer_bands(offers: pd.DataFrame) -> pd.DataFrame:
    """A row for each band that has MW in it, with its offer's other columns and, as `offer`, its offer's label.

    `offers` has BAND_INPUTS, in which a blank `available_mw` is no limit.
    A band has `band`, `offer_price`, `price_in_dispatch`, `offered_mw`, the `ahead_mw` that is dispatched before it,
    and its own `available_mw` and `dispatched_mw`. The last is blank without a target, and can exceed what is available
    while a ramp rate holds the unit up.
    """
    mw = np.nan_to_num(offers[OFFER_MW].to_numpy(float))
    row, band = np.nonzero(mw > 0)
    bands = offers.drop(columns=[*OFFER_PRICES, *OFFER_MW]).take(row).reset_index(names="offer")
    bands["band"] = band + BANDS.start
    bands["offer_price"] = offers[OFFER_PRICES].to_numpy(float)[row, band]
    bands["price_in_dispatch"] = price_in_dispatch(bands["offer_price"], bands["loss_factor"].where(lambda f: f > 0))
    bands["offered_mw"] = mw[row, band]
    # A seller's cheapest band is dispatched first, and a buyer's dearest.
    so_far_mw = mw.cumsum(axis=1)[row, band]
    ahead_mw = np.where(bands["buying"], mw.sum(axis=1)[row] - so_far_mw, so_far_mw - bands["offered_mw"])
    bands["ahead_mw"] = ahead_mw
    bands["available_mw"] = filled_mw(bands["available_mw"].fillna(np.inf), ahead_mw, bands["offered_mw"])
    bands["dispatched_mw"] = filled_mw(bands["target_mw"], ahead_mw, bands["offered_mw"])
    return bands


def shared_targets_mw(offers: pd.DataFrame) -> "pd.Series[float]":
    """Each offer's part of its target. A battery's one regulation target comes from either side, cheapest first."""
    is_shared = offers.duplicated([*KEY, "buying"], keep=False) & (offers["target_mw"] > 0)
    bands = offer_bands(offers[is_shared]).sort_values("offer_price", kind="stable")
    ahead_mw = bands.groupby(KEY)["available_mw"].cumsum() - bands["available_mw"]
    bands["dispatched_mw"] = filled_mw(bands["target_mw"], ahead_mw, bands["available_mw"])
    parts_mw = bands.groupby("offer")["dispatched_mw"].sum().reindex(offers.index, fill_value=0)
    return offers["target_mw"].mask(is_shared, parts_mw)
