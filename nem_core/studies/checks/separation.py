"""Losses plus congestion, against the gap between AEMO's prices."""

from collections.abc import Iterator

import pandas as pd

from nem_core.market import Span
from nem_core.store import Store
from nem_core.studies.prices import separation

_NEVER_CLOSE = (separation.NOT_LOADED, separation.MARKET_LINK, separation.DEGENERATE, separation.BREAKPOINT)


def comparisons(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    rows = separation.separation_rows(store, span)
    rows = rows.assign(
        subject=rows["interconnector"],
        ours=rows["loss_part"] + rows["congestion_part"],
        aemo=rows["price_gap"],
        untestable=rows["caveat"].where(rows["caveat"].isin(_NEVER_CLOSE)),
        lacking=rows["caveat"],
    )
    yield "separation", rows
