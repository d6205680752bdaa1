"""A price as the sum of the offers that move when a region needs one MW more.

Rows come as `store.setters.price_setters` gives them, from AEMO's files or from our own solve.
"""

from enum import StrEnum, auto

import numpy as np
import pandas as pd

from nem_core.market import ENERGY

PRICE_KEY = ["interval_end", "region"]
ADDS_UP_WITHIN = 0.01  # $/MWh
_INCREASE_DECIMALS = 5  # as AEMO publishes it


class Form(StrEnum):
    """What moved."""

    ENERGY = auto()
    FCAS = auto()
    MARKET_LINK = auto()
    TIE_BREAK = auto()
    VIOLATION = auto()
    UNKNOWN = auto()


UNIT_FORMS = [Form.ENERGY, Form.FCAS]


def contribution(band_cost: "pd.Series[float]", market: "pd.Series[str]") -> "pd.Series[float]":
    """A part of the price. AEMO states an FCAS price the other way about, as what one MW less would save."""
    return band_cost.where(market == ENERGY, -band_cost)


def moves(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with their `form`, and three figures in everyday signs.

    moved_mw: how much more of the offer is dispatched. For a buyer, that is more consumption.
    price_in_dispatch: the band's price. For a buyer, that is what it would pay.
    contribution: its part of the price.
    """
    return rows.assign(
        form=_forms(rows),
        moved_mw=rows["increase"].where(rows["market"] == ENERGY, -rows["increase"]),
        price_in_dispatch=rows["band_price"].mask(rows["is_buying"], -rows["band_price"]),
        contribution=contribution(rows["band_cost"], rows["market"]),
    )


def _forms(rows: pd.DataFrame) -> "pd.Series[str]":
    """A market link's offer is named as `T-V-MNSP1,TAS1`, and a tie as `GSTONE5,ENOF,2,GSTONE6,ENOF,2`."""
    is_offer = rows["offer_market"].notna() & rows["unit"].notna()
    commas = rows["unit"].str.count(",")
    tests = {
        Form.MARKET_LINK: is_offer & (commas == 1),
        Form.ENERGY: is_offer & (commas == 0) & (rows["offer_market"] == ENERGY),
        Form.FCAS: is_offer & (commas == 0),
        Form.TIE_BREAK: rows["offer_code"].str.contains("TBSlack", case=False),
        Form.VIOLATION: rows["offer_code"].str.contains("deficit|surplus|violation", case=False),
    }
    first = np.select([test.to_numpy(bool) for test in tests.values()], range(len(tests)), len(tests))
    return pd.Series(pd.array([*tests, Form.UNKNOWN], "str").take(first), rows.index)


def main_setters(moved: pd.DataFrame) -> pd.DataFrame:
    """Of one market's `moves`, a row for each unit that a price is counted to. A price can have none.

    It is the unit whose movement is nearest 1 MW in size. Units that move one way at one price are tied, and are
    measured together, since dispatch shares the MW among them. Offers in the price's own market come first, then other
    FCAS, since regulation can stand in for the five-minute service. A market link only carries the MW.
    A price that is mostly a penalty, or of an unknown form, is counted to no unit.
    """
    not_offers = moved[moved["form"].isin([Form.VIOLATION, Form.UNKNOWN])]
    parts = not_offers.groupby([*PRICE_KEY, "dispatch_price"], as_index=False)["contribution"].sum()
    penalties = parts.loc[parts["contribution"].abs() > parts["dispatch_price"].abs() / 2, PRICE_KEY]

    is_own = moved["offer_market"] == moved["market"]
    is_stand_in = (moved["form"] == Form.FCAS) & (moved["market"] != ENERGY)
    offers = moved[moved["form"].isin(UNIT_FORMS) & (is_own | is_stand_in)]
    units = offers.assign(is_own=is_own).groupby([*PRICE_KEY, "unit", "is_own", "is_buying"], sort=False)
    found = units.agg(
        moved_mw=("moved_mw", "sum"), lowest=("price_in_dispatch", "min"), highest=("price_in_dispatch", "max")
    ).reset_index()
    found = found[found["moved_mw"] != 0].merge(penalties, "left_anti", PRICE_KEY)

    found = found[found["is_own"] == found.groupby(PRICE_KEY)["is_own"].transform("max")]
    found["is_more"] = found["moved_mw"] > 0
    found["unpriced_unit"] = found["unit"].where(found["lowest"].isna())  # a blank price shows no tie
    ties = found.groupby([*PRICE_KEY, "lowest", "highest", "unpriced_unit", "is_buying", "is_more"], dropna=False)
    found["from_one_mw"] = (ties["moved_mw"].transform("sum").abs() - 1).abs().round(_INCREASE_DECIMALS)
    found = found[found["from_one_mw"] == found.groupby(PRICE_KEY)["from_one_mw"].transform("min")]
    return found[[*PRICE_KEY, "unit", "is_buying"]]
