"""What AEMO published for a stretch of intervals, as arrays by region and interval. NaN is not known."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, Bools, Floats, Ints
from nem_core.rules.administered import cumulative
from nem_core.rules.administered.corridors import Corridor, LinkFlow, net_corridors, preferring_published
from nem_core.rules.settings import PriceLimits

MATCHES_WITHIN = 0.02  # $/MWh: some sources round prices to the cent, and scaling carries that along
# APCFLAG's bits
ADMINISTERED_FLAG, OVERRIDE_FLAG, MARKET_LIMIT_FLAG, OVERWRITE_FLAG, SCALED_FLAG = 1, 2, 4, 8, 16

T = TypeVar("T")


def has_flag(flags: Ints, flag: int) -> Bools:
    return flags & flag > 0


def at_own_cap(flags: Ints) -> Bools:
    """A price scaled from a neighbour's cap can carry the cap's bit without its own region being in a period."""
    return has_flag(flags, ADMINISTERED_FLAG) & ~has_flag(flags, SCALED_FLAG)


def overwritten_or_suspended(flags: Ints, suspended: Bools) -> Bools:
    """Prices that no rule derives from dispatch."""
    return suspended | has_flag(flags, OVERWRITE_FLAG)


def dispatch_prices(rop: Floats, flags: Ints, suspended: Bools) -> Floats:
    """What the caps start from. When load is shed, AEMO overrides the price with the market cap, whatever that is."""
    overridden = has_flag(flags, OVERRIDE_FLAG) & ~has_flag(flags, SCALED_FLAG)
    price = np.where(overridden, np.inf, rop)
    return np.where(overwritten_or_suspended(flags, suspended), np.nan, price)


@dataclass(frozen=True)
class MarketRecord:
    """Energy's figures, or one FCAS market's."""

    dispatch_price: Floats
    """ROP, or the nearest to it that is loaded."""
    rrp: Floats
    pre_ap_price: Floats
    """After the market cap, and before administered pricing."""
    cumulative_price: cumulative.CumulativePrice
    flagged: Bools
    """At the region's own administered cap or floor, by APCFLAG."""
    declared: Bools
    """In a period that AEMO declared."""


@dataclass(frozen=True, eq=False)
class History:
    times: pd.DatetimeIndex
    shown: slice
    """The intervals of the chosen range. The others fill its cumulative prices and its last half hour."""
    regions: tuple[str, ...]
    limits: PriceLimits
    markets: Mapping[str, MarketRecord]
    flags: Ints
    suspended: Bools
    links: tuple[LinkFlow, ...]
    """This run's flows, which scale its prices."""
    settled_links: tuple[LinkFlow, ...]
    """The physical flows, which earn residues."""
    half_hourly_prices: Floats
    """AEMO's settlement price of each interval's half hour, before October 2021."""
    published_corridors: Mapping[tuple[str, str], Corridor] = field(default_factory=dict)

    @property
    def energy(self) -> MarketRecord:
        return self.markets[ENERGY]

    @property
    def fcas(self) -> dict[str, MarketRecord]:
        return {market: record for market, record in self.markets.items() if market != ENERGY}

    @cached_property
    def clock(self) -> cumulative.Clock:
        return cumulative.make_clock(self.times)

    @cached_property
    def not_from_dispatch(self) -> Bools:
        return overwritten_or_suspended(self.flags, self.suspended)

    @cached_property
    def fcas_flagged(self) -> Bools:
        """Where some FCAS price is at the administered cap. Any period caps them all, so its market is not known."""
        flagged = np.full(self.flags.shape, False)
        for record in self.fcas.values():
            flagged |= record.flagged
        return flagged

    @cached_property
    def corridors(self) -> dict[tuple[str, str], Corridor]:
        return preferring_published(net_corridors(self.links), self.published_corridors)


def once_per_history(work: Callable[[History], T]) -> Callable[[History], T]:
    """A slider asks for the same baseline again and again. The result is kept for just as long as its history is."""
    results: WeakKeyDictionary[History, T] = WeakKeyDictionary()

    @wraps(work)
    def remembered(history: History) -> T:
        if history not in results:
            results[history] = work(history)
        return results[history]

    return remembered
