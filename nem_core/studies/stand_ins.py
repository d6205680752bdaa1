"""The notes that go wherever a stand-in is used: an earlier year's loss factor, or an equation's assumed version."""

import numpy as np
import pandas as pd

from nem_core.market import Floats
from nem_core.rules.units import has_stale_factor
from nem_core.wording import listed, some, year_label

VERSION_ASSUMED = (
    "Some rows of DISPATCHCONSTRAINT lack GENCONID_EFFECTIVEDATE or GENCONID_VERSIONNO. Each is taken to be the "
    "loaded version in force at its interval, or, where none is loaded, one version throughout."
)


def stale_factor_notes(entries: pd.DataFrame) -> list[str]:
    """`entries` has the units and intervals in which a factor was used, as the register describes them."""
    stale = entries[has_stale_factor(entries)]
    if stale.empty:
        return []
    years = listed(year_label(int(year)) for year in sorted(stale["factor_year"].unique()))
    return [
        f"The loss factor of {some(set(stale['duid']), 'unit')} is from {years}, and "
        "stands in for a later year's. Loss factors change every 1 July. Load a newer DUDETAILSUMMARY."
    ]


def stale_terminal_notes(link: str, stale_years: Floats) -> list[str]:
    """From `Links.stale_terminal_years`, for the intervals in which the factors were used."""
    years = [year_label(int(year)) for year in np.unique(stale_years[~np.isnan(stale_years)])]
    if not years:
        return []
    return [
        f"The terminal loss factors of {link} are from {listed(years)}, and stand in for a later year's. "
        "Load a newer MNSP_INTERCONNECTOR."
    ]
