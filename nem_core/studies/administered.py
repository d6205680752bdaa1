"""Tables of administered prices, periods and costs for the loaded data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nem_core.administered import cumulative
from nem_core.administered.pricing import Cause
from nem_core.administered.whatif import History, Outcome, Scenario, fcas_outcomes, what_if
from nem_core.links import ASSUMED_LOSS_SHARE
from nem_core.market import ENERGY, INTERVAL, INTERVAL_HOURS, Floats, Span
from nem_core.store import Store
from nem_core.studies.history import Loaded, load_history
from nem_core.wording import which_hold


def price_rows(loaded: Loaded, outcome: Outcome) -> pd.DataFrame:
    history, priced = loaded.history, outcome.priced
    energy = history.markets[ENERGY]
    time, row = np.nonzero(~np.isnan(energy.original[:, loaded.shown].T))
    cells = row, time + loaded.shown.start
    paths = [*priced.paths, ()]  # an untouched price's index of -1 finds the empty path
    return pd.DataFrame(
        {
            "interval_end": history.times[cells[1]],
            "region": pd.Index(history.regions, dtype="str").take(row),
            "original_price": energy.original[cells],
            "price": priced.price[cells],
            "published_price": energy.published[cells],
            "cause": pd.Index([cause.label if cause else None for cause in Cause]).take(priced.cause[cells]),
            "set_by": pd.Index([path[0] if path else None for path in paths], dtype="str").take(priced.path[cells]),
            "path": pd.Index([" > ".join(path) or None for path in paths], dtype="str").take(priced.path[cells]),
            "in_period": outcome.in_period[cells],
            "cumulative_price": (outcome.sums / history.clock.per_trading_interval)[cells],
            "window_complete": energy.complete[cells],
        }
    )


def period_rows(loaded: Loaded, energy: Outcome, span: Span) -> pd.DataFrame:
    """Periods that the cumulative price triggers, and those that AEMO declared, where they touch the span."""
    history, as_it_was = loaded.history, energy.scenario.threshold is None
    found: list[tuple[object, ...]] = []
    for market, outcome in ({ENERGY: energy} | fcas_outcomes(history, energy)).items():
        for row, region in enumerate(history.regions):
            for first, last in cumulative.periods(outcome.breached[row], history.clock):
                trigger = history.times.searchsorted(first) - 1
                whole = first - 2 * INTERVAL in history.times and history.markets[market].complete[row, trigger]
                capped = market == ENERGY and loaded.capped_at_source[row, trigger] and as_it_was
                doubts = {
                    "earlier prices are missing, so it may have begun earlier": not whole,
                    "only capped prices are loaded, so it may have lasted longer": capped,
                    "the data ends first, so it may have been renewed": last not in history.times,
                }
                found.append((region, market, first, last, "calculated", "; ".join(which_hold(doubts))))
    if as_it_was:
        calculated = {period[:3] for period in found}
        declared = loaded.declared.itertuples(index=False, name=None)
        found += [(*period, "declared", "") for period in declared if period[:3] not in calculated]
    rows = pd.DataFrame(found, columns=["region", "market", "first_interval", "last_interval", "source", "caveat"])
    rows = rows.astype({"first_interval": "datetime64[us]", "last_interval": "datetime64[us]"})
    rows = rows[(rows["first_interval"] <= span.last) & (rows["last_interval"] >= span.first)]
    return rows.sort_values(["first_interval", "region", "market"], ignore_index=True)


def caveats(loaded: Loaded, outcome: Outcome) -> list[str]:
    """What a reader of these prices and periods should know."""
    history, shown = loaded.history, loaded.shown
    priced = ~np.isnan(history.markets[ENERGY].original[:, shown])
    at_limit = (outcome.priced.cause[:, shown] != Cause.NONE).any(axis=0)
    linked = np.any(
        [np.zeros(len(at_limit)), *(~np.isnan(c.irlf[shown]) for c in history.corridors().values())], axis=0
    )
    guessed = [link for link, assumed in loaded.share_assumed.items() if assumed[shown].any()]
    incomplete = priced & ~history.markets[ENERGY].complete[:, shown]
    understated = loaded.capped_at_source & history.baseline.in_period.any(axis=0)
    notes = {
        "Some cumulative prices cover less than seven days, and understate the sum. "
        "Load the week before.": incomplete.any(),
        "Only RRP is loaded, which is already capped or scaled once a period begins. Later sums and what-ifs "
        "understate uncapped prices in every region. Load DISPATCHPRICE.": understated.any(),
        "No flows are loaded for some capped intervals, so their scaling is not known. "
        "Load DISPATCHINTERCONNECTORRES.": (at_limit & ~linked).any(),
        f"A loss share of {ASSUMED_LOSS_SHARE} is assumed for {', '.join(guessed)}, in residues and wherever "
        "AEMO's own loss factor is not loaded. Load INTERCONNECTORCONSTRAINT.": guessed,
    }
    return [*loaded.notes, *which_hold(notes)]


def prices_before(outcome: Outcome) -> Floats:
    """Prices without administered pricing. Where that changed nothing, they are the outcome's to the last digit."""
    cause = outcome.priced.cause
    administered = (cause >= Cause.ADMINISTERED_CAP) & (cause <= Cause.ADMINISTERED_FLOOR_SCALING)
    return np.where(administered, outcome.pre_ap, outcome.priced.price)


def cost_change(loaded: Loaded, price: Floats, reference: Floats) -> "pd.Series[float]":
    """The change in what each region's demand pays, in $. Unknown if a changed price has no demand."""
    change = (price - reference)[:, loaded.shown]
    dollars = np.where(abs(change) > 0, change * loaded.demand_mw[:, loaded.shown] * INTERVAL_HOURS, 0)
    return pd.Series(dollars.sum(axis=1), pd.Index(loaded.history.regions, name="region"), name="cost_change")


def share_of_threshold(history: History, outcome: Outcome) -> Floats:
    return outcome.sums / history.clock.per_trading_interval / outcome.limits.threshold


def headroom_rows(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    """Each region's cumulative price, and how many more intervals at the market cap would trigger a period."""
    limits, energy = outcome.limits, history.markets[ENERGY]
    threshold, cap = limits.threshold[at], limits.market_cap[at]
    prices = np.where(np.isnan(outcome.pre_ap), energy.pre_ap, outcome.pre_ap)
    headroom = [
        cumulative.headroom_intervals(own, total, threshold, cap, history.clock, at)
        for own, total in zip(prices, outcome.sums[:, at], strict=True)
    ]
    return pd.DataFrame(
        {
            "region": history.regions,
            "cumulative_price": outcome.sums[:, at] / history.clock.per_trading_interval[at],
            "share_of_threshold": share_of_threshold(history, outcome)[:, at],
            "intervals_at_market_cap_to_trigger": pd.array(headroom, "Int64"),
            "window_complete": energy.complete[:, at],
        }
    )


def cap_sweep(store: Store, span: Span, scenario: Scenario, caps: tuple[float, ...]) -> pd.DataFrame:
    """The change from history in what each region's demand pays, in $, at each administered cap."""
    loaded = load_history(store, span)
    published = what_if(loaded.history).priced.price
    costs = [
        cost_change(loaded, what_if(loaded.history, replace(scenario, cap=cap)).priced.price, published) for cap in caps
    ]
    return pd.DataFrame(costs, pd.Index(caps, name="administered_cap"))
