"""Who sets each price in our own dispatch: the offers that move, in the solver's last basis, for one MW more."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from nem_core.market import ENERGY, FCAS_CODES


@dataclass(frozen=True)
class Mover:
    """A band of an offer, or else the violation of a limit, which has no market and no band."""

    unit: str
    price: float
    """The cost of one more MW of it. A buyer's is minus its bid."""
    market: str | None = None
    band: int | None = None
    is_buying: bool = False
    has_two_sides: bool = False

    @property
    def code(self) -> str:
        """As in AEMO's price setter files. A violation's is our own word."""
        if self.market is None:
            return "Violation"
        if self.market != ENERGY:
            return FCAS_CODES.get(self.market, self.market)
        if self.has_two_sides:
            return "BDOF,LOAD" if self.is_buying else "BDOF,GEN"
        return "LDOF" if self.is_buying else "ENOF"


Movers = dict[int, tuple[Mover, float]]
"""By column of the programme: what it is part of, and the MW of that for each MW of the column."""

_COLUMNS = {
    "interval_end": "datetime64[us]",
    "region": "str",
    "market": "str",
    "position": "int64",
    "dispatch_price": "float64",
    "unit": "str",
    "offer_code": "str",
    "offer_market": "str",
    "is_buying": "bool",
    "band": "float64",
    "band_code": "str",
    "increase": "float64",
    "band_price": "float64",
    "band_cost": "float64",
    "is_rerun": "bool",
    "other_attributes": "str",
}


def increases_mw(response: Mapping[int, float], movers: Movers, market: str) -> dict[Mover, float]:
    """How far each offer moves, from how far each column does when one more MW is needed.

    AEMO states an FCAS price the other way about, as what is saved when one MW less is needed.
    """
    sign = 1 if market == ENERGY else -1
    found: dict[Mover, float] = defaultdict(float)
    for column in sorted(response.keys() & movers.keys()):
        mover, mw_per_mw = movers[column]
        found[mover] += sign * mw_per_mw * response[column]
    return dict(found)


def setter_rows(
    interval_end: pd.Timestamp,
    prices: Mapping[tuple[str, str], float],
    increases: Mapping[tuple[str, str], Mapping[Mover, float]],
) -> pd.DataFrame:
    """The columns and signs of `store.setters.price_setters`. Both mappings are by region and market."""
    rows = [
        {
            "interval_end": interval_end,
            "region": region,
            "market": market,
            "position": position,
            "dispatch_price": prices[region, market],
            "unit": mover.unit,
            "offer_code": mover.code,
            "offer_market": mover.market,
            "is_buying": mover.is_buying,
            "band": mover.band,
            "band_code": None if mover.band is None else str(mover.band),
            "increase": mw,
            "band_price": mover.price,
            "band_cost": mw * mover.price,
            "is_rerun": False,
        }
        for region, market in sorted(increases)
        for position, (mover, mw) in enumerate(increases[region, market].items(), 1)
    ]
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
