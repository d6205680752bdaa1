"""Losses plus congestion, against the gap between AEMO's prices."""

from collections.abc import Iterator

import pandas as pd

from nem_core.market import Span
from nem_core.rules.prices.separation import Caveat
from nem_core.store import Store
from nem_core.studies.prices import separation, words

_NEVER_CLOSE = (Caveat.NOT_LOADED, Caveat.MARKET_LINK, Caveat.DEGENERATE, Caveat.BREAKPOINT)


def comparisons(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    rows = separation.separation_rows(store, span)
    caveats = words.of_caveats(rows["caveat"])
    rows = rows.assign(
        subject=rows["interconnector"],
        ours=rows["loss_part"] + rows["congestion_part"],
        aemo=rows["price_gap"],
        untestable=caveats.where(rows["caveat"].isin(_NEVER_CLOSE)),
        lacking=caveats,
    )
    yield "separation", rows
