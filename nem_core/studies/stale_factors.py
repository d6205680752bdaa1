"""The note that goes wherever a unit's loss factor is used, if the loaded register is from an earlier year."""

import pandas as pd

from nem_core.rules.units import has_stale_factor
from nem_core.wording import count, listed, year_label


def stale_factor_notes(entries: pd.DataFrame) -> list[str]:
    """`entries` has the units and intervals in which a factor was used, as the register describes them."""
    stale = entries[has_stale_factor(entries)]
    if stale.empty:
        return []
    duids = sorted(stale["duid"].unique())
    years = listed(year_label(int(year)) for year in sorted(stale["factor_year"].unique()))
    return [
        f"The loss factor of {listed(duids) if len(duids) <= 3 else count(len(duids), 'unit')} is from {years}, and "
        "stands in for a later year's. Loss factors change every 1 July. Load a newer DUDETAILSUMMARY."
    ]
