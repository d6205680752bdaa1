"""Which unit and band set each price, inferred by matching offers to it."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import Run, financial_years, span_of
from nem_core.rules.losses.generators import price_in_dispatch
from nem_core.rules.prices import setters as rules
from nem_core.rules.prices.blend import PRICE_KEY
from nem_core.rules.prices.setters import Doubt, Source
from nem_core.rules.units import UNKNOWN, Register, has_stale_factor
from nem_core.store import Store, offers, regions, units
from nem_core.studies.grid import first_reason
from nem_core.studies.offers import read_bands
from nem_core.studies.prices import words
from nem_core.studies.prices.separation import link_gaps, separation_rows
from nem_core.studies.prices.words import setters as setter_words
from nem_core.studies.stand_ins import stale_factor_notes

_OF_THE_UNIT = ["duid", "band", "buying", "offer_price", "loss_factor", "price_in_dispatch", "station", "fuel"]


@dataclass(frozen=True)
class Setters:
    rows: pd.DataFrame
    notes: list[str]
    factor_notes: list[str]
    """Those of the notes that are about an earlier year's loss factors."""


def match_offers(store: Store, prices: pd.DataFrame, links: pd.DataFrame | None = None) -> Setters:
    """For each of some energy prices whose offers are loaded: a row for each tied unit, or one with no unit.

    A row with no unit may have a `doubt`. `links` is the intervals' separation rows, if the caller already has them.
    """
    span = span_of(prices["interval_end"])
    # A price can be set in any region, so every region's offers are matched.
    everywhere = regions.dispatch_prices(store, span)
    everywhere = everywhere[everywhere["interval_end"].isin(prices["interval_end"])]
    register = units.register(store)
    offered = offers.energy_band_prices(store, span)
    bands = read_bands(store, _candidates(everywhere, offered, register), Run.PRICING)
    bands = rules.bands_at_the_price(bands.merge(everywhere[[*PRICE_KEY, "dispatch_price"]], on=PRICE_KEY))
    own = rules.setting_bands(bands, PRICE_KEY)
    rows = _followed(prices, own, separation_rows(store, span) if links is None else links)

    entries = _entries(offered, prices, register)
    gaps = link_gaps(store, span, everywhere)
    unfactored = entries[entries.groupby("duid")["sell_loss_factor"].transform("count") == 0]
    rows["doubt"] = first_reason(
        (_is_in_region_of(rows, entries[has_stale_factor(entries)]), Doubt.STALE_FACTOR),
        (_is_in_region_of(rows, unfactored), Doubt.NO_FACTOR),
        (_is_among(rows, bands), Doubt.RULED_OUT),
        (pd.Series(gaps.lacks_marginal_loss or bool(gaps.unpriced), rows.index), Doubt.LINKS_NOT_FOLLOWED),
    ).where(rows["source"] == Source.NONE)

    notes = setter_words.match_notes(rows, unfactored["duid"].nunique())
    factor_notes = stale_factor_notes(entries)
    notes += factor_notes + words.unfollowed_links(gaps.lacks_marginal_loss, gaps.unpriced)
    return Setters(rows, notes, factor_notes)


def _followed(prices: pd.DataFrame, own: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Each price with its setters, from its own region or along uncongested links."""
    places = rules.follow_links(own, _joined(links))
    own = own.rename(columns={"region": "set_in"})
    found = places.merge(own[["interval_end", "set_in", "source", "target_mw", *_OF_THE_UNIT]])
    rows = prices.merge(found.astype({"band": "Int64", "buying": "boolean"}), "left", PRICE_KEY)
    rows["source"] = rows["source"].fillna(Source.NONE)
    rows["station"] = rows["station"].mask(rows["station"] == UNKNOWN, rows["duid"])
    return rows.sort_values([*PRICE_KEY, "duid", "band"], ignore_index=True)


def _entries(offered: pd.DataFrame, prices: pd.DataFrame, register: Register) -> pd.DataFrame:
    """The register's entry for each unit with offers, at the first and last price of each financial year."""
    times = prices["interval_end"]
    years = times.groupby(financial_years(pd.DatetimeIndex(times)))
    ends = pd.concat([years.head(1), years.tail(1)]).to_frame()
    return register.describe(offered[["duid"]].drop_duplicates().merge(ends, "cross"))


def _is_among(rows: pd.DataFrame, others: pd.DataFrame) -> "pd.Series[bool]":
    return pd.Series(rows.set_index(PRICE_KEY).index.isin(others.set_index(PRICE_KEY).index), rows.index)


def _is_in_region_of(rows: pd.DataFrame, entries: pd.DataFrame) -> "pd.Series[bool]":
    """In the same financial year as one of the entries. A unit whose region is not known may be in any."""
    years = financial_years(pd.DatetimeIndex(rows["interval_end"]))
    found = pd.Series(False, rows.index)
    for year, own in entries.groupby(financial_years(pd.DatetimeIndex(entries["interval_end"])))["region"]:
        found |= (years == year) & (rows["region"].isin(own) | bool((own == UNKNOWN).any()))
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


def _joined(links: pd.DataFrame) -> pd.DataFrame:
    free = links[links["passes_price_on"] & links["regulated"]]
    forward = free.rename(columns={"from_region": "region", "to_region": "neighbour"})
    backward = free.rename(columns={"to_region": "region", "from_region": "neighbour"})
    return pd.concat([forward, backward])[[*PRICE_KEY, "neighbour"]].drop_duplicates()
