"""Administered pricing in a sentence, for its own page and the overview alike."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, INTERVAL_HOURS
from nem_core.rules.administered.history import History
from nem_core.rules.administered.scenario import AS_IT_WAS
from nem_core.rules.administered.whatif import Outcome
from nem_core.studies.administered import ripple
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.prices import cumulative_prices, share_of_threshold
from nem_core.wording import count, dollars, moment

_PERIODS_NAMED = 3


@dataclass(frozen=True)
class Peak:
    """The cumulative price that came nearest to its threshold, or went furthest beyond."""

    market: str
    region: str
    at: pd.Timestamp
    share_of_threshold: float
    is_sure: bool
    """False if any sum in the range is incomplete, since that one may have been higher."""

    @property
    def share_in_words(self) -> str:
        return f"{self.share_of_threshold:.0%}" if self.is_sure else f"at least {self.share_of_threshold:.0%}"

    @property
    def sentence(self) -> str:
        market = "" if self.market == ENERGY else f" of {self.market}"
        return (
            f"The cumulative price{market} reached {self.share_in_words} of the threshold, "
            f"in {self.region} at {moment(self.at)}."
        )


def cumulative_peak(history: History, outcomes: Mapping[str, Outcome]) -> Peak | None:
    is_sure, peaks = _sums_are_complete(history, outcomes), []
    for market, outcome in outcomes.items():
        shares = share_of_threshold(history, outcome)[:, history.shown]
        if not np.isnan(shares).all():
            row, at = np.unravel_index(np.nanargmax(shares), shares.shape)
            when = history.times[history.shown][int(at)]
            peaks.append(Peak(market, history.regions[row], when, float(shares[row, at]), is_sure))
    return max(peaks, key=lambda peak: peak.share_of_threshold, default=None)


def _sums_are_complete(history: History, outcomes: Mapping[str, Outcome]) -> bool:
    for market, outcome in outcomes.items():
        priced = ~np.isnan(history.markets[market].pre_ap_price)
        if (priced & ~outcome.trigger.complete)[:, history.shown].any():
            return False
    return True


def periods_sentence(history: History, outcomes: Mapping[str, Outcome], periods: pd.DataFrame) -> str:
    """Regions that a what-if holds in a period are not counted."""
    is_sure = _sums_are_complete(history, outcomes)
    if periods.empty and is_sure:
        return "No administered period was triggered or declared."
    if periods.empty:
        return "No administered period is seen, but some sums are incomplete, so one can be missed."
    named = [
        f"{'energy' if period['market'] == ENERGY else period['market']} in {period['region']} "
        f"from {moment(period['first_interval'])}"
        for period in periods.head(_PERIODS_NAMED).to_dict("records")
    ]
    if len(periods) > _PERIODS_NAMED:
        named.append("and others")
    verb = "was" if len(periods) == 1 else "were"
    how_many = count(len(periods), "administered period")
    return f"There {verb} {how_many if is_sure else f'at least {how_many}'}: {'; '.join(named)}."


def capped_sentence(loaded: Loaded, outcomes: Mapping[str, Outcome]) -> str:
    """How many prices the caps and floors changed, in energy and FCAS."""
    history, energy = loaded.history, outcomes[ENERGY]
    opening = "As it happened" if energy.scenario == AS_IT_WAS else "Under these settings"
    intervals = len(ripple.affected(history, energy))
    if intervals:
        at_least = "at least " if loaded.rrp_only[:, loaded.shown].any() else ""
        sentence = f"{opening}, a cap or floor changed energy prices in {at_least}{count(intervals, 'interval')}."
    elif loaded.may_be_capped[:, loaded.shown].any():
        sentence = "An administered period began, but only RRP is loaded, so which prices it changed is unknown."
    elif loaded.rrp_only[:, loaded.shown].any():
        sentence = "Only RRP is loaded, which comes after any cap or floor, so what those changed is unknown."
    else:
        highest = loaded.by_interval(history.energy.dispatch_price).max().max()
        sentence = (
            f"{opening}, no cap or floor is seen to change an energy price: the highest was {dollars(highest)}/MWh."
        )
    return " ".join([sentence, *_capped_fcas(history, outcomes)])


def _capped_fcas(history: History, outcomes: Mapping[str, Outcome]) -> list[str]:
    capped = {market: outcomes[market].administered[:, history.shown] for market in history.fcas}
    markets = [market for market, cells in capped.items() if cells.any()]
    if not markets:
        return []
    in_region = np.any([capped[market].any(axis=1) for market in markets], axis=0)
    prices = sum(int(capped[market].sum()) for market in markets)
    return [
        f"The administered cap lowered {count(prices, 'FCAS price')}: {', '.join(markets)} "
        f"in {', '.join(np.array(history.regions)[in_region])}."
    ]


def rule_sentence(loaded: Loaded, with_rule: Outcome, without: Outcome) -> str:
    """What the 2026 rule changes."""
    hours = loaded.by_interval(with_rule.in_period.astype(float) - without.in_period).sum() * INTERVAL_HOURS
    changed = [f"{region} {own:+,.1f}" for region, own in hours.items() if own]
    if changed:
        return f"The 2026 rule changes the hours in a period: {', '.join(changed)}."
    moved = loaded.by_interval(
        cumulative_prices(loaded.history, with_rule) - cumulative_prices(loaded.history, without)
    )
    most = moved.abs().max().fillna(0)
    if most.max() < 1:
        return "On the loaded data, the 2026 rule changes no cumulative price."
    by = dollars(most.max(), 0)
    return f"The 2026 rule moves {most.idxmax()}'s sum by up to {by}, but not the hours in any region's periods."
