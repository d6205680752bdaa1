"""The settings that a what-if changes, and the limits and links that follow from them."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

import numpy as np

from nem_core.errors import InputError
from nem_core.market import Bools, Floats
from nem_core.rules.administered.corridors import Corridor, LinkFlow, net_corridors, preferring_published
from nem_core.rules.administered.cumulative import Clock
from nem_core.rules.administered.history import History
from nem_core.rules.settings import PriceLimits


@dataclass(frozen=True)
class Scenario:
    """What to change. Whatever is left out stays as it was."""

    cap: float | None = None
    threshold: float | None = None
    """On the basis of the range's last interval: a sum of half-hourly prices until October 2021."""
    market_cap: float | None = None
    held: tuple[str, ...] = ()
    """Regions held in an administered price period throughout."""
    scaling: bool = True
    """Whether the administered cap scales neighbours. The market cap always does."""
    regulated: tuple[tuple[str, bool], ...] = ()
    """Links whose status is switched."""
    received_prices: bool = False
    """A rule made in 2026: sum a price as scaled by a neighbour's period, and leave out suspended intervals."""

    def __post_init__(self) -> None:
        _check_amount("administered cap", self.cap)
        _check_amount("cumulative price threshold", self.threshold)
        _check_amount("market cap", self.market_cap)

    @property
    def changes_market_limits(self) -> bool:
        """The market cap, or the links along which it scales."""
        return self.market_cap is not None or bool(self.regulated)


def _check_amount(name: str, dollars: float | None) -> None:
    if dollars is not None and not 0 <= dollars < np.inf:
        raise InputError(f"The {name} cannot be {dollars}. Give an amount in dollars, of zero or more.")


AS_IT_WAS = Scenario()


def real_changes(history: History, scenario: Scenario) -> Scenario:
    """The scenario without any setting that is AEMO's own throughout the range."""
    if unknown := set(scenario.held) - set(history.regions):
        raise InputError(
            f"No prices are loaded for {', '.join(sorted(unknown))}. Choose from {', '.join(history.regions)}."
        )

    def unless_own(chosen: float | None, own: Floats) -> float | None:
        return None if (own[history.shown] == chosen).all() else chosen

    return replace(
        scenario,
        cap=unless_own(scenario.cap, history.limits.administered_cap),
        threshold=unless_own(scenario.threshold, history.limits.threshold),
        market_cap=unless_own(scenario.market_cap, history.limits.market_cap),
    )


def threshold_basis(history: History) -> float:
    """The five-minute prices in each price that a what-if's threshold counts."""
    in_range = history.clock.per_trading_interval[history.shown]
    return float(in_range[-1]) if len(in_range) else 1.0


def limits_under(history: History, scenario: Scenario) -> PriceLimits:
    return limits_at(history.limits, scenario, history.clock, threshold_basis(history))


def limits_at(limits: PriceLimits, scenario: Scenario, clock: Clock, basis: float) -> PriceLimits:
    """`basis` is the five-minute prices in each price that the scenario's threshold counts."""
    if scenario.cap is not None:
        limits = replace(limits, administered_cap=np.full(len(clock.times), float(scenario.cap)))
    if scenario.market_cap is not None:
        limits = replace(limits, market_cap=np.full(len(clock.times), float(scenario.market_cap)))
    if scenario.threshold is not None:
        limits = replace(limits, threshold=scenario.threshold * basis / clock.per_trading_interval)
    return limits


def harder_to_trigger(history: History, limits: PriceLimits) -> Bools:
    """By interval. Where it is so, a period that AEMO had is no longer sure."""
    return (limits.threshold > history.limits.threshold) | (limits.market_cap < history.limits.market_cap)


def link_statuses(history: History) -> dict[str, bool]:
    """Whether each link was regulated, as the range ended."""
    return {link.name: bool(link.regulated[-1]) for link in history.links}


def switching(history: History, names: Container[str]) -> tuple[tuple[str, bool], ...]:
    """A scenario's `regulated`, with each of these links given the status that it did not have."""
    return tuple((name, not was) for name, was in link_statuses(history).items() if name in names)


def links_under(links: Iterable[LinkFlow], scenario: Scenario) -> list[LinkFlow]:
    switched = dict(scenario.regulated)
    return [
        replace(link, regulated=np.full(len(link.flow_mw), switched[link.name])) if link.name in switched else link
        for link in links
    ]


def corridors_under(history: History, scenario: Scenario) -> dict[tuple[str, str], Corridor]:
    """AEMO's published factor does not hold between two regions whose link the scenario switches."""
    if not scenario.regulated:
        return history.corridors
    switched = [link.regions for link in history.links if link.name in dict(scenario.regulated)]
    published = {pair: theirs for pair, theirs in history.published_corridors.items() if set(pair) not in switched}
    return preferring_published(net_corridors(links_under(history.links, scenario)), published)
