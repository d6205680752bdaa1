"""Settlement residues, and the most that each party could claim for a cap. Amounts are in $ per hour.

Sections are those of the administered pricing report.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nem_core.market import FIVE_MINUTE_SETTLEMENT, HALF_HOUR, Bools, Floats, Ints
from nem_core.rules.administered.corridors import LinkFlow
from nem_core.rules.administered.history import History
from nem_core.rules.administered.pricing import Priced

HALF_CENT = 0.005
_FLOAT_NOISE = 1e-7


def half_hour_totals(values: Floats | Bools, times: pd.DatetimeIndex) -> Floats:
    """For each interval, the sum of the known values in its half hour."""
    return pd.DataFrame(values.T).groupby(times.ceil(HALF_HOUR)).transform("sum").to_numpy(float).T


def settled_prices(price: Floats, history: History) -> Floats:
    """The price that is paid. Before October 2021 that was the mean of the half hour's six.

    Where some of the six are not loaded, AEMO's half-hourly price is used, moved by what changed in those that are.
    Failing that, the mean of the loaded ones stands in.
    """
    half_hourly = history.times <= FIVE_MINUTE_SETTLEMENT
    if not half_hourly.any():
        return price
    loaded = half_hour_totals(~np.isnan(price), history.times)
    mean = half_hour_totals(price, history.times) / np.where(loaded > 0, loaded, np.nan)
    moved = history.half_hourly_prices + half_hour_totals(price - history.energy.rrp, history.times) / 6
    return np.where(half_hourly, np.where((loaded < 6) & ~np.isnan(moved), moved, mean), price)


def residue_per_hour(link: LinkFlow, from_price: Floats, to_price: Floats) -> Floats:
    """What the importer pays for the MW received, less what the exporter is paid for the MW sent (section 3.1)."""
    from_end_mw, to_end_mw = link.end_flows_mw()
    residue = to_price * to_end_mw - from_price * from_end_mw
    return np.where(abs(residue) < _FLOAT_NOISE, 0.0, residue)  # a scaled price is meant to leave exactly none


def is_negative(residue: Floats) -> Bools:
    """Whether an interval's residue, in $, would show on a bill as below zero."""
    return residue < -HALF_CENT


def residue_shortfall(before: Floats, after: Floats) -> Floats:
    """What a market link could claim, or what would make a corridor's residue holders whole (sections 5 and 6.4)."""
    lost = before - after
    return np.where(lost < _FLOAT_NOISE, 0.0, lost)


def seller_claim_per_hour(offer_price: Floats, dispatched_mw: Floats, uncapped: Floats, capped: Floats) -> Floats:
    """The shortfall that a cap caused in each band (section 5). Prices are at the connection point.

    A band above the uncapped price was constrained on, and would have fallen short of its offer anyway.
    """
    shortfall = np.maximum(np.minimum(offer_price, uncapped) - capped, 0)
    return np.where(dispatched_mw > 0, shortfall * dispatched_mw, 0)


def prices_at_direct_cost(offer_price: Floats, direct_cost: Floats) -> Floats:
    """The proposal of section 6.3 limits a claim, so a band that was offered below cost keeps its own price."""
    return np.minimum(offer_price, direct_cost)


def buyer_claim_per_hour(bid_price: Floats, dispatched_mw: Floats, unfloored: Floats, floored: Floats) -> Floats:
    """A scheduled load's mirror image under a floor."""
    return seller_claim_per_hour(-bid_price, dispatched_mw, -unfloored, -floored)


def cost_recovery_regions(priced: Priced, regions: Sequence[str], row: Ints, at: Ints) -> NDArray[np.object_]:
    """Whose customers pay for a claim on each of some prices.

    The AEMC's compensation decisions recover a cost from the customers of a "cost recovery region". That is assumed
    to be the region whose own cap or floor set the price. Where a scaled price's path is not known, nor is the region.
    """
    origins = np.array([*(path[0] for path in priced.paths), None])[priced.path[row, at]]
    own = np.where(priced.is_scaled[row, at], "unknown", np.array(regions, object)[row])
    return np.where(pd.isna(origins), own, origins)
