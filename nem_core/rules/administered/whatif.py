"""Replaying a stretch of history under other settings. Bids and flows stay as they were."""

from dataclasses import dataclass, replace

import numpy as np

from nem_core.market import ENERGY, Bools, Floats
from nem_core.rules.administered.history import MATCHES_WITHIN, History, MarketRecord, dispatch_prices, once_per_history
from nem_core.rules.administered.pricing import ADMINISTERED_CAUSES, Cause, Priced, administered_limits, market_limits
from nem_core.rules.administered.scaling import UNTOUCHED, flow_graph
from nem_core.rules.administered.scenario import AS_IT_WAS, Scenario, corridors_under, limits_under, real_changes
from nem_core.rules.administered.trigger import Trigger, find_trigger, shown_by_fcas_flags
from nem_core.rules.administered.unreproduced import (
    Unreproduced,
    find_unreproduced,
    starting_prices,
    with_inferred_scaling,
)
from nem_core.rules.settings import PriceLimits


@dataclass(frozen=True)
class Outcome:
    """One market under one scenario."""

    market: str
    scenario: Scenario
    limits: PriceLimits
    pre_ap_price: Floats
    trigger: Trigger
    in_period: Bools
    """Whether the administered cap applies, whichever market triggered it."""
    priced: Priced

    @property
    def administered(self) -> Bools:
        """The prices that administered pricing changed."""
        return self.priced.has_cause(ADMINISTERED_CAUSES)

    @property
    def received(self) -> Floats:
        """What `received_prices` sums: a price that a neighbour's period scaled, and otherwise the uncapped one."""
        return np.where(self.administered & self.priced.is_scaled, self.priced.price, self.pre_ap_price)

    @property
    def price_before(self) -> Floats:
        """Without administered pricing. Where that changed nothing, it is the final price to the last digit."""
        return np.where(self.administered, self.pre_ap_price, self.priced.price)


def what_if(history: History, scenario: Scenario = AS_IT_WAS) -> Outcome:
    """Energy prices under a scenario. A price that the scenario does not move is AEMO's, to the last digit."""
    return replayed(history, real_changes(history, scenario))


def replayed(history: History, scenario: Scenario) -> Outcome:
    """With every setting applied as it is given, even one that is AEMO's own."""
    baseline = _baseline(history)
    outcome = baseline if scenario == AS_IT_WAS else _energy_outcome(history, scenario)
    return replace(outcome, priced=_keeping_published(history, history.energy, outcome.priced, baseline.priced.price))


def by_the_rules(history: History) -> Priced:
    """Energy prices from ROP and flows alone, with no help from RRP."""
    in_period = find_trigger(history, ENERGY, history.limits).in_period
    graph = flow_graph(history.regions, history.corridors.values())
    before = _before_by_the_rules(history)
    return administered_limits(before, history.limits.administered_cap, in_period, history.regions, graph)


def _before_by_the_rules(history: History) -> Priced:
    dispatched = dispatch_prices(history.energy.dispatch_price, history.flags, history.suspended)
    graph = flow_graph(history.regions, history.corridors.values())
    return market_limits(dispatched, history.limits, history.regions, graph)


@once_per_history
def unreproduced_prices(history: History) -> Unreproduced:
    return find_unreproduced(history, _before_by_the_rules(history), by_the_rules(history))


@once_per_history
def _baseline(history: History) -> Outcome:
    return _energy_outcome(history, AS_IT_WAS)


def _energy_outcome(history: History, scenario: Scenario) -> Outcome:
    before = _before_administered_pricing(history, scenario)
    if scenario.received_prices:
        return _summing_received_prices(history, scenario, before)
    return _summing(history, scenario, before, before.price if scenario.changes_market_limits else None)


def _summing_received_prices(history: History, scenario: Scenario, before: Priced) -> Outcome:
    """One region's period changes its neighbours' later sums, and so their periods."""
    # An interval depends only on earlier ones, so each pass is right for longer than the last.
    summed = before.price
    while True:
        outcome = _summing(history, scenario, before, summed)
        if np.array_equal(outcome.received, summed, equal_nan=True):
            return outcome
        summed = outcome.received


def _summing(history: History, scenario: Scenario, before: Priced, summed: Floats | None) -> Outcome:
    """The periods that some prices trigger, and what those do to `before`. With none, the sums stay as they were."""
    limits = limits_under(history, scenario)
    price_change = None if summed is None else summed - _baseline(history).pre_ap_price
    trigger = find_trigger(history, ENERGY, limits, price_change, scenario.received_prices)
    in_period = trigger.in_period | np.isin(history.regions, scenario.held)[:, None]
    corridors = corridors_under(history, scenario) if scenario.scaling else {}
    graph = flow_graph(history.regions, corridors.values())
    priced = administered_limits(before, limits.administered_cap, in_period, history.regions, graph)
    if scenario.scaling:
        priced = with_inferred_scaling(history, unreproduced_prices(history), limits, priced)
    return Outcome(ENERGY, scenario, limits, before.price, trigger, in_period, priced)


def _before_administered_pricing(history: History, scenario: Scenario) -> Priced:
    """The market cap and floor, and their scaling. Where the scenario leaves those alone, the price is AEMO's."""
    unreproduced = unreproduced_prices(history)
    as_it_was = _under_own_market_limits(history)
    before = _under_market_limits(history, scenario) if scenario.changes_market_limits else as_it_was
    return replace(
        before,
        price=np.where(before.price == as_it_was.price, unreproduced.pre_ap_price, before.price),
        cause=np.where(unreproduced.pre_ap_missed & (before.cause == Cause.NONE), Cause.AS_PUBLISHED, before.cause),
    )


@once_per_history
def _under_own_market_limits(history: History) -> Priced:
    return _under_market_limits(history, AS_IT_WAS)


def _under_market_limits(history: History, scenario: Scenario) -> Priced:
    limits = limits_under(history, scenario)
    graph = flow_graph(history.regions, corridors_under(history, scenario).values())
    start = starting_prices(history, unreproduced_prices(history), limits)
    return market_limits(start, limits, history.regions, graph)


def _keeping_published(history: History, record: MarketRecord, priced: Priced, baseline_price: Floats) -> Priced:
    """AEMO's price wherever the scenario gives the baseline's, and wherever it did not come from dispatch."""
    unmoved = (priced.price == baseline_price) & ~np.isnan(record.rrp)
    # The rules can also change a price that AEMO did not, as when an assumed loss share tips the scale.
    unexplained = unmoved & (abs(priced.price - record.rrp) > MATCHES_WITHIN) & ~priced.is_scaled
    cause = np.select(
        [history.suspended, history.not_from_dispatch, unexplained],
        [Cause.SUSPENDED, Cause.OVERWRITTEN, Cause.AS_PUBLISHED],
        priced.cause,
    )
    price = np.where(unmoved | history.not_from_dispatch, record.rrp, priced.price)
    return Priced(price, cause, np.where(unexplained, UNTOUCHED, priced.path), priced.paths)


def fcas_outcomes(history: History, energy: Outcome) -> dict[str, Outcome]:
    """Each loaded FCAS market under energy's scenario."""
    baseline = _fcas_baseline(history)
    outcomes = baseline if energy.scenario == AS_IT_WAS else _fcas_by_the_rules(history, energy)
    finished = {}
    for market, outcome in outcomes.items():
        priced = _keeping_published(history, history.markets[market], outcome.priced, baseline[market].priced.price)
        finished[market] = replace(outcome, priced=priced)
    return finished


def every_market(history: History, scenario: Scenario = AS_IT_WAS) -> dict[str, Outcome]:
    energy = what_if(history, scenario)
    return {ENERGY: energy} | fcas_outcomes(history, energy)


@once_per_history
def _fcas_baseline(history: History) -> dict[str, Outcome]:
    return _fcas_by_the_rules(history, _baseline(history))


def _fcas_by_the_rules(history: History, energy: Outcome) -> dict[str, Outcome]:
    """A period in energy, or in any FCAS market, caps them all (report, section 2). No FCAS price is scaled."""
    limits, scenario = energy.limits, energy.scenario
    triggers = {}
    in_period = energy.in_period | shown_by_fcas_flags(history, limits)
    for market, record in history.fcas.items():
        price_change = None
        if scenario.market_cap is not None or scenario.received_prices:
            price_change = np.minimum(record.dispatch_price, limits.market_cap) - record.pre_ap_price
            price_change[history.not_from_dispatch] = 0
        triggers[market] = find_trigger(history, market, limits, price_change, scenario.received_prices)
        in_period = in_period | triggers[market].in_period

    outcomes = {}
    for market, record in history.fcas.items():
        pre_ap_price = np.minimum(record.dispatch_price, limits.market_cap)
        price = np.where(in_period, np.minimum(pre_ap_price, limits.administered_cap), pre_ap_price)
        priced = Priced.untouched(price)
        priced.cause[pre_ap_price < record.dispatch_price] = Cause.MARKET_CAP
        priced.cause[price < pre_ap_price] = Cause.ADMINISTERED_CAP
        outcomes[market] = Outcome(market, scenario, limits, pre_ap_price, triggers[market], in_period, priced)
    return outcomes
