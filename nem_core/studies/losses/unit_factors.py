"""Units' loss factors in the loaded register, by financial year, and what they cost or earned."""

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, INTERVAL_HOURS, Run, Span, financial_years
from nem_core.rules.losses.generators import price_at_connection_point
from nem_core.rules.units import BIDIRECTIONAL, LOAD, UNKNOWN
from nem_core.store import Store, regions, units


def factors_by_year(store: Store) -> pd.DataFrame:
    """Each unit's last entry of each financial year. A factor is transmission x distribution, as dispatch uses it."""
    register = units.register(store)
    entries = register.dated[
        (register.dated["sell_loss_factor"] > 0) & (register.dated["end"] > register.dated["start"])
    ]
    rows = register.describe(entries[["duid"]].assign(interval_end=entries["start"] + INTERVAL))
    rows["year"] = financial_years(pd.DatetimeIndex(rows["interval_end"]))
    rows = rows.drop_duplicates(["duid", "year"], keep="last")
    rows["loss_factor"] = rows["sell_loss_factor"].where(rows["unit_type"] != LOAD, rows["buy_loss_factor"])
    return rows.dropna(subset="loss_factor")


def sellers_of(factors: pd.DataFrame, year: int) -> pd.DataFrame:
    """A year's units other than loads, or its loads if it has no others. The lowest factor is first."""
    own = factors[factors["year"] == year].sort_values("loss_factor", kind="stable")
    return own[own["unit_type"] != LOAD] if (own["unit_type"] != LOAD).any() else own


def largest_moves(factors: pd.DataFrame, year: int) -> pd.DataFrame:
    before = factors[factors["year"] == year - 1].set_index("duid")["loss_factor"].rename("previous_factor")
    rows = factors[factors["year"] == year].join(before, "duid", how="inner")
    rows["factor_move"] = rows["loss_factor"] - rows["previous_factor"]
    rows = rows[rows["factor_move"] != 0].sort_values("factor_move", key=abs, ascending=False)
    return rows[["duid", "region", "fuel", "previous_factor", "loss_factor", "factor_move"]]


def battery_factors(factors: pd.DataFrame, year: int) -> pd.DataFrame:
    """A bidirectional unit's two, or those of an older battery's generator and load, which share a station."""
    rows = factors[factors["year"] == year]
    stations = rows["station"][(rows["fuel"] == "Battery") & (rows["station"] != UNKNOWN)]
    rows = rows[(rows["unit_type"] == BIDIRECTIONAL) | (rows["fuel"] == "Battery") | rows["station"].isin(stations)]
    rows = rows[(rows["fuel"] == "Battery") | rows["unit_type"].isin([BIDIRECTIONAL, LOAD])]
    rows = rows.assign(
        battery=rows["station"].mask(rows["station"] == UNKNOWN, rows["duid"]),
        generating_factor=rows["sell_loss_factor"].mask((rows["unit_type"] == LOAD) | rows["lacks_secondary_tlf"]),
        charging_factor=rows["buy_loss_factor"].where(rows["unit_type"].isin([BIDIRECTIONAL, LOAD])),
    )
    return rows.groupby(["battery", "region"], as_index=False)[["generating_factor", "charging_factor"]].first()


def has_factor(store: Store, span: Span, duid: str) -> bool:
    """Whether the register gives the unit a factor at some time in the span."""
    entries = units.register(store).dated.query("duid == @duid").dropna(subset="sell_loss_factor")
    return bool(((entries["start"] < span.last) & (entries["end"] >= span.first)).any())


def factor_earnings(store: Store, span: Span, duid: str) -> pd.DataFrame:
    """By interval: what the unit's output earned at its connection point, less what it would have at the RRP, in $."""
    rows = units.register(store).describe(units.output(store, span, duid).assign(duid=duid))
    rows = rows.merge(regions.prices(store, span, Run.PRICING, columns=["rrp"]), on=["interval_end", "region"])
    sent_mwh = np.where(rows["unit_type"] == LOAD, -rows["mw"], rows["mw"]) * INTERVAL_HOURS
    factor = np.where(sent_mwh > 0, rows["settled_loss_factor"], rows["buy_loss_factor"])
    rows["sent_mwh"] = sent_mwh
    rows["at_regional_price"] = sent_mwh * rows["rrp"]
    rows["earned_by_factor"] = sent_mwh * price_at_connection_point(rows["rrp"], factor) - rows["at_regional_price"]
    return rows.dropna(subset="earned_by_factor")
