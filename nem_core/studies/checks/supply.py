"""Supply by price, added up, against each region's AVAILABLEGENERATION."""

from collections.abc import Iterator

import pandas as pd

from nem_core.market import Run, Span, span_of
from nem_core.rules.events.supply import TRANCHES, total_mw
from nem_core.store import Store, regions
from nem_core.studies.checks.words import Why
from nem_core.studies.events.supply import supply_by_price
from nem_core.studies.grid import first_reason


def comparisons(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    published = regions.demand(store, span, Run.PRICING).dropna(subset="available_mw")
    rows = supply_by_price(store, span_of(published["interval_end"])).rows.dropna(subset="available_mw")
    excess_mw = total_mw(rows) - rows["available_mw"]
    scheduled_mw = rows[list(TRANCHES)].sum(axis=1)
    excuse = first_reason(
        (scheduled_mw < -excess_mw, Why.FEW_OFFERS),
        ((excess_mw < 0) & (rows["unplaced_mw"] > 0), Why.UNPLACED_OFFERS),
        ((excess_mw > 0) & rows["is_forecast"], Why.ONLY_UIGF),
    )
    yield "supply", rows.assign(subject=rows["region"], ours=total_mw(rows), aemo=rows["available_mw"], lacking=excuse)
