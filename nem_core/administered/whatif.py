"""Replaying a stretch of history under other settings. Bids and flows stay as they were."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import networkx as nx
import numpy as np
import pandas as pd

from nem_core.administered import cumulative
from nem_core.administered.corridors import Corridor, LinkFlow, net_corridors
from nem_core.administered.pricing import SCALING_CAUSES, Cause, Priced, administered_limits, market_limits
from nem_core.administered.scaling import UNTOUCHED, flow_graph
from nem_core.errors import InputError
from nem_core.market import ENERGY, Bools, Floats, Ints
from nem_core.settings import PriceLimits

MATCHES_WITHIN = 0.02  # $/MWh: some sources round prices to the cent, and scaling carries that along
# APCFLAG's bits
ADMINISTERED_FLAG, OVERRIDE_FLAG, MARKET_LIMIT_FLAG, OVERWRITE_FLAG, SCALED_FLAG = 1, 2, 4, 8, 16


def at_own_cap(flags: Ints) -> Bools:
    """A price scaled from a neighbour's cap can carry the cap's bit without its own region being in a period."""
    return flags & (ADMINISTERED_FLAG | SCALED_FLAG) == ADMINISTERED_FLAG


@dataclass(frozen=True)
class Scenario:
    """What to change. Whatever is left out stays as it was."""

    cap: float | None = None
    threshold: float | None = None
    market_cap: float | None = None
    held: tuple[str, ...] = ()
    """Regions held in an administered price period throughout."""
    scaling: bool = True
    regulated: tuple[tuple[str, bool], ...] = ()
    """Links whose status is switched."""

    def __post_init__(self) -> None:
        named = {
            "administered cap": self.cap,
            "cumulative price threshold": self.threshold,
            "market cap": self.market_cap,
        }
        for name, value in named.items():
            if value is not None and not 0 <= value < np.inf:
                raise InputError(f"The {name} cannot be {value}. Give an amount in dollars, of zero or more.")


AS_IT_WAS = Scenario()


@dataclass(frozen=True)
class MarketRecord:
    """One market's published figures, by region and interval. NaN is not known."""

    original: Floats
    published: Floats
    pre_ap: Floats
    """Before administered pricing."""
    sums: Floats
    """Five-minute cumulative prices."""
    complete: Bools
    """Whether each sum covers its whole window."""
    declared: Bools
    """In a period by AEMO's own declaration or flag."""


@dataclass(frozen=True)
class History:
    times: pd.DatetimeIndex
    regions: tuple[str, ...]
    limits: PriceLimits
    markets: Mapping[str, MarketRecord]
    flags: Ints
    suspended: Bools
    links: tuple[LinkFlow, ...] = ()
    published_corridors: Mapping[tuple[str, str], Corridor] = field(default_factory=dict)

    @cached_property
    def clock(self) -> cumulative.Clock:
        return cumulative.make_clock(self.times)

    @cached_property
    def derived(self) -> "Outcome":
        """History by the rules alone, with no help from published prices."""
        return _apply_rules(self, AS_IT_WAS, self.dispatched, None)

    @cached_property
    def set_aside(self) -> Bools:
        """Prices that no rule derives from dispatch."""
        return self.suspended | (self.flags & OVERWRITE_FLAG > 0)

    @cached_property
    def dispatched(self) -> Floats:
        return self.before_limits(self.markets[ENERGY].original)

    def before_limits(self, original: Floats) -> Floats:
        """When load is shed, AEMO overrides the price with the market cap, whatever that cap is."""
        overridden = self.flags & (OVERRIDE_FLAG | SCALED_FLAG) == OVERRIDE_FLAG
        return np.where(self.set_aside, np.nan, np.where(overridden, np.inf, original))

    @cached_property
    def underived(self) -> Bools:
        """Published prices that the rules miss, as when the capped neighbour or the flows are not loaded.

        A price that we scale nearly as AEMO did is not among them: it differs only by an assumed loss share.
        """
        energy, ours = self.markets[ENERGY], self.derived.priced
        error = abs(ours.price - energy.published)
        nearly = np.isin(ours.cause, SCALING_CAUSES) & (error < abs(energy.original - energy.published))
        return (error > MATCHES_WITHIN) & ~nearly

    @cached_property
    def baseline(self) -> "Outcome":
        return _apply_rules(self, AS_IT_WAS, self.start(AS_IT_WAS), None)

    @cached_property
    def graph(self) -> "nx.DiGraph[str]":
        return flow_graph(self.regions, self.corridors().values())

    def start(self, scenario: Scenario) -> Floats:
        as_published = self.underived & (scenario.scaling or self.flags & SCALED_FLAG == 0)
        return np.where(as_published, self.markets[ENERGY].published, self.dispatched)

    def links_under(self, scenario: Scenario) -> list[LinkFlow]:
        switched = dict(scenario.regulated)
        return [
            replace(link, regulated=np.full(len(self.times), switched[link.name])) if link.name in switched else link
            for link in self.links
        ]

    def corridors(self, scenario: Scenario = AS_IT_WAS) -> dict[tuple[str, str], Corridor]:
        """AEMO's published factors where loaded, except between regions whose link the scenario switches."""
        return self._corridors(scenario) if scenario.regulated else self._corridors_as_they_were

    @cached_property
    def _corridors_as_they_were(self) -> dict[tuple[str, str], Corridor]:
        return self._corridors(AS_IT_WAS)

    def _corridors(self, scenario: Scenario) -> dict[tuple[str, str], Corridor]:
        corridors = net_corridors(self.links_under(scenario))
        switched = [{link.from_region, link.to_region} for link in self.links if link.name in dict(scenario.regulated)]
        for pair, theirs in self.published_corridors.items():
            if set(pair) not in switched:
                ours, known = corridors.get(pair, theirs), ~np.isnan(theirs.irlf)
                flow_mw, irlf = np.where(known, [theirs.flow_mw, theirs.irlf], [ours.flow_mw, ours.irlf])
                corridors[pair] = Corridor(*pair, flow_mw, irlf)
        return corridors


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    limits: PriceLimits
    pre_ap: Floats
    sums: Floats
    breached: Bools
    in_period: Bools
    priced: Priced


def what_if(history: History, scenario: Scenario = AS_IT_WAS) -> Outcome:
    """Energy prices under a scenario. A price that the scenario does not move is AEMO's, to the last digit."""
    if unknown := set(scenario.held) - set(history.regions):
        raise InputError(
            f"No prices are loaded for {', '.join(sorted(unknown))}. Choose from {', '.join(history.regions)}."
        )
    energy, baseline = history.markets[ENERGY], history.baseline
    outcome = baseline if scenario == AS_IT_WAS else _apply_rules(history, scenario, history.start(scenario), baseline)
    priced = outcome.priced
    unmoved = ((priced.price == baseline.priced.price) | history.set_aside) & ~np.isnan(energy.published)
    kept = unmoved & history.underived
    cause = np.where(kept, np.int8(Cause.AS_PUBLISHED), priced.cause)
    cause[history.set_aside], cause[history.suspended] = Cause.OVERWRITTEN, Cause.SUSPENDED
    price = np.where(unmoved, energy.published, priced.price)
    return replace(outcome, priced=Priced(price, cause, np.where(kept, UNTOUCHED, priced.path), priced.paths))


def _apply_rules(history: History, scenario: Scenario, start: Floats, baseline: Outcome | None) -> Outcome:
    changes = {"administered_cap": scenario.cap, "threshold": scenario.threshold, "market_cap": scenario.market_cap}
    arrays = {name: np.full(len(history.times), float(value)) for name, value in changes.items() if value is not None}
    limits = replace(history.limits, **arrays)  # type: ignore[arg-type]
    graph = history.graph
    if scenario.regulated or not scenario.scaling:
        graph = flow_graph(history.regions, history.corridors(scenario).values() if scenario.scaling else ())
    before = market_limits(start, limits.market_cap, limits.market_floor, history.regions, graph)
    change = None if baseline is None else before.price - baseline.pre_ap
    sums, breached, in_period = _periods(history, ENERGY, limits, change)
    in_period |= np.isin(history.regions, scenario.held)[:, None]
    priced = administered_limits(before, limits.administered_cap, in_period, history.regions, graph)
    return Outcome(scenario, limits, before.price, sums, breached, in_period, priced)


def _periods(history: History, market: str, limits: PriceLimits, change: Floats | None) -> tuple[Floats, Bools, Bools]:
    record, clock = history.markets[market], history.clock
    sums = record.sums
    if change is not None and (abs(change) > 0).any():
        sums = sums + cumulative.window_sums(change, clock)
    breached = cumulative.breaches(sums, limits.threshold, clock, market == ENERGY)
    # A declared period stands unless the scenario makes one harder to trigger.
    as_easy = ~((limits.threshold > history.limits.threshold) | (limits.market_cap < history.limits.market_cap))
    return sums, breached, cumulative.in_period(breached, clock) | (record.declared & as_easy)


def fcas_outcomes(history: History, energy: Outcome) -> dict[str, Outcome]:
    """Each loaded FCAS market under the same scenario. A period in energy or in any FCAS caps them all."""
    limits, was = energy.limits, history.limits
    fcas = {market: record for market, record in history.markets.items() if market != ENERGY}
    before = {market: np.minimum(record.original, limits.market_cap) for market, record in fcas.items()}
    found = {
        market: _periods(history, market, limits, before[market] - np.minimum(record.original, was.market_cap))
        for market, record in fcas.items()
    }
    held = np.any([energy.in_period, *(in_period for _, _, in_period in found.values())], axis=0)
    outcomes = {}
    for market, record in fcas.items():
        priced = Priced.untouched(np.where(held, np.minimum(before[market], limits.administered_cap), before[market]))
        priced.cause[before[market] < record.original] = Cause.MARKET_CAP
        priced.cause[priced.price < before[market]] = Cause.ADMINISTERED_CAP
        priced.price[history.set_aside] = record.published[history.set_aside]
        priced.cause[history.set_aside] = Cause.NONE
        outcomes[market] = Outcome(energy.scenario, limits, before[market], *found[market], priced)
    return outcomes
