"""From dispatch prices to settlement prices: the market cap and floor, then the administered cap and floor."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import networkx as nx
import numpy as np

from nem_core.administered.scaling import UNTOUCHED, Limited, Path, apply_cap, apply_floor
from nem_core.market import Bools, Floats, Ints


class Cause(IntEnum):
    """What last changed a price. Each limit is followed by its scaled form."""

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
        return self.name.endswith("SCALING")


SCALING_CAUSES = [cause for cause in Cause if cause.is_scaling]


@dataclass(frozen=True)
class Priced:
    price: Floats
    cause: Ints
    path: Ints
    paths: tuple[Path, ...] = ()

    @classmethod
    def untouched(cls, price: Floats) -> "Priced":
        return cls(price, np.zeros(price.shape, np.int8), np.full(price.shape, UNTOUCHED, np.int16))

    def then(self, limited: Limited, cause: Cause) -> "Priced":
        if not limited.paths:
            return self
        changed = limited.path != UNTOUCHED
        causes = np.array([cause + (len(path) > 1) for path in limited.paths], np.int8)
        return Priced(
            limited.price,
            np.where(changed, causes[limited.path], self.cause),
            np.where(changed, limited.path + len(self.paths), self.path),
            (*self.paths, *limited.paths),
        )


def market_limits(
    price: Floats, cap: Floats, floor: Floats, regions: Sequence[str], graph: "nx.DiGraph[str]"
) -> Priced:
    """The price before administered pricing, which is what the cumulative price sums."""
    everywhere = np.full(price.shape, True)
    capped = Priced.untouched(price).then(apply_cap(price, cap, everywhere, regions, graph), Cause.MARKET_CAP)
    return capped.then(apply_floor(capped.price, floor, everywhere, regions, graph), Cause.MARKET_FLOOR)


def administered_limits(
    before: Priced, cap: Floats, in_period: Bools, regions: Sequence[str], graph: "nx.DiGraph[str]"
) -> Priced:
    """The administered floor is minus the cap."""
    capped = before.then(apply_cap(before.price, cap, in_period, regions, graph), Cause.ADMINISTERED_CAP)
    return capped.then(apply_floor(capped.price, -cap, in_period, regions, graph), Cause.ADMINISTERED_FLOOR)
