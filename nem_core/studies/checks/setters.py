"""AEMO's price setter rows against the prices that they explain, and against our matches of offers."""

from collections.abc import Iterator

import pandas as pd

from nem_core.market import ENERGY, Span, span_of
from nem_core.rules.prices.blend import PRICE_KEY, contribution
from nem_core.rules.prices.setters import Source
from nem_core.store import Store, coverage, offers, regions, setters
from nem_core.studies.checks.words import Why
from nem_core.studies.grid import first_reason
from nem_core.studies.prices.matches import match_offers


def comparisons(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    for market in setters.markets(store, span):
        rows = setters.explained_prices(store, span, market).assign(market=market)
        ours = contribution(rows["band_cost"], rows["market"])
        yield (
            "setter contributions",
            rows.assign(subject=rows["region"] + f" {market}", ours=ours, aemo=rows["dispatch_price"]),
        )

    times = coverage.intervals(store, "PRICESETTING", span)
    times = times[times.isin(offers.intervals_with_offers(store, span_of(times)))]
    published = setters.price_setters(store, span_of(times))
    prices = regions.dispatch_prices(store, span_of(times)).merge(published[PRICE_KEY].drop_duplicates())
    prices = prices[prices["interval_end"].isin(times)]
    if len(prices):
        yield "setter matches", _agreement(match_offers(store, prices).rows, published)


def _agreement(matched: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """A row for each price. `aemo` is 1 if AEMO lists a band that we name: of tied bands, not all need move."""
    moved = published[published["offer_market"] == ENERGY].set_index([*PRICE_KEY, "unit", "band", "is_buying"]).index
    matched = matched.assign(is_listed=matched.set_index([*PRICE_KEY, "duid", "band", "buying"]).index.isin(moved))
    rows = matched.groupby(PRICE_KEY, as_index=False).agg({"is_listed": "any", "source": "first", "duid": "first"})
    return rows.assign(
        subject=rows["region"] + " " + rows["duid"].astype("str"),
        ours=1.0,
        aemo=rows["is_listed"].astype(float),
        untestable=first_reason((rows["source"] == Source.NONE, Why.NO_MATCH)),
        lacking=first_reason((rows["source"] == Source.NO_FORECAST, Why.NO_FORECAST)),
    )
