"""Tables of administered prices and costs for the loaded data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nem_core.administered import cumulative
from nem_core.administered.pricing import Cause
from nem_core.administered.whatif import History, Outcome, Scenario, what_if
from nem_core.links import ASSUMED_LOSS_SHARE
from nem_core.market import ENERGY, INTERVAL_HOURS, Floats, Span
from nem_core.store import Store
from nem_core.studies.history import Loaded, load_history
from nem_core.wording import count, which_hold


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


def capping_is_hidden(loaded: Loaded) -> bool:
    """With RRP alone, a price in an administered period may have been capped or scaled, and nothing shows it."""
    return bool((loaded.capped_at_source & loaded.history.baseline.in_period.any(axis=0)).any())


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
    kept = int((outcome.priced.cause[:, shown] == Cause.AS_PUBLISHED).sum())
    notes = {
        f"AEMO changed {count(kept, 'price')} in a way that the loaded data does not reproduce. Those stay as "
        "published, and add nothing to claims or costs. Load every region's prices, and the flows.": kept,
        "Some cumulative prices cover less than seven days, and understate the sum. "
        "Load the week before.": incomplete.any(),
        "Only RRP is loaded, which is already capped or scaled once a period begins. Later sums and what-ifs "
        "understate uncapped prices in every region. Load DISPATCHPRICE.": capping_is_hidden(loaded),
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
