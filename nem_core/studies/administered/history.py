"""Gathering loaded prices, flags and flows into the arrays that administered pricing works on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nem_core.market import DAY, ENERGY, FIVE_MINUTE_SETTLEMENT, HALF_HOUR, INTERVAL, Bools, Floats, Ints, Run, Span
from nem_core.rules.administered import cumulative
from nem_core.rules.administered.corridors import Corridor, LinkFlow, net_corridors, preferring_published
from nem_core.rules.administered.history import History, MarketRecord, at_own_cap, dispatch_prices
from nem_core.rules.administered.pricing import market_limits
from nem_core.rules.administered.scaling import flow_graph
from nem_core.rules.administered.trigger import find_trigger
from nem_core.rules.settings import PriceLimits, price_limits
from nem_core.store import Store, regions, standing
from nem_core.store.caching import kept_until_written
from nem_core.store.fcas import priced_markets
from nem_core.studies.grid import Grid, first_known, to_five_minutes
from nem_core.studies.links import known_links, link_flows, published_corridors, split_as_published

# A week fills the window, and a period triggered on the day before that can still be running.
LOOKBACK = cumulative.WINDOW + DAY + INTERVAL
_COLUMNS = ("dispatch_price", "rrp", "pre_ap_price", "cumulative_price", "cap_flags")
_MARKETS_AT_ONCE = 3  # reading all ten FCAS markets together would take 600 MB more on a year


@dataclass(frozen=True)
class Loaded:
    """History from a week before a range, and what else is needed to report on the range itself."""

    history: History
    demand_mw: Floats
    rrp_only: Bools
    """Where RRP stands in for the uncapped price."""
    may_be_capped: Bools
    """Where it does so after a period began, and so may understate it."""
    declared: pd.DataFrame
    unplaced_links: list[str]
    """Links whose two regions are not known."""

    @property
    def shown(self) -> slice:
        return self.history.shown

    def by_interval(self, values: Floats) -> pd.DataFrame:
        """The range's part of an array, with a column for each region."""
        times = self.history.times[self.shown].rename("interval_end")
        return pd.DataFrame(values[:, self.shown].T, times, list(self.history.regions))


@dataclass(frozen=True)
class _Flows:
    links: tuple[LinkFlow, ...]
    settled_links: tuple[LinkFlow, ...]
    published_corridors: dict[tuple[str, str], Corridor]
    unplaced_links: list[str]


@kept_until_written
def history_up_to(store: Store, at: pd.Timestamp) -> Loaded:
    """With nothing after one interval, not even the rest of its half hour."""
    return _load_history(store, Span(at, at), at, True, Run.PRICING)


@kept_until_written
def load_history(store: Store, span: Span, with_fcas: bool = False, run: Run = Run.PRICING) -> Loaded:
    """The result is shared, since one page's studies ask for the same history. It must not be changed."""
    last_settled = span.last.ceil(HALF_HOUR) if span.last <= FIVE_MINUTE_SETTLEMENT else span.last
    return _load_history(store, span, last_settled, with_fcas, run)


def _load_history(store: Store, span: Span, last: pd.Timestamp, with_fcas: bool, run: Run) -> Loaded:
    window, rows = _price_rows(store, Span(span.first, last), run)
    grid, half_hourly_prices = _price_grids(store, window, run, rows)
    times, names = grid.times, grid.names
    limits = price_limits(times, standing.price_limits(store))
    clock = cumulative.make_clock(times)
    flows = _flows(store, window, times, run)
    declared = standing.declared_periods(store)
    pre_ap_price = _energy_pre_ap(grid, half_hourly_prices, limits, flows)
    records = {ENERGY: _market_record(grid, ENERGY, pre_ap_price, declared, clock)}
    if with_fcas:
        for market, own in _fcas_grids(store, span, window, run, grid):
            records[market] = _market_record(own, market, _fcas_pre_ap(own, limits), declared, clock)
    history = History(
        times,
        slice(int(times.searchsorted(span.first)), int(times.searchsorted(span.last, side="right"))),
        names,
        limits,
        records,
        _flags(grid),
        grid["suspended"] > 0,
        flows.links,
        flows.settled_links,
        half_hourly_prices,
        flows.published_corridors,
    )
    rrp_only = np.isnan(grid["rop"]) & np.isnan(grid["pre_ap_price"]) & ~np.isnan(pre_ap_price)
    may_be_capped = rrp_only & _since_a_period_began(history, rrp_only)
    demand_mw = Grid(regions.demand(store, window, run), "region", times, names)["demand_mw"]
    history = _with_incomplete_sums(history, may_be_capped)
    return Loaded(history, demand_mw, rrp_only, may_be_capped, declared, flows.unplaced_links)


def _price_grids(store: Store, window: Span, run: Run, rows: pd.DataFrame) -> tuple[Grid, Floats]:
    """Energy's five-minute figures and its half-hourly prices, over every region and interval that has either."""
    half_hourly = to_five_minutes(regions.half_hourly(store, window))
    priced = Grid(rows if run is Run.TARGET else pd.concat([rows[["interval_end", "region"]], half_hourly]), "region")
    half_hourly_prices = Grid(half_hourly, "region", priced.times, priced.names)["rrp"]
    return Grid(rows, "region", priced.times, priced.names), half_hourly_prices


def _fcas_grids(store: Store, span: Span, window: Span, run: Run, energy: Grid) -> Iterator[tuple[str, Grid]]:
    fcas = priced_markets(store, span.widened(LOOKBACK))
    for start in range(0, len(fcas), _MARKETS_AT_ONCE):
        markets = fcas[start : start + _MARKETS_AT_ONCE]
        for market, rows in regions.prices_by_market(store, window, run, markets, _COLUMNS).items():
            yield market, Grid(rows, "region", energy.times, energy.names)


def _price_rows(store: Store, span: Span, run: Run) -> tuple[Span, pd.DataFrame]:
    """The range's prices, from as far back as its cumulative prices need."""
    lookback = LOOKBACK
    while True:
        window = span.widened(lookback)
        rows = regions.prices(store, window, run, columns=[*_COLUMNS, "rop", "suspended"])
        # RRP at the cap may belong to a period that began earlier still, and a sum may look past a suspension.
        first_week = rows[rows["interval_end"] < window.first + LOOKBACK]
        without_rop = first_week[first_week["rop"].isna()]
        cap = price_limits(pd.DatetimeIndex(without_rop["interval_end"])).administered_cap
        if not ((without_rop["rrp"].abs() == cap).any() or (first_week["suspended"] > 0).any()):
            return window, rows
        lookback *= 2


def _flows(store: Store, window: Span, times: pd.DatetimeIndex, run: Run) -> _Flows:
    links, rows = known_links(store), regions.flows(store, window, run)
    physical = link_flows(regions.flows(store, window, Run.PHYSICAL), times, links)
    published = regions.published_loss_factors(store, window, run)
    return _Flows(
        split_as_published(link_flows(rows, times, links), published, times),
        split_as_published(physical, regions.published_loss_factors(store, window, Run.PHYSICAL), times),
        published_corridors(published, times),
        [name for name in rows["interconnector"].unique() if not links.ends(name)],
    )


def _flags(grid: Grid) -> Ints:
    return np.nan_to_num(grid["cap_flags"]).astype(np.int16)


def _energy_pre_ap(grid: Grid, half_hourly_prices: Floats, limits: PriceLimits, flows: _Flows) -> Floats:
    """AEMO's own, else ROP under the market cap, else RRP where the price did not come from dispatch."""
    dispatched = dispatch_prices(grid["dispatch_price"], _flags(grid), grid["suspended"] > 0)
    corridors = preferring_published(net_corridors(flows.links), flows.published_corridors)
    limited = market_limits(dispatched, limits, grid.names, flow_graph(grid.names, corridors.values()))
    # A half hour's price is the mean of its six, so repeating it gives the right cumulative price (and no more).
    return first_known(grid["pre_ap_price"], limited.price, grid["rrp"], half_hourly_prices)


def _fcas_pre_ap(grid: Grid, limits: PriceLimits) -> Floats:
    return first_known(grid["pre_ap_price"], np.minimum(grid["dispatch_price"], limits.market_cap))


def _market_record(
    grid: Grid, market: str, pre_ap_price: Floats, declared: pd.DataFrame, clock: cumulative.Clock
) -> MarketRecord:
    published_sums = cumulative.published_sums(grid["cumulative_price"], clock, market == ENERGY)
    in_declared_period = np.full(pre_ap_price.shape, False)
    for period in declared[(declared["market"] == market) & declared["region"].isin(grid.names)].to_dict("records"):
        during = Span(period["first_interval"], period["last_interval"]).holds(grid.times)
        in_declared_period[grid.names.index(period["region"])] |= during
    return MarketRecord(
        grid["dispatch_price"],
        grid["rrp"],
        pre_ap_price,
        cumulative.cumulative_price(pre_ap_price, clock, published_sums),
        flagged=at_own_cap(_flags(grid)),
        declared=in_declared_period,
    )


def _since_a_period_began(history: History, rrp_only: Bools) -> Bools:
    at_cap = rrp_only & (abs(history.energy.pre_ap_price) == history.limits.administered_cap)
    in_period = find_trigger(history, ENERGY, history.limits).in_period
    return cumulative.since_a_period_began(in_period, at_cap, history.clock)


def _with_incomplete_sums(history: History, may_be_capped: Bools) -> History:
    """A week that may hold a capped price is not a whole week of uncapped ones."""
    if not may_be_capped.any():
        return history
    week = history.energy.cumulative_price
    in_doubt = may_be_capped.any(axis=0) & (cumulative.window_sums(may_be_capped, history.clock) > 0)
    energy = replace(history.energy, cumulative_price=replace(week, week_is_loaded=week.week_is_loaded & ~in_doubt))
    return replace(history, markets={**history.markets, ENERGY: energy})
