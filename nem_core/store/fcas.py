"""Which of the FCAS markets the loaded data has."""

import pandas as pd

from nem_core.market import FCAS, Span
from nem_core.store.database import Store
from nem_core.store.sql import IN_SPAN


def priced_markets(store: Store, span: Span) -> list[str]:
    counts = ", ".join(f"count(coalesce({market}ROP, {market}RRP)) AS {market}" for market in FCAS)
    tables = ("DISPATCHPRICE", "TRADINGPRICE")
    found = pd.concat(store.query(f"SELECT {counts} FROM {table} WHERE {IN_SPAN}", span) for table in tables)
    return [market for market in FCAS if found[market].any()]
