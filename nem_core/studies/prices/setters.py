"""Which unit and band set each loaded price."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, Run, Span, span_of
from nem_core.rules.losses.generators import price_in_dispatch
from nem_core.rules.prices import setters as rules
from nem_core.rules.units import UNKNOWN, Register
from nem_core.store import Store, offers, regions, units
from nem_core.studies.offers import read_bands
from nem_core.studies.prices.separation import separation_rows
from nem_core.tables import where_to_get
from nem_core.wording import count

CONFIRMED, OFFER, NONE = "offer and target", "offer", "none"
NO_MATCH = "No offer matches"
_KEY = ["interval_end", "region"]
_OF_THE_UNIT = ["duid", "band", "buying", "offer_price", "loss_factor", "station", "fuel"]
COLUMNS = [*_KEY, "duid", "band", "set_in", "source", "price", "path", *_OF_THE_UNIT[2:]]


@dataclass(frozen=True)
class Setters:
    rows: pd.DataFrame
    """For each price in an interval whose offers are loaded: a row for each tied unit, or one with no unit."""
    notes: list[str]


def find_setters(store: Store, span: Span, links: pd.DataFrame | None = None) -> Setters:
    """`links` is the span's separation rows, if the caller already has them."""
    times = offers.intervals_with_offers(store, span)
    prices = regions.dispatch_prices(store, span_of(times))
    prices = prices[prices["interval_end"].isin(times)]
    register = units.register(store)
    offered = offers.energy_band_prices(store, span_of(times))
    bands = read_bands(store, _candidates(prices, offered, register), Run.PRICING)
    own = rules.setting_bands(bands.merge(prices[[*_KEY, "dispatch_price"]], on=_KEY), _KEY)
    own = own.assign(source=np.where(own["confirmed"], CONFIRMED, OFFER)).rename(columns={"region": "set_in"})

    if links is None:
        links = separation_rows(store, span_of(times))
    places = rules.follow_links(own.rename(columns={"set_in": "region"}), _joined(links))
    found = places.merge(own[["interval_end", "set_in", "source", *_OF_THE_UNIT]], on=["interval_end", "set_in"])
    rows = prices.merge(found, "left", _KEY).fillna({"source": NONE}).astype({"band": "Int64", "buying": "boolean"})
    rows["station"] = rows["station"].mask(rows["station"] == UNKNOWN, rows["duid"])
    rows = rows.sort_values([*_KEY, "duid", "band"], ignore_index=True)
    rows["price"] = rows["dispatch_price"]  # its name in the report
    return Setters(rows[COLUMNS], _notes(store, span, rows, offered, register, links))


def _candidates(prices: pd.DataFrame, offered: pd.DataFrame, register: Register) -> pd.DataFrame:
    """Each unit and interval worth a closer look: some band of the unit, on some day, had the interval's price."""
    span = span_of(prices["interval_end"])
    entries = register.dated[(register.dated["start"] < span.last) & (register.dated["end"] >= span.first)]
    factors = entries.melt(["duid", "region"], ["sell_loss_factor", "buy_loss_factor"], value_name="factor")
    bands = offered.merge(factors[["duid", "region", "factor"]].drop_duplicates().query("factor > 0"), on="duid")
    bands["to_the_cent"] = price_in_dispatch(bands["offer_price"], bands["factor"])
    bands = bands[["duid", "region", "to_the_cent"]].drop_duplicates()
    return prices.assign(to_the_cent=prices["dispatch_price"].round(2)).merge(bands, on=["region", "to_the_cent"])


def offer_stack(store: Store, at: pd.Timestamp, region: str) -> pd.DataFrame:
    """One region's bands on sale in one interval, cheapest first."""
    register = units.register(store)
    duids = register.dated.loc[register.dated["region"] == region, "duid"].unique()
    bands = read_bands(store, pd.DataFrame({"interval_end": at, "duid": duids}), Run.PRICING)
    bands = bands.query("region == @region and not buying and available_mw > 0 and loss_factor > 0")
    bands = bands.sort_values(["price_in_dispatch", "duid"]).rename(columns={"available_mw": "band_mw"})
    bands["dispatched_mw"] = bands["dispatched_mw"].clip(upper=bands["band_mw"])
    return bands[["duid", "band", "fuel", "offer_price", "price_in_dispatch", "band_mw", "dispatched_mw"]]


def _joined(links: pd.DataFrame) -> pd.DataFrame:
    free = links[links["passes_price_on"] & links["regulated"]]
    forward = free.rename(columns={"from_region": "region", "to_region": "neighbour"})
    backward = free.rename(columns={"to_region": "region", "from_region": "neighbour"})
    return pd.concat([forward, backward])[[*_KEY, "neighbour"]].drop_duplicates()


def _notes(
    store: Store, span: Span, rows: pd.DataFrame, offered: pd.DataFrame, register: Register, links: pd.DataFrame
) -> list[str]:
    notes, prices = [], rows.drop_duplicates(_KEY)
    if left_out := regions.count_priced_intervals(store, span) - prices["interval_end"].nunique():
        notes.append(
            f"No offers are loaded for {count(left_out, 'interval')}, so those are left out. "
            f"Load {where_to_get('BIDDAYOFFER_D')} and BIDPEROFFER_D, or YESTBID."
        )
    if prices.empty:
        return notes
    if unmatched := (prices["source"] == NONE).sum():
        notes.append(
            f"No loaded offer matches {unmatched:,} of {count(len(prices), 'price')}. A price can be a blend of "
            "several, as with FCAS or a constraint on two units."
        )
    ends = [offered[["duid"]].drop_duplicates().assign(interval_end=at) for at in rows["interval_end"].iloc[[0, -1]]]
    factors = register.describe(pd.concat(ends, ignore_index=True)).groupby("duid")["sell_loss_factor"].count()
    if without_factor := (factors == 0).sum():
        notes.append(f"For want of a loss factor, {count(without_factor, 'unit')} cannot match. Load DUDETAILSUMMARY.")
    if (rows["source"] == OFFER).any():
        notes.append(f'Where the source is "{OFFER}", no loaded target confirms the match. DISPATCHLOAD has targets.')
    if links["marginal_loss_factor"].isna().all():
        notes.append("Without MARGINALLOSS, no price is followed across a link. Load DISPATCHINTERCONNECTORRES.")
    if prices["rop"].isna().any():
        notes.append("Where ROP is not loaded, RRP stands in. A capped or rounded RRP can match an offer by chance.")
    return notes


def setter_shares(rows: pd.DataFrame, subjects: list[str]) -> "pd.Series[float]":
    """The number of prices that each fuel, station or hour's setter set. Tied units share a price equally."""
    rows = rows.assign(hour=(rows["interval_end"] - INTERVAL).dt.hour)
    rows["prices"] = 1 / rows.groupby(_KEY)["source"].transform("size")
    return rows.fillna(dict.fromkeys(("fuel", "station", "set_in"), NO_MATCH)).groupby(subjects)["prices"].sum()
