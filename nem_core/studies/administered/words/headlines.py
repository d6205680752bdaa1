"""Administered pricing in a sentence, for its own page and the overview alike."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nem_core.market import ENERGY
from nem_core.rules.administered.history import History
from nem_core.rules.administered.scenario import AS_IT_WAS, Scenario
from nem_core.rules.administered.whatif import Outcome
from nem_core.studies.administered import ripple
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.prices import Peak, sums_are_complete
from nem_core.wording import count, dollars, listed, moment, round_dollars

BIDS_ARE_FIXED = "A what-if holds bids and flows fixed. Traders would have answered other settings with other bids."
_PERIODS_NAMED = 3
_RRP = "the final price (RRP)"


def share_in_words(peak: Peak) -> str:
    return f"{peak.share_of_threshold:.0%}" if peak.is_sure else f"at least {peak.share_of_threshold:.0%}"


def peak_sentence(peak: Peak) -> str:
    market = "" if peak.market == ENERGY else f" of {peak.market}"
    return (
        f"The cumulative price{market} reached {share_in_words(peak)} of the threshold, "
        f"in {peak.region} at {moment(peak.at)}."
    )


def periods_sentence(history: History, outcomes: Mapping[str, Outcome], periods: pd.DataFrame) -> str:
    held = outcomes[ENERGY].scenario.held
    sentence = _periods_found(periods, sums_are_complete(history, outcomes), outcomes[ENERGY].scenario == AS_IT_WAS)
    if not history.fcas:
        sentence = f"{sentence.removesuffix('.')}, going by energy alone, since no FCAS prices are loaded."
    return f"{sentence} The settings also hold {listed(held)} in a period throughout." if held else sentence


def energy_periods_sentence(periods: pd.DataFrame, is_sure: bool) -> str:
    """Of history, where the FCAS markets were not looked at."""
    sentence = _periods_found(periods, is_sure, happened=True)
    return f"Going by energy alone, {sentence[0].lower()}{sentence[1:]}"


def _periods_found(periods: pd.DataFrame, is_sure: bool, happened: bool) -> str:
    if periods.empty and is_sure:
        return f"No administered period {'was triggered or declared' if happened else 'would be triggered'}."
    if periods.empty:
        return "No administered period is seen, but some sums are incomplete, so one can be missed."
    named = [
        f"{'energy' if period['market'] == ENERGY else period['market']} in {period['region']} "
        f"from {moment(period['first_interval'])}"
        for period in periods.head(_PERIODS_NAMED).to_dict("records")
    ]
    if len(periods) > _PERIODS_NAMED:
        named.append("and others")
    verb = ("was" if len(periods) == 1 else "were") if happened else "would be"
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
        sentence = f"An administered period began, but only {_RRP} is loaded, so which prices it changed is unknown."
    elif loaded.rrp_only[:, loaded.shown].any():
        sentence = f"Only {_RRP} is loaded, which comes after any cap or floor, so what those changed is unknown."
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
        f"The administered cap lowered {count(prices, 'frequency control (FCAS) price')}: {', '.join(markets)} "
        f"in {', '.join(np.array(history.regions)[in_region])}."
    ]


def rule_sentence(effects: pd.DataFrame, market: str) -> str:
    """From `rule_effects`."""
    name = "energy" if market == ENERGY else market
    if changed := [f"{region} {hours:+,.1f}" for region, hours in effects["hours"].items() if hours]:
        return f"Counting scaled prices changes the hours in which {name} is capped: {', '.join(changed)}."
    moved = effects["moved"]
    if moved.max() < 1:
        return f"On the loaded data, counting scaled prices changes no cumulative price of {name}."
    by = dollars(moved.max(), 0)
    return f"Counting scaled prices moves {moved.idxmax()}'s cumulative price by up to {by}, but changes no period."


def shown_sentence(at: pd.Timestamp, regions: pd.DataFrame) -> str:
    """Of the interval in the picture."""
    scaled = regions["hops"].gt(0).sum()
    if not scaled:
        return f"Shown: {moment(at)}."
    return f"At {moment(at)} scaling changed the energy price of {count(scaled, 'neighbour')}."


def scenario_in_words(scenario: Scenario) -> str:
    amounts = {"cap": scenario.cap, "threshold": scenario.threshold, "market cap": scenario.market_cap}
    parts = [f"{name} {dollars(amount, 0)}" for name, amount in amounts.items() if amount is not None]
    parts += [f"{region} held in a period" for region in scenario.held]
    parts += [f"{link} as a {'regulated' if regulated else 'market'} link" for link, regulated in scenario.regulated]
    if not scenario.scaling:
        parts.append("no scaling")
    if scenario.received_prices:
        parts.append("scaled prices counted")
    return ", ".join(parts) or "as it happened"


def against_pin(dollars_more: float) -> str:
    if np.isnan(dollars_more):
        return "unknown against pinned"
    if abs(dollars_more) < 0.5:
        return "the same as pinned"
    return f"{round_dollars(abs(dollars_more))} {'above' if dollars_more > 0 else 'below'} pinned"


def grid_sentence(is_sure: bool) -> str:
    doubt = "" if is_sure else " Some sums hold only part of their week."
    return f"Each cell is the highest cumulative price, as a share of its threshold.{doubt} Click one, or choose."
