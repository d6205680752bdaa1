"""Capped and scaled prices, and the cumulative price, against AEMO's."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, Bools, Run, Span
from nem_core.rules.administered.history import MARKET_LIMIT_FLAG, MATCHES_WITHIN, SCALED_FLAG
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.whatif import by_the_rules, what_if
from nem_core.store import Store, regions, revisions
from nem_core.studies.administered.history import Loaded, load_history
from nem_core.studies.checks.flows import PAIR, factor_doubts, half_last_decimal
from nem_core.studies.checks.tally import cells
from nem_core.studies.checks.words import Why
from nem_core.studies.grid import Grid, first_reason

_MAINLAND = {"NSW1", "QLD1", "SA1", "VIC1"}


def comparisons(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    loaded = load_history(store, span, with_fcas=True)
    yield "scaled prices", _limited_prices(store, span, loaded, Run.PRICING)
    yield "scaled prices", _limited_prices(store, span, load_history(store, span, run=Run.TARGET), Run.TARGET)
    for market in loaded.history.markets:
        yield "cumulative price", _sums(store, span, loaded, market)


def _limited_prices(store: Store, span: Span, loaded: Loaded, run: Run) -> pd.DataFrame:
    """Prices that either we or AEMO moved from ROP."""
    history = loaded.history
    energy = history.energy
    ours = by_the_rules(history)
    trigger = what_if(history).trigger
    moved = (ours.cause != Cause.NONE) | (abs(energy.rrp - energy.dispatch_price) > MATCHES_WITHIN)
    flagged_at_own_limit = history.flags & (MARKET_LIMIT_FLAG | SCALED_FLAG) == MARKET_LIMIT_FLAG
    at_administered_cap = abs(energy.rrp) == history.limits.administered_cap
    rows = cells(
        history.times,
        history.regions,
        moved & ~np.isnan(energy.rrp) & span.holds(history.times),
        ours=ours.price,
        aemo=energy.rrp,
        path=np.where(ours.is_scaled, ours.path, -1),
        not_from_dispatch=history.not_from_dispatch,
        without_rop=loaded.rrp_only,
        source_unknown=~ours.is_scaled & ~flagged_at_own_limit & ~_mainland_is_loaded(loaded),
        period_unknown=(at_administered_cap & ~trigger.in_period & ~trigger.complete).any(axis=0),
    )
    doubts = _doubts_along_paths(store, span, run, rows, ours.paths)
    rejected = revisions.revised_prices(store, span)["interval_end"]
    return rows.assign(
        rounding=rows["ours"].abs() * doubts["relative_rounding"],
        untestable=first_reason(
            (rows["not_from_dispatch"], Why.NOT_FROM_DISPATCH),
            (rows["interval_end"].isin(rejected), Why.REVISED),
            (rows["without_rop"], Why.NO_ROP),
            (doubts["share_assumed"] > 0, Why.SHARE_ASSUMED),
        ),
        lacking=first_reason(
            (rows["period_unknown"], Why.PERIOD_UNKNOWN),
            (rows["source_unknown"], Why.SOURCE_UNKNOWN),
            (doubts["link_missing"] > 0, Why.LINK_MISSING),
        ),
    )


def _mainland_is_loaded(loaded: Loaded) -> Bools:
    """By interval: whether every region that a cap can spread from has a price, and a flow to a neighbour."""
    history = loaded.history
    if not set(history.regions) >= _MAINLAND:
        return np.full(len(history.times), False)
    whole = np.full(len(history.times), True)
    for region in _MAINLAND:
        own = [link for link in history.links if region in (link.from_region, link.to_region)]
        whole &= np.any([~np.isnan(link.flow_mw + link.loss_mw) for link in own], axis=0)
        whole &= ~np.isnan(history.markets[ENERGY].dispatch_price[history.regions.index(region)])
    return whole


def _doubts_along_paths(
    store: Store, span: Span, run: Run, rows: pd.DataFrame, paths: tuple[tuple[str, ...], ...]
) -> pd.DataFrame:
    """For each scaled price, the doubts about the factors that scaled it, summed over the steps of its path."""
    totals = pd.DataFrame(0.0, rows.index, ["relative_rounding", "share_assumed", "link_missing"])
    scaled = rows[rows["path"] >= 0]
    if scaled.empty:
        return totals
    published = regions.published_loss_factors(store, span, run).dropna(subset="irlf")
    published["relative_rounding"] = half_last_decimal(published["irlf"].to_numpy()[None]) / published["irlf"]
    # Scaling takes AEMO's own factor where it is loaded, and then only that factor's rounding is in doubt.
    doubts = pd.concat([published, factor_doubts(store, span, run)]).drop_duplicates(PAIR)
    for path in scaled["path"].unique():
        own = scaled[scaled["path"] == path]
        for ends in pairwise(paths[path]):
            step = doubts[doubts["from_region"].isin(ends) & doubts["to_region"].isin(ends)]
            step = step.drop_duplicates("interval_end").set_index("interval_end").reindex(own["interval_end"])
            totals.loc[own.index] += step[totals.columns].astype(float).fillna(0).to_numpy()
    return totals


def _sums(store: Store, span: Span, loaded: Loaded, market: str) -> pd.DataFrame:
    """One market's sums, on the basis on which AEMO tests them."""
    history = loaded.history
    clock = history.clock
    published = regions.prices(store, span, Run.PRICING, market, ["cumulative_price"])
    as_loaded = Grid(published, "region", history.times, history.regions)["cumulative_price"]
    week = history.markets[market].cumulative_price
    divisor = clock.per_trading_interval if market == ENERGY else 1
    rows = cells(
        history.times,
        [f"{region} {market}" for region in history.regions],
        ~np.isnan(as_loaded) & (clock.ends_trading_interval | (market != ENERGY)),
        ours=np.where(week.week_is_loaded, week.loaded_sums, np.nan) / divisor,
        aemo=week.published_sums / divisor,
    )
    rows["untestable"] = first_reason(
        (rows["ours"].isna(), Why.NO_WEEK),
        (rows["aemo"].isna(), Why.OTHER_BASIS),
    )
    return rows
