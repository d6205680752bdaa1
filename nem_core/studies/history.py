"""Gathering loaded prices, flags and flows into the arrays that administered pricing works on."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from nem_core.administered import cumulative
from nem_core.administered.corridors import Corridor, LinkFlow
from nem_core.administered.pricing import market_limits
from nem_core.administered.whatif import History, MarketRecord, at_own_cap
from nem_core.links import ASSUMED_LOSS_SHARE, Links
from nem_core.market import DAY, ENERGY, FCAS, INTERVAL, Bools, Floats, Span
from nem_core.settings import price_limits
from nem_core.store import Store, regions, standing
from nem_core.studies.grid import Grid, first_known
from nem_core.studies.losses import known_links
from nem_core.tables import pre_ap_column
from nem_core.wording import moment

# A week fills the window, and a period triggered on the day before that can still be running.
LOOKBACK = cumulative.WINDOW + DAY + INTERVAL


@dataclass(frozen=True)
class Loaded:
    """History from a week before a span, and what else is needed to report on the span itself."""

    history: History
    shown: slice
    """The intervals that are in the span."""
    physical: History
    """The same with the target run's flows, which are what settle."""
    demand_mw: Floats
    published_sums: dict[str, Floats]
    own_sums: dict[str, Floats]
    """NaN unless the whole window is loaded."""
    capped_at_source: Bools
    """Where RRP stands in for the uncapped price, which during a period it understates."""
    share_assumed: dict[str, Bools]
    declared: pd.DataFrame
    notes: tuple[str, ...]


def link_flows(rows: pd.DataFrame, times: pd.DatetimeIndex, links: Links) -> tuple[LinkFlow, ...]:
    """Each loaded link whose two regions are known."""
    grid = Grid(rows, "interconnector", times)
    return tuple(
        LinkFlow(
            name,
            *ends,
            flow,
            loss,
            first_known(links.loss_share(name, times), ASSUMED_LOSS_SHARE),
            links.regulated(name, times),
        )
        for name, flow, loss in zip(grid.names, grid["flow_mw"], grid["loss_mw"], strict=True)
        if (ends := links.ends(name))
    )


def published_corridors(rows: pd.DataFrame, times: pd.DatetimeIndex) -> dict[tuple[str, str], Corridor]:
    grids = {
        (str(a), str(b)): Grid(own, "from_region", times) for (a, b), own in rows.groupby(["from_region", "to_region"])
    }
    return {pair: Corridor(*pair, grid["flow_mw"][0], grid["irlf"][0]) for pair, grid in grids.items()}


def _columns(market: str) -> tuple[str, str, str, str, str]:
    prefix = "" if market == ENERGY else market
    return prefix + "ROP", prefix + "RRP", pre_ap_column(market), "CUMUL_" + pre_ap_column(market), prefix + "APCFLAG"


def load_history(store: Store, span: Span, with_fcas: bool = False, run: int = 0) -> Loaded:
    """The result is shared, since one page's studies ask for the same history. It must not be changed."""
    with store.reading():
        return _load_history(store, store.revision(), span, with_fcas, run)


@lru_cache(maxsize=3)
def _load_history(store: Store, revision: str, span: Span, with_fcas: bool, run: int) -> Loaded:
    window = span.widened(LOOKBACK)
    markets = (ENERGY, *FCAS) if with_fcas else (ENERGY,)
    rows = regions.prices(
        store, window, ["MARKETSUSPENDEDFLAG", *(c for market in markets for c in _columns(market))], run
    )
    # A half hour's price is the mean of its six, so repeating it gives the right cumulative price (and no more).
    half_hourly = regions.half_hourly_prices(store, window).iloc[: 0 if run else None]
    spread = pd.concat([half_hourly.assign(interval_end=half_hourly["interval_end"] - n * INTERVAL) for n in range(6)])
    everything = Grid(pd.concat([rows[["interval_end", "region"]], spread[["interval_end", "region"]]]), "region")
    times, names = everything.times, everything.names
    grid, links = Grid(rows, "region", times, names), known_links(store)
    flow_rows = regions.flows(store, window, run)
    limits = price_limits(times, standing.price_limits(store))
    flows = link_flows(flow_rows, times, links)
    corridors = published_corridors(regions.published_loss_factors(store, window, run), times)
    flags, suspended = np.nan_to_num(grid["apcflag"]).astype(int), grid["marketsuspendedflag"] > 0
    declared = standing.declared_periods(store)
    records: dict[str, MarketRecord] = {}
    history = History(times, names, limits, records, flags, suspended, flows, corridors)

    clock, published_sums, own_sums = history.clock, {}, {}
    for market in markets:
        rop, rrp, pre_ap, theirs, flag = (grid[column.lower()] for column in _columns(market))
        original = first_known(rop, pre_ap, rrp)
        if market == ENERGY:
            start = history.before_limits(original)
            limited = market_limits(start, limits.market_cap, limits.market_floor, names, history.graph).price
            uncapped = first_known(
                pre_ap, np.where(history.set_aside, rrp, limited), Grid(spread, "region", times, names)["rrp"]
            )
            capped_at_source = np.isnan(rop) & np.isnan(pre_ap) & ~np.isnan(uncapped)
        elif np.isnan(original).all():
            continue
        else:
            uncapped = first_known(pre_ap, np.minimum(original, limits.market_cap))
        loaded_intervals = cumulative.window_sums(~np.isnan(uncapped), clock)
        whole = loaded_intervals == cumulative.WINDOW_INTERVALS
        partial = np.where(loaded_intervals > 0, cumulative.window_sums(uncapped, clock), np.nan)
        own_sums[market] = np.where(whole, partial, np.nan)
        published_sums[market] = cumulative.published_sums(theirs, clock, market == ENERGY)
        sums = first_known(own_sums[market], published_sums[market])
        flagged = at_own_cap(np.nan_to_num(flag).astype(int)) & (market == ENERGY or ~records[ENERGY].declared)
        held = cumulative.until_the_day_ends(flagged, clock)
        for region, _, first, last in declared[declared["market"] == market].itertuples(index=False):
            held |= np.outer(np.array(names) == region, Span(first, last).holds(times))
        records[market] = MarketRecord(original, rrp, uncapped, first_known(sums, partial), ~np.isnan(sums), held)

    shown = slice(int(times.searchsorted(span.first)), len(times))
    assumed = {link.name: np.isnan(links.loss_share(link.name, times)) & ~np.isnan(link.flow_mw) for link in flows}
    notes = []
    if len(times) and times[-1] > limits.known_until:
        notes.append(
            f"No market cap or threshold is known after {moment(limits.known_until)}, "
            "so the last known ones are used. Load MARKET_PRICE_THRESHOLDS."
        )
    if unplaced := [name for name in flow_rows["interconnector"].unique() if not links.ends(name)]:
        notes.append(
            f"The regions at the ends of {', '.join(unplaced)} are not known, so it carries no scaling. "
            "Load INTERCONNECTOR."
        )
    return Loaded(
        history,
        shown,
        replace(history, links=link_flows(regions.flows(store, window), times, links)),
        Grid(regions.demand(store, window, run), "region", times, names)["demand_mw"],
        published_sums,
        own_sums,
        capped_at_source,
        assumed,
        declared,
        tuple(notes),
    )
