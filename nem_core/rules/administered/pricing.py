"""From dispatch prices to settlement prices: the market cap and floor, then the administered cap and floor."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import networkx as nx
import numpy as np

from nem_core.market import Bools, Floats, Ints
from nem_core.rules.administered.scaling import UNTOUCHED, Limited, Path, apply_cap, apply_floor
from nem_core.rules.settings import PriceLimits


class Cause(IntEnum):
    """What last changed a price."""

    NONE = 0
    MARKET_CAP = 1
    MARKET_CAP_SCALING = 2
    MARKET_FLOOR = 3
    MARKET_FLOOR_SCALING = 4
    ADMINISTERED_CAP = 5
    ADMINISTERED_CAP_SCALING = 6
    ADMINISTERED_FLOOR = 7
    ADMINISTERED_FLOOR_SCALING = 8
    OVERWRITTEN = 9
    SUSPENDED = 10
    AS_PUBLISHED = 11
    """AEMO changed it in a way that the loaded data does not reproduce."""

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")

    @property
    def is_scaling(self) -> bool:
        return self in _SCALING_FROM.values()

    @property
    def is_floor(self) -> bool:
        return self.limit in (Cause.MARKET_FLOOR, Cause.ADMINISTERED_FLOOR)

    @property
    def limit(self) -> "Cause":
        """The cap or floor behind it."""
        return next((limit for limit, scaled in _SCALING_FROM.items() if scaled is self), self)


_SCALING_FROM = {
    Cause.MARKET_CAP: Cause.MARKET_CAP_SCALING,
    Cause.MARKET_FLOOR: Cause.MARKET_FLOOR_SCALING,
    Cause.ADMINISTERED_CAP: Cause.ADMINISTERED_CAP_SCALING,
    Cause.ADMINISTERED_FLOOR: Cause.ADMINISTERED_FLOOR_SCALING,
}
SCALING_CAUSES = list(_SCALING_FROM.values())
ADMINISTERED_CAUSES = [cause for cause in Cause if cause.limit in (Cause.ADMINISTERED_CAP, Cause.ADMINISTERED_FLOOR)]
LIMIT_CAUSES = [*_SCALING_FROM, *SCALING_CAUSES]


@dataclass(frozen=True)
class Priced:
    price: Floats
    cause: Ints
    path: Ints
    paths: tuple[Path, ...] = ()

    @classmethod
    def untouched(cls, price: Floats) -> "Priced":
        return cls(price, np.zeros(price.shape, np.int8), np.full(price.shape, UNTOUCHED, np.int16))

    def has_cause(self, causes: Sequence[Cause]) -> Bools:
        return np.array([cause in causes for cause in Cause])[self.cause]

    @property
    def is_scaled(self) -> Bools:
        return self.has_cause(SCALING_CAUSES)

    @property
    def is_limited(self) -> Bools:
        """Changed by a cap or floor: its own region's, or a neighbour's."""
        return self.has_cause(LIMIT_CAUSES)

    def path_at(self, row: int, at: int) -> Path:
        """Empty for a price that no limit changed, or whose path is not known."""
        index = self.path[row, at]
        return () if index == UNTOUCHED else self.paths[index]

    def then(self, limited: Limited, cause: Cause) -> "Priced":
        if not limited.paths:
            return self
        changed = limited.path != UNTOUCHED
        causes = np.array([_SCALING_FROM[cause] if len(path) > 1 else cause for path in limited.paths], np.int8)
        return Priced(
            limited.price,
            np.where(changed, causes[limited.path], self.cause),
            np.where(changed, limited.path + len(self.paths), self.path),
            (*self.paths, *limited.paths),
        )


def market_limits(price: Floats, limits: PriceLimits, regions: Sequence[str], graph: "nx.DiGraph[str]") -> Priced:
    """The price before administered pricing, which is what the cumulative price sums (Rules, clause 3.9.5)."""
    everywhere = np.full(price.shape, True)
    at_cap = apply_cap(price, limits.market_cap, everywhere, regions, graph)
    at_floor = apply_floor(at_cap.price, limits.market_floor, everywhere, regions, graph)
    return Priced.untouched(price).then(at_cap, Cause.MARKET_CAP).then(at_floor, Cause.MARKET_FLOOR)


def administered_limits(
    before: Priced, cap: Floats, in_period: Bools, regions: Sequence[str], graph: "nx.DiGraph[str]"
) -> Priced:
    """The administered floor is minus the cap (administered pricing report, sections 2 and 3)."""
    capped = before.then(apply_cap(before.price, cap, in_period, regions, graph), Cause.ADMINISTERED_CAP)
    return capped.then(apply_floor(capped.price, -cap, in_period, regions, graph), Cause.ADMINISTERED_FLOOR)
