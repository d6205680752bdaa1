"""Which unit and band set each loaded price."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import INTERVAL, Run, Span, financial_years, span_of
from nem_core.rules.losses.generators import price_in_dispatch
from nem_core.rules.prices import setters as rules
from nem_core.rules.prices.setters import Doubt, Source
from nem_core.rules.units import UNKNOWN, Register, has_stale_factor
from nem_core.store import Store, offers, regions, units
from nem_core.studies.grid import first_reason
from nem_core.studies.offers import read_bands
from nem_core.studies.prices import words
from nem_core.studies.prices.separation import link_gaps, separation_rows
from nem_core.studies.prices.words import NO_MATCH
from nem_core.studies.stale_factors import stale_factor_notes

_KEY = ["interval_end", "region"]
_OF_THE_UNIT = ["duid", "band", "buying", "offer_price", "loss_factor", "station", "fuel"]
COLUMNS = [*_KEY, "duid", "band", "set_in", "source", "dispatch_price", "path", *_OF_THE_UNIT[2:]]


@dataclass(frozen=True)
class Setters:
    rows: pd.DataFrame
    """For each price in an interval whose offers are loaded: a row for each tied unit, or one with no unit.

    Beside COLUMNS, it has `target_mw` and, where there is no unit, any `doubt`.
    """
    notes: list[str]
    factor_notes: list[str]
    """Those of the notes that are about an earlier year's loss factors."""


def find_setters(store: Store, span: Span, links: pd.DataFrame | None = None) -> Setters:
    """`links` is the span's separation rows, if the caller already has them."""
    times = offers.intervals_with_offers(store, span)
    prices = regions.dispatch_prices(store, span_of(times))
    prices = prices[prices["interval_end"].isin(times)]
    register = units.register(store)
    offered = offers.energy_band_prices(store, span_of(times))
    bands = read_bands(store, _candidates(prices, offered, register), Run.PRICING)
    bands = rules.bands_at_the_price(bands.merge(prices[[*_KEY, "dispatch_price"]], on=_KEY))
    own = rules.setting_bands(bands, _KEY)
    rows = _followed(prices, own, separation_rows(store, span_of(times)) if links is None else links)

    entries = _entries(offered, prices, register)
    gaps = link_gaps(store, span_of(times), prices)
    unfactored = entries[entries.groupby("duid")["sell_loss_factor"].transform("count") == 0]
    rows["doubt"] = first_reason(
        (_is_in_region_of(rows, entries[has_stale_factor(entries)]), Doubt.STALE_FACTOR),
        (_is_in_region_of(rows, unfactored), Doubt.NO_FACTOR),
        (_is_among(rows, bands), Doubt.RULED_OUT),
        (pd.Series(gaps.lacks_marginal_loss or bool(gaps.unpriced), rows.index), Doubt.LINKS_NOT_FOLLOWED),
    ).where(rows["source"] == Source.NONE)

    left_out = regions.count_priced_intervals(store, span) - rows["interval_end"].nunique()
    notes = words.setter_notes(rows, left_out, unfactored["duid"].nunique())
    factor_notes = stale_factor_notes(entries)
    if len(rows):
        notes += factor_notes + words.unfollowed_links(gaps.lacks_marginal_loss, gaps.unpriced)
    return Setters(rows[[*COLUMNS, "target_mw", "doubt"]], notes, factor_notes)


def in_report(rows: pd.DataFrame) -> pd.DataFrame:
    paths = rows["path"].map(" > ".join, na_action="ignore").astype("str")
    return rows[COLUMNS].assign(path=paths).rename(columns={"dispatch_price": "price"})


def _followed(prices: pd.DataFrame, own: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Each price with its setters, from its own region or along uncongested links."""
    places = rules.follow_links(own, _joined(links))
    own = own.rename(columns={"region": "set_in"})
    found = places.merge(own[["interval_end", "set_in", "source", "target_mw", *_OF_THE_UNIT]])
    rows = prices.merge(found.astype({"band": "Int64", "buying": "boolean"}), "left", _KEY)
    rows["source"] = rows["source"].fillna(Source.NONE)
    rows["station"] = rows["station"].mask(rows["station"] == UNKNOWN, rows["duid"])
    return rows.sort_values([*_KEY, "duid", "band"], ignore_index=True)


def _entries(offered: pd.DataFrame, prices: pd.DataFrame, register: Register) -> pd.DataFrame:
    """The register's entry for each unit with offers, at the first and last price of each financial year."""
    times = prices["interval_end"]
    years = times.groupby(financial_years(pd.DatetimeIndex(times)))
    ends = pd.concat([years.head(1), years.tail(1)]).to_frame()
    return register.describe(offered[["duid"]].drop_duplicates().merge(ends, "cross"))


def _is_among(rows: pd.DataFrame, others: pd.DataFrame) -> "pd.Series[bool]":
    return pd.Series(rows.set_index(_KEY).index.isin(others.set_index(_KEY).index), rows.index)


def _is_in_region_of(rows: pd.DataFrame, entries: pd.DataFrame) -> "pd.Series[bool]":
    """In the same financial year as one of the entries. A unit whose region is not known may be in any."""
    years = financial_years(pd.DatetimeIndex(rows["interval_end"]))
    found = pd.Series(False, rows.index)
    for year, own in entries.groupby(financial_years(pd.DatetimeIndex(entries["interval_end"])))["region"]:
        found |= (years == year) & (rows["region"].isin(own) | (own == UNKNOWN).any())
    return found


def _candidates(prices: pd.DataFrame, offered: pd.DataFrame, register: Register) -> pd.DataFrame:
    """Each unit and interval worth a closer look: some band of the unit, on some day, had the interval's price."""
    span = span_of(prices["interval_end"])
    entries = register.dated[(register.dated["start"] < span.last) & (register.dated["end"] >= span.first)]
    factors = entries.melt(["duid", "region"], ["sell_loss_factor", "buy_loss_factor"], value_name="factor")
    bands = offered.merge(factors[["duid", "region", "factor"]].drop_duplicates().query("factor > 0"), on="duid")
    bands["to_the_cent"] = price_in_dispatch(bands["offer_price"], bands["factor"])
    bands = bands[["duid", "region", "to_the_cent"]].drop_duplicates()
    return prices.assign(to_the_cent=prices["dispatch_price"].round(2)).merge(bands, on=["region", "to_the_cent"])


@dataclass(frozen=True)
class Stack:
    bands: pd.DataFrame
    """Cheapest first, with whether each `set_price`."""
    without_forecast: int
    """The wind and solar farms that are left out, since their MW are unknown."""


def offer_stack(store: Store, at: pd.Timestamp, region: str) -> Stack:
    """One region's bands on sale in one interval."""
    register = units.register(store)
    duids = register.dated.loc[register.dated["region"] == region, "duid"].unique()
    offered = read_bands(store, pd.DataFrame({"interval_end": at, "duid": duids}), Run.PRICING)
    offered = offered.merge(regions.dispatch_prices(store, Span(at, at)).query("region == @region"), on=_KEY)
    bands = offered[~offered["lacks_forecast"]]
    bands = bands.assign(set_price=bands.index.isin(rules.setting_bands(bands, _KEY).index))
    bands = bands.query("not buying and available_mw > 0 and loss_factor > 0")
    bands = bands.sort_values(["price_in_dispatch", "duid"]).rename(columns={"available_mw": "band_mw"})
    bands["dispatched_mw"] = bands["dispatched_mw"].clip(upper=bands["band_mw"])
    columns = ["duid", "band", "fuel", "offer_price", "price_in_dispatch", "band_mw", "dispatched_mw", "set_price"]
    return Stack(bands[columns], offered["duid"][offered["lacks_forecast"]].nunique())


def _joined(links: pd.DataFrame) -> pd.DataFrame:
    free = links[links["passes_price_on"] & links["regulated"]]
    forward = free.rename(columns={"from_region": "region", "to_region": "neighbour"})
    backward = free.rename(columns={"to_region": "region", "from_region": "neighbour"})
    return pd.concat([forward, backward])[[*_KEY, "neighbour"]].drop_duplicates()


def setter_shares(rows: pd.DataFrame, subjects: list[str]) -> "pd.Series[float]":
    """The number of prices that each fuel, station or hour's setter set. Tied units share a price equally."""
    rows = rows.copy()
    rows.loc[rows["source"] == Source.NO_FORECAST, ["fuel", "station", "set_in"]] = None
    rows["hour"] = (rows["interval_end"] - INTERVAL).dt.hour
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
