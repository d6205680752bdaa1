"""Which of the FCAS markets the loaded data has, and where their prices are flagged."""

import pandas as pd

from nem_core.market import FCAS, Span
from nem_core.store.database import Store
from nem_core.store.sql import IN_SPAN


def priced_markets(store: Store, span: Span) -> list[str]:
    counts = ", ".join(f"count(coalesce({market}ROP, {market}RRP)) AS {market}" for market in FCAS)
    tables = ("DISPATCHPRICE", "TRADINGPRICE")
    found = pd.concat(store.query(f"SELECT {counts} FROM {table} WHERE {IN_SPAN}", span) for table in tables)
    return [market for market in FCAS if found[market].any()]


def flagged_prices(store: Store, span: Span, flag: int) -> pd.DataFrame:
    """Each interval_end and region in which some FCAS price of the pricing run has a bit of APCFLAG."""
    has_flag = " OR ".join(f"{market}APCFLAG::INT & {flag} > 0" for market in FCAS)
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, REGIONID AS region FROM DISPATCHPRICE
        WHERE {IN_SPAN} AND INTERVENTION = 0 AND ({has_flag})""",
        span,
    )
