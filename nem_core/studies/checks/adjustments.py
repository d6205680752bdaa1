"""Coefficient x marginal value, summed, against AEMO's local price adjustments."""

from collections.abc import Iterator

import pandas as pd

from nem_core.market import Span
from nem_core.store import Store, constraints, units
from nem_core.store.calculation import published_intervals
from nem_core.studies.checks.tally import cells
from nem_core.studies.checks.words import Why
from nem_core.studies.grid import first_reason
from nem_core.studies.mispricing import causes


def comparisons(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    """Wherever either side has an adjustment. It is a fit unless every binding constraint has a published equation."""
    for month in causes.months(store, span):
        published = published_intervals(store, month)  # a calculated adjustment would be compared with itself
        if published.empty:
            continue
        found = causes.attribution(store, month)
        ours = found.marginal_values @ found.coefficients
        # Between arrays of booleans, `@` asks whether any binding constraint is of that kind.
        binds = found.marginal_values.astype(bool)
        chosen = ((found.adjustments != 0) | (ours != 0)) & found.times.isin(published)[:, None]
        rows = cells(
            found.times,
            found.duids,
            chosen.T,
            ours=ours.T,
            aemo=found.adjustments.T,
            is_fit=(binds @ ~found.published).T,
            undetermined=(binds @ found.undetermined).T,
            none_binds=binds.sum(axis=1) == 0,
        )
        rows = _while_registered(store, rows)
        without_version = rows["interval_end"].isin(constraints.intervals_without_versions(store, month))
        rows["untestable"] = first_reason((rows["none_binds"], Why.NO_CONSTRAINT))
        rows["lacking"] = first_reason(
            (rows["undetermined"], Why.UNDETERMINED),
            (without_version, Why.NO_VERSION),
        )
        yield "adjustments", rows[~rows["is_fit"]]
        yield "adjustments (fit)", rows[rows["is_fit"]]


def _while_registered(store: Store, rows: pd.DataFrame) -> pd.DataFrame:
    """AEMO's silence about a unit is a zero only while the unit exists."""
    silent = rows[(rows["aemo"] == 0) & ~rows["is_fit"]]
    described = units.register(store).describe(silent[["interval_end"]].assign(duid=silent["subject"]))
    return rows.drop(described.index[described["connection_point"].isna()])
