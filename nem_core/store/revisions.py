"""Prices that AEMO replaced after it first published them."""

import pandas as pd

from nem_core.market import ENERGY, FCAS, Run, Span
from nem_core.store.database import Store
from nem_core.store.precedence import RESULT_ROUNDING
from nem_core.store.sql import IN_SPAN, in_run

_MARKETS = ", ".join((ENERGY, *FCAS))


def prices_before_revision(store: Store, span: Span) -> pd.DataFrame:
    """Uncapped prices as they stood at a span's end, where AEMO changed them after it and both are loaded."""
    return store.query(
        """SELECT SETTLEMENTDATE AS interval_end, REGIONID AS region,
            arg_max(coalesce(PRE_AP_ENERGY_PRICE, RRP), LASTCHANGED) FILTER (LASTCHANGED <= $last) AS price,
            arg_max(coalesce(PRE_AP_ENERGY_PRICE, RRP), LASTCHANGED) AS revised
        FROM DISPATCHPRICE_ORIGINALS WHERE SETTLEMENTDATE BETWEEN $first AND $last AND INTERVENTION = 0
        GROUP BY ALL HAVING price <> revised""",
        span,
    )


def revised_prices(store: Store, span: Span) -> pd.DataFrame:
    """Each interval in which some changed, by DISPATCH_PRICE_REVISION or by a NOT FIRM row and a firm one."""
    prices = "RRP AS ENERGY, " + ", ".join(f"{market}RRP AS {market}" for market in FCAS)

    def long(rows: str, name: str) -> str:
        return f"""SELECT SETTLEMENTDATE, REGIONID, market, max(price) AS {name}
            FROM (SELECT SETTLEMENTDATE, REGIONID, {prices} FROM {rows}) UNPIVOT (price FOR market IN ({_MARKETS}))
            GROUP BY ALL"""

    doubted = f"DISPATCHPRICE_ORIGINALS WHERE {IN_SPAN} AND INTERVENTION = 0 AND PRICE_STATUS = 'NOT FIRM'"
    in_question = "SETTLEMENTDATE IN (SELECT SETTLEMENTDATE FROM noticed UNION SELECT SETTLEMENTDATE FROM as_first)"
    return store.query(
        f"""WITH noticed AS (
            SELECT SETTLEMENTDATE, REGIONID, BIDTYPE AS market, arg_min(RRP_OLD, VERSIONNO) AS old,
                arg_max(RRP_NEW, VERSIONNO) AS new
            FROM DISPATCH_PRICE_REVISION WHERE {IN_SPAN} AND INTERVENTION = 0 GROUP BY ALL),
        as_first AS ({long(doubted, "first_price")}),
        as_now AS ({long(f"DISPATCHPRICE WHERE {IN_SPAN} AND INTERVENTION = 0 AND {in_question}", "price_now")})
        SELECT SETTLEMENTDATE AS interval_end, market, REGIONID AS region,
            coalesce(old, first_price, price_now) AS original_price, coalesce(new, price_now) AS revised_price
        FROM as_now LEFT JOIN as_first USING (SETTLEMENTDATE, REGIONID, market)
        FULL JOIN noticed USING (SETTLEMENTDATE, REGIONID, market)
        QUALIFY max(abs(revised_price - original_price)) OVER (PARTITION BY interval_end) > {RESULT_ROUNDING}""",
        span,
    )


def statuses(store: Store, span: Span) -> pd.DataFrame:
    """By interval: whether any loaded version says that it was `rejected`, or that it was `over_constrained`."""
    versions = " UNION ALL ".join(
        f"SELECT SETTLEMENTDATE, OCD_STATUS, MII_STATUS FROM DISPATCHPRICE{suffix} WHERE {IN_SPAN} AND INTERVENTION = 0"
        for suffix in ("", "_ORIGINALS")
    )
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end,
            count(*) FILTER (MII_STATUS = 'MII_PRICE_REJECTED') > 0 AS rejected,
            count(*) FILTER (OCD_STATUS <> 'NOT_OCD') > 0 AS over_constrained
        FROM ({versions}) GROUP BY 1""",
        span,
    )


def priced_mw(store: Store, span: Span) -> pd.DataFrame:
    """By interval, market and region: the MW on which a price is paid."""
    physical = in_run("DISPATCHREGIONSUM", Run.PHYSICAL)
    mw = "TOTALDEMAND AS ENERGY, " + ", ".join(f"{market}LOCALDISPATCH AS {market}" for market in FCAS)
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, market, REGIONID AS region, mw
        FROM (SELECT SETTLEMENTDATE, REGIONID, {mw} FROM DISPATCHREGIONSUM WHERE {physical})
        UNPIVOT (mw FOR market IN ({_MARKETS}))""",
        span,
    )
