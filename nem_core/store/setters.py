"""AEMO's own price setters: the offers that move when a region needs one MW more."""

from collections.abc import Iterable

import pandas as pd

from nem_core.market import ENERGY, FCAS_CODES, Span
from nem_core.store.database import Store
from nem_core.store.sql import IN_SPAN

MARKET_OF_CODE = {"ENERGY": ENERGY} | {code: service for service, code in FCAS_CODES.items()}
# An energy code must be known whole, since its side decides the signs.
_OFFER_MARKET_OF_CODE = dict.fromkeys(("ENOF", "LDOF", "BDOF,GEN", "BDOF,LOAD", "DROF"), ENERGY) | {
    code + side: service for service, code in FCAS_CODES.items() for side in ("", ",GEN", ",LOAD")
}

# Every solve of an interval is stored, so the order of loading cannot matter. Only the last one counts, and all of it.
_IN_FORCE = f"""(FROM PRICESETTING WHERE {IN_SPAN})
    SEMI JOIN (SELECT SETTLEMENTDATE, max(RERUN) AS RERUN FROM PRICESETTING WHERE {IN_SPAN} GROUP BY 1)
    USING (SETTLEMENTDATE, RERUN)"""


def _translated(code: str, names: dict[str, str], otherwise: str) -> str:
    cases = " ".join(f"WHEN '{known}' THEN '{name}'" for known, name in names.items())
    return f"CASE upper({code}) {cases} ELSE {otherwise} END"


_ROWS = f"""SELECT SETTLEMENTDATE AS interval_end, REGIONID AS region,
        {_translated("MARKET", MARKET_OF_CODE, "MARKET")} AS market, ROWNO AS position, PRICE AS dispatch_price,
        UNIT AS unit, DISPATCHEDMARKET AS offer_code,
        {_translated("DISPATCHEDMARKET", _OFFER_MARKET_OF_CODE, "NULL")} AS offer_market,
        coalesce(upper(DISPATCHEDMARKET) IN ('LDOF', 'BDOF,LOAD'), false) AS is_buying,
        try_cast(BANDNO AS DOUBLE) AS band, BANDNO AS band_code, INCREASE AS increase, RRNBANDPRICE AS band_price,
        BANDCOST AS band_cost, RERUN > 0 AS is_rerun, OTHER_ATTRIBUTES AS other_attributes
    FROM {_IN_FORCE}"""


def price_setters(
    store: Store, span: Span, markets: Iterable[str] | None = (ENERGY,), region: str | None = None
) -> pd.DataFrame:
    """A row for each offer that moves, in AEMO's order. With `markets` None, those of every market, known or not.

    interval_end, region, market, dispatch_price: the price that is explained. An unknown market keeps AEMO's code.
    unit: a DUID, a market link's end, a tied pair or a constraint, as AEMO wrote it.
    offer_code, band_code: AEMO's words for what moved, such as `BDOF,LOAD`.
    offer_market, band: the same in ours. Blank for a tie-break, a constraint's violation or an unknown form.
    is_buying: it is a bid to buy energy.
    increase, band_price, band_cost: MW, $/MWh and their product, with AEMO's signs. A buyer's first two are reversed.
        Band costs add to an energy price, and to minus an FCAS price.
    other_attributes: whatever else the row said, as text.
    """
    return store.query(
        f"""FROM ({_ROWS})
        WHERE ($markets::VARCHAR[] IS NULL OR list_contains($markets::VARCHAR[], market))
            AND ($region::VARCHAR IS NULL OR region = $region)
        ORDER BY interval_end, region, market, position""",
        span,
        markets=None if markets is None else list(markets),
        region=region,
    )


def explained_prices(store: Store, span: Span, market: str) -> pd.DataFrame:
    """By interval_end and region: the dispatch_price, and the sum of its rows' band_cost, blank if any of them is."""
    return store.query(
        f"""SELECT interval_end, region, min(dispatch_price) AS dispatch_price,
            if(count(band_cost) = count(*), sum(band_cost), NULL) AS band_cost
        FROM ({_ROWS}) WHERE market = $market GROUP BY 1, 2 ORDER BY 1, 2""",
        span,
        market=market,
    )


def markets(store: Store, span: Span) -> list[str]:
    """Those with a price: energy, then FCAS, then any unknown code."""
    codes = store.query(f"SELECT DISTINCT MARKET FROM {_IN_FORCE} WHERE PRICE NOTNULL", span)["MARKET"]
    found = {MARKET_OF_CODE.get(code.upper(), code) for code in codes}
    known = [market for market in MARKET_OF_CODE.values() if market in found]
    return known + sorted(found - set(known))
