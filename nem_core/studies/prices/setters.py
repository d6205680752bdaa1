"""Who set each price, by the best source that is loaded: AEMO's own rows, or else a match of offers."""

import pandas as pd

from nem_core.market import ENERGY, FCAS, Run, Span
from nem_core.rules.prices.blend import PRICE_KEY, UNIT_FORMS, Form, moves
from nem_core.rules.prices.setters import Source
from nem_core.rules.units import UNKNOWN
from nem_core.store import Store, coverage, offers, regions, setters, units
from nem_core.store.caching import kept_until_written
from nem_core.studies.prices.blend import with_units
from nem_core.studies.prices.matches import Setters, match_offers
from nem_core.studies.prices.words import setters as setter_words

COLUMNS = [
    *PRICE_KEY,
    *("duid", "band", "set_in", "source", "dispatch_price", "path", "buying", "offer_price", "loss_factor"),
    *("station", "fuel", "offer_market", "increase", "contribution", "price_in_dispatch", "market", "form"),
    *("offer_code", "band_code", "other_attributes"),
]


def find_setters(
    store: Store, span: Span, market: str = ENERGY, region: str | None = None, links: pd.DataFrame | None = None
) -> Setters:
    """A price has AEMO's row for each offer that moved, or else the rows of `match_offers`, which knows only energy.

    Beside COLUMNS, the rows have AEMO's `moved_mw` and a match's `doubt`. `links` is as for `match_offers`.
    """
    published = _published(store, span, market, region)
    waiting = _of_region(_loaded_prices(store, span, market), region).merge(
        published[PRICE_KEY], "left_anti", PRICE_KEY
    )
    matched = Setters(published[:0], [], [])
    times = offers.intervals_with_offers(store, span) if market == ENERGY else pd.DatetimeIndex([])
    if len(times := times[times.isin(waiting["interval_end"])]):
        matched = match_offers(store, waiting[waiting["interval_end"].isin(times)], links)
    rows = pd.concat([published, _as_moves(matched.rows)]) if len(matched.rows) else published
    rows = rows.reindex(columns=[*COLUMNS, "moved_mw", "doubt"]).astype({"path": object})
    left_out = waiting["interval_end"][~waiting["interval_end"].isin(times)]
    has_file = left_out.isin(coverage.intervals(store, "PRICESETTING", span))
    notes = setter_words.left_out_notes(left_out[~has_file], market)
    notes += setter_words.not_listed_notes(has_file.sum(), market) + matched.notes
    return Setters(rows.sort_values(PRICE_KEY, kind="stable", ignore_index=True), notes, matched.factor_notes)


def _of_region(rows: pd.DataFrame, region: str | None) -> pd.DataFrame:
    return rows if region is None else rows[rows["region"] == region]


def _published(store: Store, span: Span, market: str, region: str | None) -> pd.DataFrame:
    rows = with_units(moves(setters.price_setters(store, span, [market], region)), units.register(store))
    is_unit = rows["form"].isin(UNIT_FORMS)
    return rows.rename(columns={"unit": "duid", "is_buying": "buying"}).assign(
        source=str(Source.AEMO),
        band=rows["band"].where(rows["band"].isin(range(100))).astype("Int64"),
        buying=rows["is_buying"].astype("boolean").where(rows["offer_market"].notna()),
        station=rows["station"].where(is_unit),
        fuel=rows["fuel"].where(is_unit),
        set_in=rows["set_in"].where(is_unit & (rows["set_in"] != UNKNOWN)),
    )


def _as_moves(matches: pd.DataFrame) -> pd.DataFrame:
    """A match names an energy offer, and cannot say how far it moved."""
    rows = matches.assign(market=ENERGY, offer_market=ENERGY, form=str(Form.ENERGY))
    rows.loc[rows["duid"].isna(), ["offer_market", "form"]] = None
    return rows


def in_report(rows: pd.DataFrame) -> pd.DataFrame:
    paths = rows["path"].map(" > ".join, na_action="ignore").astype("str")
    return rows[COLUMNS].assign(path=paths).rename(columns={"dispatch_price": "price"})


def intervals_to_match(store: Store, span: Span) -> pd.DatetimeIndex:
    """Those with offers and without AEMO's rows, which are the slow ones."""
    times = offers.intervals_with_offers(store, span)
    return times[~times.isin(coverage.intervals(store, "PRICESETTING", span))]


def _loaded_prices(store: Store, span: Span, market: str) -> pd.DataFrame:
    if market not in (ENERGY, *FCAS):  # a code that only a price setter file knows
        return regions.dispatch_prices(store, Span(span.first, span.first))[:0]
    return regions.prices(store, span, Run.PRICING, market).dropna(subset="dispatch_price")


def known_prices(store: Store, span: Span, market: str) -> pd.DataFrame:
    """The pricing run's prices. Where no ROP is loaded, dispatch_price is the one that AEMO's rows explain."""
    explained = setters.explained_prices(store, span, market).rename(columns={"dispatch_price": "explained"})
    rows = _loaded_prices(store, span, market).merge(explained, "outer", PRICE_KEY)
    rows["dispatch_price"] = rows["rop"].fillna(rows["explained"]).fillna(rows["dispatch_price"])
    return rows[[*PRICE_KEY, "dispatch_price", "rop", "rrp"]].dropna(subset="dispatch_price")


@kept_until_written
def traceable_prices(store: Store, span: Span, market: str) -> pd.DataFrame:
    """By interval and region: RRP, or else the price in dispatch."""
    rows = known_prices(store, span, market)
    rows["price"] = rows["rrp"].fillna(rows["dispatch_price"])
    return rows.pivot(index="interval_end", columns="region", values="price")


def traceable_markets(store: Store, span: Span) -> list[str]:
    """Energy if it has any price, and each other market that has AEMO's rows."""
    others = [market for market in setters.markets(store, span) if market != ENERGY]
    return others if traceable_prices(store, span, ENERGY).empty else [ENERGY, *others]
