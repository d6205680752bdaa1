"""One price, followed from dispatch to settlement."""

import numpy as np
import pandas as pd

from nem_core.administered.explain import explain_prices
from nem_core.administered.history import MATCHES_WITHIN
from nem_core.administered.pricing import Cause
from nem_core.administered.whatif import what_if
from nem_core.market import ENERGY, FIVE_MINUTE_SETTLEMENT, HALF_HOUR, INTERVAL, Span
from nem_core.store import Store, regions
from nem_core.studies.administered.history import load_history
from nem_core.studies.review import review_inputs
from nem_core.wording import dollars


def trace_price(store: Store, at: pd.Timestamp, region: str) -> pd.DataFrame:
    """Each step, the price after it, and why. The region must have a price in that interval."""
    span = Span(at, at)
    loaded = load_history(store, span)
    history = loaded.history
    outcome, cell = what_if(history), (history.regions.index(region), history.shown.start)
    runs = regions.prices(store, span, run=None).query("region == @region").set_index("intervention")
    original, pre_ap, price = (
        p[cell] for p in (history.markets[ENERGY].original, outcome.price_before, outcome.priced.price)
    )
    cause = Cause(outcome.priced.cause[cell])
    sentence = explain_prices(history, outcome, cell[1])[region]
    by_market_limit = Cause.NONE < cause < Cause.ADMINISTERED_CAP
    if cause >= Cause.OVERWRITTEN:
        pre_ap = history.markets[ENERGY].pre_ap[cell] if cause is Cause.AS_PUBLISHED else original

    dispatch = (
        "ROP is not loaded, so RRP stands in for it."
        if pd.isna(runs["rop"][0])
        else "The marginal cost in dispatch (ROP)."
    )
    run = "Only one run is loaded, so there is no sign of an intervention."
    if 1 in runs.index:
        run = f"An intervention: the pricing run sets the price. The target run gave {dollars(runs['rrp'][1])}."
    limits = outcome.limits
    market = (
        f"Within the floor of {dollars(limits.market_floor[cell[1]], 0)} and the "
        f"cap of {dollars(limits.market_cap[cell[1]], 0)}."
    )
    if by_market_limit or abs(pre_ap - original) > MATCHES_WITHIN:
        market = sentence if by_market_limit else "Limited by the market cap or floor, here or in a neighbour."
    administered = sentence if abs(price - pre_ap) > 1e-4 else "No administered cap or floor changed it."
    if loaded.rrp_only[cell]:
        administered = "Whether a cap changed it is unknown, since RRP is already capped."
        if outcome.in_period[cell]:
            administered += " The region was in an administered period."
    total = outcome.trigger.sums[cell] / history.clock.per_trading_interval[cell[1]]
    if outcome.trigger.complete[cell]:
        administered += f" The cumulative price is {total / limits.threshold[cell[1]]:.0%} of the threshold."
    steps = [
        ("Dispatch price", original, dispatch),
        ("Which run", original, run),
        ("Market cap and floor", pre_ap, market),
        ("Administered cap or scaling", price, administered),
        ("Review", price, _review_status(store, span)),
        ("Settlement price", *_settlement(store, at, region, price)),
    ]
    return pd.DataFrame(steps, columns=["step", "price", "why"])


def _review_status(store: Store, span: Span) -> str:
    inputs = review_inputs(store, span)
    flagged, triggered = inputs.flagged[-1], inputs.screen().triggered[:, -1]
    status = "The loaded files do not say whether AEMO reviewed it."
    if not np.isnan(flagged):
        status = "Published as NOT FIRM, subject to review." if flagged else "Published as FIRM, with no review."
    return status + (
        f" Our screen finds a trigger in {', '.join(np.array(inputs.regions)[triggered])}." if triggered.any() else ""
    )


def _settlement(store: Store, at: pd.Timestamp, region: str, price: float) -> tuple[float, str]:
    if at > FIVE_MINUTE_SETTLEMENT:
        return price, "Settled on the five-minute price (RRP)."
    end = at.ceil(HALF_HOUR)
    published = regions.half_hourly_prices(store, Span(end, end)).query("region == @region")["rrp"].dropna()
    six = regions.prices(store, Span(end - 5 * INTERVAL, end)).query("region == @region")["rrp"].dropna()
    why = f"Settled on the mean of the six prices in the half hour to {end:%H:%M}"
    if len(published):
        return float(published.iloc[0]), f"{why}, as published."
    return (float(six.mean()), f"{why}.") if len(six) == 6 else (np.nan, f"{why}, and not all are loaded.")
