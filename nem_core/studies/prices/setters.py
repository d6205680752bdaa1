"""Which unit and band set each loaded price."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, Run, Span, span_of
from nem_core.rules.losses.generators import price_in_dispatch
from nem_core.rules.prices import setters as rules
from nem_core.rules.prices.setters import Source
from nem_core.rules.units import UNKNOWN, Register
from nem_core.store import Store, offers, regions, units
from nem_core.studies.offers import read_bands
from nem_core.studies.prices.separation import separation_rows
from nem_core.studies.prices.words import NO_MATCH, setter_notes

_KEY = ["interval_end", "region"]
_OF_THE_UNIT = ["duid", "band", "buying", "offer_price", "loss_factor", "station", "fuel"]
COLUMNS = [*_KEY, "duid", "band", "set_in", "source", "dispatch_price", "path", *_OF_THE_UNIT[2:]]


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
    own["source"] = np.where(own["confirmed"], Source.CONFIRMED, Source.OFFER)

    if links is None:
        links = separation_rows(store, span_of(times))
    places = rules.follow_links(own, _joined(links))
    own = own.rename(columns={"region": "set_in"})
    found = places.merge(own[["interval_end", "set_in", "source", *_OF_THE_UNIT]], on=["interval_end", "set_in"])
    rows = prices.merge(found.astype({"band": "Int64", "buying": "boolean"}), "left", _KEY)
    rows["source"] = rows["source"].fillna(Source.NONE)
    rows["station"] = rows["station"].mask(rows["station"] == UNKNOWN, rows["duid"])
    rows = rows.sort_values([*_KEY, "duid", "band"], ignore_index=True)
    left_out = regions.count_priced_intervals(store, span) - rows["interval_end"].nunique()
    return Setters(rows[COLUMNS], setter_notes(rows, links, left_out, _without_factor(offered, rows, register)))


def in_report(rows: pd.DataFrame) -> pd.DataFrame:
    paths = rows["path"].map(" > ".join, na_action="ignore").astype("str")
    return rows.assign(path=paths).rename(columns={"dispatch_price": "price"})


def _without_factor(offered: pd.DataFrame, rows: pd.DataFrame, register: Register) -> int:
    """How many units with offers have no loss factor at either end of the rows."""
    ends = pd.concat([rows.head(1), rows.tail(1)])[["interval_end"]]
    entries = register.describe(offered[["duid"]].drop_duplicates().merge(ends, "cross"))
    return int((entries.groupby("duid")["sell_loss_factor"].count() == 0).sum())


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
    """One region's bands on sale in one interval, cheapest first, and whether each set its price."""
    register = units.register(store)
    duids = register.dated.loc[register.dated["region"] == region, "duid"].unique()
    bands = read_bands(store, pd.DataFrame({"interval_end": at, "duid": duids}), Run.PRICING)
    bands = bands.merge(regions.dispatch_prices(store, Span(at, at)).query("region == @region"), on=_KEY)
    bands["set_price"] = bands.index.isin(rules.setting_bands(bands, _KEY).index)
    bands = bands.query("not buying and available_mw > 0 and loss_factor > 0")
    bands = bands.sort_values(["price_in_dispatch", "duid"]).rename(columns={"available_mw": "band_mw"})
    bands["dispatched_mw"] = bands["dispatched_mw"].clip(upper=bands["band_mw"])
    return bands[["duid", "band", "fuel", "offer_price", "price_in_dispatch", "band_mw", "dispatched_mw", "set_price"]]


def _joined(links: pd.DataFrame) -> pd.DataFrame:
    free = links[links["passes_price_on"] & links["regulated"]]
    forward = free.rename(columns={"from_region": "region", "to_region": "neighbour"})
    backward = free.rename(columns={"to_region": "region", "from_region": "neighbour"})
    return pd.concat([forward, backward])[[*_KEY, "neighbour"]].drop_duplicates()


def setter_shares(rows: pd.DataFrame, subjects: list[str]) -> "pd.Series[float]":
    """The number of prices that each fuel, station or hour's setter set. Tied units share a price equally."""
    rows = rows.assign(hour=(rows["interval_end"] - INTERVAL).dt.hour)
    rows["prices"] = 1 / rows.groupby(_KEY)["source"].transform("size")
    return rows.fillna(dict.fromkeys(("fuel", "station", "set_in"), NO_MATCH)).groupby(subjects)["prices"].sum()


@dataclass(frozen=True)
class Shares:
    """Of one region's prices."""

    by_fuel: "pd.Series[float]"
    by_place: "pd.Series[float]"
    by_station: pd.DataFrame
    by_hour: pd.DataFrame
    """A column for each fuel, with the unmatched last. Each hour's shares add to one."""


def region_shares(rows: pd.DataFrame) -> Shares:
    fuels, places, stations = (
        setter_shares(rows, subjects).rename("share_of_prices") / rows["interval_end"].nunique()
        for subjects in (["fuel"], ["set_in"], ["station", "fuel", "set_in"])
    )
    hours = setter_shares(rows, ["hour", "fuel"]).unstack(fill_value=0)
    hours = hours.div(hours.sum(axis=1), axis=0)[sorted(fuels.index, key=lambda fuel: fuel == NO_MATCH)]
    league = stations.sort_values(ascending=False).reset_index()
    return Shares(
        fuels.sort_values(ascending=False, kind="stable"), places, league[league["station"] != NO_MATCH], hours
    )
