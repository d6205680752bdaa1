"""Tables of administered prices and costs for the loaded data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, INTERVAL_HOURS, Floats, Span
from nem_core.rules.administered import cumulative, money
from nem_core.rules.administered.history import History
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.scenario import AS_IT_WAS, Scenario
from nem_core.rules.administered.whatif import Outcome, what_if
from nem_core.store import Store
from nem_core.studies.administered.history import Loaded, load_history


def price_rows(history: History, outcome: Outcome) -> pd.DataFrame:
    record, priced = history.markets[outcome.market], outcome.priced
    at, row = np.nonzero(~np.isnan(record.dispatch_price[:, history.shown].T))
    at += history.shown.start
    paths = [*priced.paths, ()]  # an untouched price's index of -1 finds the empty path
    return pd.DataFrame(
        {
            "interval_end": history.times[at],
            "region": pd.Index(history.regions, dtype="str").take(row),
            "original_price": record.dispatch_price[row, at],
            "price": priced.price[row, at],
            "published_price": record.rrp[row, at],
            "cause": pd.Index([cause.label if cause else None for cause in Cause]).take(priced.cause[row, at]),
            "set_by": pd.Index([path[0] if path else None for path in paths], dtype="str").take(priced.path[row, at]),
            "path": pd.Index([" > ".join(path) or None for path in paths], dtype="str").take(priced.path[row, at]),
            "in_period": outcome.in_period[row, at],
            "cumulative_price": cumulative_prices(history, outcome)[row, at],
            "window_complete": outcome.trigger.complete[row, at],
        }
    )


def cumulative_prices(history: History, outcome: Outcome) -> Floats:
    """As AEMO gives them. Before October 2021 energy's was a sum of half-hourly prices."""
    return outcome.trigger.sums / (history.clock.per_trading_interval if outcome.market == ENERGY else 1)


def thresholds(history: History, outcome: Outcome) -> Floats:
    """On the same basis. Before October 2021 an FCAS market's was six times energy's."""
    return outcome.limits.threshold * (1 if outcome.market == ENERGY else history.clock.per_trading_interval)


def share_of_threshold(history: History, outcome: Outcome) -> Floats:
    threshold = thresholds(history, outcome)
    return cumulative_prices(history, outcome) / np.where(threshold > 0, threshold, np.nan)


def peak_shares(loaded: Loaded, outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """By region and market: the nearest that the cumulative price came to its threshold in the range."""
    shares = {name: loaded.by_interval(share_of_threshold(loaded.history, own)).max() for name, own in outcomes.items()}
    return pd.DataFrame(shares).rename_axis("region")


def cost_change(loaded: Loaded, price: Floats, reference: Floats) -> "pd.Series[float]":
    """The change in what each region's demand pays, in $. Unknown if a changed price has no demand."""
    history, shown = loaded.history, loaded.shown
    change = (money.settled_prices(price, history) - money.settled_prices(reference, history))[:, shown]
    dollars = np.where(abs(change) > 0, change * loaded.demand_mw[:, shown] * INTERVAL_HOURS, 0)
    return pd.Series(dollars.sum(axis=1), pd.Index(history.regions, name="region"), name="cost_change")


def headroom_rows(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    """Each region's cumulative price, and how many more intervals at the market cap would trigger a period."""
    threshold, cap = outcome.limits.threshold[at], outcome.limits.market_cap[at]
    summed = outcome.received if outcome.scenario.received_prices else outcome.pre_ap_price
    prices = np.where(np.isnan(summed), history.markets[outcome.market].pre_ap_price, summed)
    sums, complete = outcome.trigger.sums[:, at], outcome.trigger.complete[:, at]
    headroom = [
        cumulative.headroom_intervals(prices[row], sums[row], threshold, cap, history.clock, at)
        if complete[row]
        else None
        for row in range(len(history.regions))
    ]
    return pd.DataFrame(
        {
            "region": history.regions,
            "cumulative_price": cumulative_prices(history, outcome)[:, at],
            "share_of_threshold": share_of_threshold(history, outcome)[:, at],
            "intervals_at_market_cap_to_trigger": pd.array(headroom, "Int64"),
            "window_complete": complete,
        }
    )


def cap_sweep(store: Store, span: Span, scenario: Scenario, caps: tuple[float, ...]) -> pd.DataFrame:
    """The change from history in what each region's demand pays, in $, at each administered cap."""
    loaded = load_history(store, span, with_fcas=True)
    published = what_if(loaded.history).priced.price
    costs = [
        cost_change(loaded, what_if(loaded.history, replace(scenario, cap=cap)).priced.price, published) for cap in caps
    ]
    return pd.DataFrame(costs, pd.Index(caps, name="administered_cap"))


def effects(loaded: Loaded, outcome: Outcome, claims: pd.DataFrame) -> pd.DataFrame:
    """By region: a scenario against history. Links' claims belong to no one region, and are left out.

    A claim whose region is not known leaves every region's unknown.
    """
    reference = what_if(loaded.history).priced.price
    exposure = claims.groupby("region")["exposure"].sum(skipna=False).reindex(loaded.history.regions, fill_value=0)
    price = loaded.by_interval(outcome.priced.price)
    return pd.DataFrame(
        {
            "cost_change": cost_change(loaded, outcome.priced.price, reference),
            "mean_price": price.mean(),
            "intervals_changed": ((price - loaded.by_interval(reference)).abs() > 0).sum(),
            "intervals_in_period": outcome.in_period[:, loaded.shown].sum(axis=1),
            "units_exposure": np.nan if claims["region"].hasnans else exposure,
        }
    ).rename_axis("region")


def overall_effect(loaded: Loaded, outcome: Outcome) -> tuple[float, int | None]:
    """The change in cost, and the intervals changed: from history, or for history from no administered pricing."""
    is_history = outcome.scenario == AS_IT_WAS
    if is_history and loaded.may_be_capped[:, loaded.shown].any():
        return np.nan, None  # with RRP alone, what a real period changed is not known, and so is not zero
    return effect_against(loaded, outcome, outcome.price_before if is_history else what_if(loaded.history).priced.price)


def effect_against(loaded: Loaded, outcome: Outcome, reference: Floats) -> tuple[float, int]:
    """The change in cost from some other prices, in $, and the intervals in which any price differs from them."""
    changed = (abs(outcome.priced.price - reference) > 0)[:, loaded.shown].any(axis=0)
    return cost_change(loaded, outcome.priced.price, reference).sum(skipna=False), int(changed.sum())


def most_changed_region(loaded: Loaded, outcome: Outcome) -> str:
    change = loaded.history.markets[outcome.market].dispatch_price - outcome.priced.price
    return str(loaded.by_interval(change).abs().sum().idxmax())


@dataclass(frozen=True)
class Peak:
    """The cumulative price that came nearest to its threshold, or went furthest beyond."""

    market: str
    region: str
    at: pd.Timestamp
    share_of_threshold: float
    is_sure: bool
    """False if any sum in the range is incomplete, since that one may have been higher."""


def cumulative_peak(history: History, outcomes: Mapping[str, Outcome]) -> Peak | None:
    is_sure, peaks = sums_are_complete(history, outcomes), []
    for market, outcome in outcomes.items():
        shares = share_of_threshold(history, outcome)[:, history.shown]
        if not np.isnan(shares).all():
            row, at = np.unravel_index(np.nanargmax(shares), shares.shape)
            when = history.times[history.shown][int(at)]
            peaks.append(Peak(market, history.regions[row], when, float(shares[row, at]), is_sure))
    return max(peaks, key=lambda peak: peak.share_of_threshold, default=None)


def sums_are_complete(history: History, outcomes: Mapping[str, Outcome]) -> bool:
    for market, outcome in outcomes.items():
        priced = ~np.isnan(history.markets[market].pre_ap_price)
        if (priced & ~outcome.trigger.complete)[:, history.shown].any():
            return False
    return True


def rule_effects(loaded: Loaded, with_rule: Outcome, without: Outcome) -> pd.DataFrame:
    """By region, what counting scaled prices does: the change in `hours` in a period, and the most a sum `moved`."""
    hours = loaded.by_interval(with_rule.in_period.astype(float) - without.in_period).sum() * INTERVAL_HOURS
    moved = cumulative_prices(loaded.history, with_rule) - cumulative_prices(loaded.history, without)
    return pd.DataFrame({"hours": hours, "moved": loaded.by_interval(moved).abs().max().fillna(0)})
