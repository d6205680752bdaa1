"""The inputs of one dispatch interval. Prices are in $/MWh."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from math import inf, isfinite, isnan
from typing import Literal

import numpy as np

from nem_core.errors import InputError
from nem_core.market import Floats


@dataclass(frozen=True)
class Bands:
    """Up to ten prices at the connection point, each with its MW."""

    prices: tuple[float, ...]
    mw: tuple[float, ...]
    available_mw: float = inf
    loss_factor: float = 1.0

    def __post_init__(self) -> None:
        numbers_fit = (
            all(map(isfinite, self.prices)) and all(0 <= mw < inf for mw in self.mw) and self.available_mw >= 0
        )
        if len(self.prices) != len(self.mw) or not numbers_fit or not 0 < self.loss_factor < inf:
            raise InputError("An offer needs a price for each band, MW of zero or more, and a loss factor above zero.")


@dataclass(frozen=True)
class Trapezium:
    """How much of an FCAS service a unit can give at each level of energy."""

    enablement_min_mw: float
    low_breakpoint_mw: float
    high_breakpoint_mw: float
    enablement_max_mw: float


@dataclass(frozen=True)
class FcasOffer:
    service: str
    bands: Bands
    trapezium: Trapezium | None = None
    """None for a provider that is not dispatched for energy."""


@dataclass(frozen=True)
class FastStart:
    """Minutes to synchronise, to reach minimum load, to stay there, and to wind down."""

    min_load_mw: float
    minutes: tuple[float, float, float, float]
    minutes_since_start: float | None = None
    """None while the unit is off."""


@dataclass(frozen=True)
class Unit:
    """A generator sells, a load buys, and a bidirectional unit does both.

    As at AEMO, a load's MW are what it consumes, and any other unit's are what it sends out.
    """

    name: str
    region: str
    sell: Bands | None = None
    buy: Bands | None = None
    initial_mw: float | None = None
    ramp_up_mw_per_hour: float = inf
    ramp_down_mw_per_hour: float = inf
    fcas: tuple[FcasOffer, ...] = ()
    fast_start: FastStart | None = None

    @property
    def is_load(self) -> bool:
        return self.sell is None and self.buy is not None


@dataclass(frozen=True)
class SnspDirection:
    sending_mlf: float = 1.0
    receiving_mlf: float = 1.0
    offer: Bands | None = None
    """None is the whole capacity at $0."""


@dataclass(frozen=True)
class Link:
    """An interconnector. An SNSP's flow is measured where it is received, and its sender bears the loss."""

    name: str
    from_region: str
    to_region: str
    min_mw: float
    max_mw: float
    loss_mw: Callable[[Floats], Floats] = np.zeros_like
    loss_share: float = 0.5
    breakpoints_mw: tuple[float, ...] = ()
    """With none, the loss curve is followed exactly."""
    snsp: tuple[SnspDirection, SnspDirection] | None = None
    """Forward and reverse. None for a regulated link."""


class Purpose(StrEnum):
    SYSTEM_NORMAL = "system normal"
    OUTAGE = "network outage"
    RAMPING = "ramping"
    NEGATIVE_RESIDUE = "negative residue management"
    FIXED_LOADING = "fixed loading"
    RATE_OF_CHANGE = "rate of change"
    FCAS = "FCAS"
    NON_CONFORMANCE = "non-conformance"
    NETWORK_SUPPORT = "network support"
    INTERVENTION = "intervention"

    @property
    def moves_local_prices(self) -> bool:
        return self not in (Purpose.FCAS, Purpose.NON_CONFORMANCE, Purpose.NETWORK_SUPPORT, Purpose.INTERVENTION)


@dataclass(frozen=True)
class Constraint:
    """A generic constraint. Unit and region terms are keyed by (name, market)."""

    name: str
    sense: Literal["<=", ">=", "="]
    rhs: float
    unit_terms: Mapping[tuple[str, str], float] = field(default_factory=dict)
    link_terms: Mapping[str, float] = field(default_factory=dict)
    region_terms: Mapping[tuple[str, str], float] = field(default_factory=dict)
    penalty_weight: float = 30.0
    """A violation costs this many times the market cap. Infinity forbids one."""
    purpose: Purpose = Purpose.SYSTEM_NORMAL


@dataclass(frozen=True)
class Case:
    demand_mw: Mapping[str, float]
    units: tuple[Unit, ...]
    links: tuple[Link, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    market_cap: float = 20_000.0
    losses_in_balance: bool = False
    """Scale each unit's MW by its loss factor in the energy balance, instead of dividing its prices by it."""
    offers_to_the_cent: bool = True
    """As at AEMO. The worked examples keep every digit."""

    def __post_init__(self) -> None:
        for group in (self.units, self.links, self.constraints):
            if repeated := [name for name, times in Counter(item.name for item in group).items() if times > 1]:
                raise InputError(f"The name {repeated[0]} is used twice. Rename one.")
        placed = [(unit.name, unit.region) for unit in self.units]
        placed += [(link.name, region) for link in self.links for region in (link.from_region, link.to_region)]
        for name, region in placed:
            if not isfinite(self.demand_mw.get(region, inf)):
                raise InputError(f"{name} is in {region}, which has no demand. Give {region} a demand, even of zero.")
        for link in self.links:
            if not -inf < link.min_mw <= link.max_mw < inf:
                raise InputError(f"{link.name} needs finite limits, the lower first. Correct them.")
        self._check_constraints()

    def _check_constraints(self) -> None:
        units = {unit.name for unit in self.units}
        links = {link.name for link in self.links}
        for constraint in self.constraints:
            unknown = ({name for name, _ in constraint.unit_terms} - units) | (set(constraint.link_terms) - links)
            unknown |= {region for region, _ in constraint.region_terms} - set(self.demand_mw)
            if unknown or isnan(constraint.rhs):
                fault = f"names {min(unknown)}, which is not in the case" if unknown else "has no right-hand side"
                raise InputError(f"The constraint {constraint.name} {fault}. Correct it.")


@dataclass(frozen=True)
class Change:
    """A difference from a case, for solving it again quickly."""

    extra_demand_mw: Mapping[str, float] = field(default_factory=dict)
    relaxed_mw: Mapping[str, float] = field(default_factory=dict)
    """By constraint. Infinity removes it."""
    units_out: frozenset[str] = frozenset()


NO_CHANGE = Change()
