"""Tables of administered prices and costs for the loaded data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nem_core.administered import cumulative, money
from nem_core.administered.history import History
from nem_core.administered.pricing import Cause
from nem_core.administered.scenario import Scenario
from nem_core.administered.whatif import Outcome, what_if
from nem_core.market import INTERVAL_HOURS, Floats, Span
from nem_core.store import Store
from nem_core.studies.administered.history import Loaded, load_history


def price_rows(history: History, outcome: Outcome) -> pd.DataFrame:
    energy, priced = history.energy, outcome.priced
    at, row = np.nonzero(~np.isnan(energy.original[:, history.shown].T))
    at += history.shown.start
    paths = [*priced.paths, ()]  # an untouched price's index of -1 finds the empty path
    return pd.DataFrame(
        {
            "interval_end": history.times[at],
            "region": pd.Index(history.regions, dtype="str").take(row),
            "original_price": energy.original[row, at],
            "price": priced.price[row, at],
            "published_price": energy.published[row, at],
            "cause": pd.Index([cause.label if cause else None for cause in Cause]).take(priced.cause[row, at]),
            "set_by": pd.Index([path[0] if path else None for path in paths], dtype="str").take(priced.path[row, at]),
            "path": pd.Index([" > ".join(path) or None for path in paths], dtype="str").take(priced.path[row, at]),
            "in_period": outcome.in_period[row, at],
            "cumulative_price": cumulative_prices(history, outcome)[row, at],
            "window_complete": outcome.trigger.complete[row, at],
        }
    )


def cumulative_prices(history: History, outcome: Outcome) -> Floats:
    """On the threshold's own basis, which is half-hourly before October 2021."""
    return outcome.trigger.sums / history.clock.per_trading_interval


def share_of_threshold(history: History, outcome: Outcome) -> Floats:
    threshold = np.where(outcome.limits.threshold > 0, outcome.limits.threshold, np.nan)
    return cumulative_prices(history, outcome) / threshold


def cost_change(loaded: Loaded, price: Floats, reference: Floats) -> "pd.Series[float]":
    """The change in what each region's demand pays, in $. Unknown if a changed price has no demand."""
    history, shown = loaded.history, loaded.shown
    change = (money.settled_prices(price, history) - money.settled_prices(reference, history))[:, shown]
    dollars = np.where(abs(change) > 0, change * loaded.demand_mw[:, shown] * INTERVAL_HOURS, 0)
    return pd.Series(dollars.sum(axis=1), pd.Index(history.regions, name="region"), name="cost_change")


def headroom_rows(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    """Each region's cumulative price, and how many more intervals at the market cap would trigger a period."""
    threshold, cap = outcome.limits.threshold[at], outcome.limits.market_cap[at]
    prices = np.where(np.isnan(outcome.pre_ap), history.energy.pre_ap, outcome.pre_ap)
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
