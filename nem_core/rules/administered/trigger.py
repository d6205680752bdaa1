"""Which regions are in an administered price period under a scenario (administered pricing report, section 2)."""

from dataclasses import dataclass, replace

import numpy as np

from nem_core.market import ENERGY, Bools, Floats
from nem_core.rules.administered import cumulative
from nem_core.rules.administered.history import History
from nem_core.rules.administered.scenario import harder_to_trigger
from nem_core.rules.settings import PriceLimits

_SAME_SUM_WITHIN = 0.01  # $


@dataclass(frozen=True)
class Trigger:
    """One market's cumulative prices, and the periods that are its own."""

    sums: Floats
    """Of five-minute prices."""
    complete: Bools
    """Whether a sum is the whole week's. If not, a period may be missed."""
    breached: Bools
    already_over: Bools
    """Where the sum itself shows that a period had begun."""
    in_period: Bools
    aemos_stand: Bools
    """Where the scenario leaves AEMO's flagged and declared periods standing."""


def find_trigger(
    history: History, market: str, limits: PriceLimits, price_change: Floats | None = None, skip_suspended: bool = False
) -> Trigger:
    """`price_change` is what a scenario does to the prices that are summed, if it can change them."""
    record, clock = history.markets[market], history.clock
    week = record.cumulative_price
    sums, complete = week.sums, week.complete
    aemos_stand = np.broadcast_to(~harder_to_trigger(history, limits), sums.shape)
    if price_change is not None:
        # AEMO's sum holds prices that are not loaded, and the scenario may have changed those too.
        # It is then no more than a lower bound, and under a lower market cap not even that.
        lower_cap = limits.market_cap < history.limits.market_cap
        sums = np.where(lower_cap, week.loaded_sums, sums) + cumulative.window_sums(price_change, clock)
        complete = week.week_is_loaded
        if skip_suspended and history.suspended.any():
            summed = record.pre_ap_price + np.nan_to_num(price_change)
            sums, complete = cumulative.without_suspended(summed, history.suspended, clock)
        aemos_stand = aemos_stand & ~(sums < week.sums - _SAME_SUM_WITHIN)
    breached = cumulative.breaches(sums, limits.threshold, clock, market == ENERGY)
    aemos_own = record.declared
    if market == ENERGY:
        aemos_own = aemos_own | cumulative.until_the_day_ends(record.flagged, clock)
    in_period = cumulative.in_period(breached, clock) | (aemos_own & aemos_stand)
    already_over = cumulative.already_over(sums, complete, limits, clock)
    in_period |= cumulative.until_the_day_ends(already_over, clock)
    return Trigger(sums, complete, breached, already_over, in_period, aemos_stand)


def shown_by_fcas_flags(history: History, limits: PriceLimits) -> Bools:
    """Where an FCAS price's flag shows a period in some market, and the scenario leaves it standing."""
    return cumulative.until_the_day_ends(history.fcas_flagged, history.clock) & ~harder_to_trigger(history, limits)


def left_unknown(history: History, market: str, limits: PriceLimits, trigger: Trigger) -> Bools:
    """Periods that the sums give as they stand, and that a lower market cap may or may not prevent.

    It could cut prices that are in AEMO's sum and are not loaded.
    """
    as_they_stand = find_trigger(history, market, replace(limits, market_cap=history.limits.market_cap))
    return (
        as_they_stand.in_period
        & ~trigger.in_period
        & ~trigger.complete
        & (limits.market_cap < history.limits.market_cap)
    )
