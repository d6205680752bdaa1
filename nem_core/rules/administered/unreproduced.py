"""Published prices that the rules do not reproduce, as when a capped neighbour or the flows are not loaded.

A scaled price is a limit times loss factors, and a what-if holds flows fixed. So where APCFLAG says that AEMO scaled
a price, it is inferred to move in proportion to that limit. Any other such price stays as published.
"""

from dataclasses import dataclass

import numpy as np

from nem_core.market import Bools, Floats
from nem_core.rules.administered.history import MATCHES_WITHIN, SCALED_FLAG, History, dispatch_prices, has_flag
from nem_core.rules.administered.pricing import Cause, Priced
from nem_core.rules.administered.scaling import UNTOUCHED
from nem_core.rules.administered.scenario import harder_to_trigger
from nem_core.rules.settings import PriceLimits


@dataclass(frozen=True)
class Unreproduced:
    pre_ap_price: Floats
    """AEMO's price before administered pricing, as far as the files show it."""
    pre_ap_missed: Bools
    scaled_in_a_period: Bools
    """Scaled from a neighbour's administered cap or floor."""
    neighbour_is_loaded: Bools
    """By interval: whether the region at that cap or floor is among the loaded ones."""


def find_unreproduced(history: History, before: Priced, after: Priced) -> Unreproduced:
    """From the rules' own prices, before and after administered pricing."""
    energy = history.energy
    missed = _missed(after, energy.rrp, energy.dispatch_price)
    scaled_in_a_period = missed & has_flag(history.flags, SCALED_FLAG) & _nearer_the_administered_limit(history)
    pre_ap_price = np.where(missed & ~scaled_in_a_period, energy.rrp, energy.pre_ap_price)
    pre_ap_price[np.isnan(before.price)] = np.nan
    return Unreproduced(
        pre_ap_price, _missed(before, pre_ap_price, energy.dispatch_price), scaled_in_a_period, _any_at_limit(after)
    )


def _missed(ours: Priced, aemos: Floats, dispatch_price: Floats) -> Bools:
    """A price that we scale nearly as AEMO did is not missed: it differs only by an assumed loss share."""
    error = abs(ours.price - aemos)
    nearly = ours.is_scaled & (error < abs(dispatch_price - aemos)) & (error < abs(aemos) / 2)
    return (error > MATCHES_WITHIN) & ~nearly


def _nearer_the_administered_limit(history: History) -> Bools:
    """Loss factors are near 1, so a scaled price comes from whichever limit it is nearer to, by ratio."""
    price, limits = history.energy.rrp, history.limits
    market_limit = np.where(price > 0, limits.market_cap, -limits.market_floor)
    return abs(price) < np.sqrt(limits.administered_cap * market_limit)


def _any_at_limit(priced: Priced) -> Bools:
    return np.asarray(priced.has_cause([Cause.ADMINISTERED_CAP, Cause.ADMINISTERED_FLOOR]).any(axis=0))


def starting_prices(history: History, unreproduced: Unreproduced, limits: PriceLimits) -> Floats:
    """Dispatch prices, with AEMO's own where the market cap and floor do not explain them."""
    dispatched = dispatch_prices(history.energy.dispatch_price, history.flags, history.suspended)
    scaled_from_cap = has_flag(history.flags, SCALED_FLAG) & (unreproduced.pre_ap_price > 0)
    rescaled = np.minimum(dispatched, unreproduced.pre_ap_price * (limits.market_cap / history.limits.market_cap))
    return np.where(
        unreproduced.pre_ap_missed, np.where(scaled_from_cap, rescaled, unreproduced.pre_ap_price), dispatched
    )


def with_inferred_scaling(history: History, unreproduced: Unreproduced, limits: PriceLimits, priced: Priced) -> Priced:
    """AEMO's scaling from an administered cap or floor, for as long as the period behind it stands."""
    if not unreproduced.scaled_in_a_period.any():
        return priced
    stands = np.where(unreproduced.neighbour_is_loaded, _any_at_limit(priced), ~harder_to_trigger(history, limits))
    published = history.energy.rrp
    limit = published * (limits.administered_cap / history.limits.administered_cap)
    capped = unreproduced.scaled_in_a_period & stands & (published > 0) & (limit < priced.price)
    floored = unreproduced.scaled_in_a_period & stands & (published < 0) & (limit > priced.price)
    causes = [Cause.ADMINISTERED_CAP_SCALING, Cause.ADMINISTERED_FLOOR_SCALING]
    return Priced(
        np.where(capped | floored, limit, priced.price),
        np.select([capped, floored], causes, priced.cause),
        np.where(capped | floored, UNTOUCHED, priced.path),
        priced.paths,
    )
