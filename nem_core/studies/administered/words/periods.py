"""What is not sure about an administered period."""

import pandas as pd

from nem_core.studies.administered.periods import Doubt
from nem_core.wording import listed

_DOUBTS = {
    Doubt.START_NOT_LOADED: "earlier prices are missing, so it may have begun earlier",
    Doubt.END_NOT_LOADED: "the data ends first, so it may have been renewed",
    Doubt.ONLY_CAPPED_PRICES: "only capped prices are loaded, so it may have lasted longer",
    Doubt.LAST_SUM_INCOMPLETE: "its last sum is incomplete, so it may have been renewed",
    Doubt.ONLY_AN_FCAS_FLAG: "only a capped FCAS price shows it, so its market, start and end are not known",
}


def with_caveats(periods: pd.DataFrame) -> pd.DataFrame:
    caveats = ["; ".join(_DOUBTS[doubt] for doubt in doubts or []) for doubts in periods["doubts"]]
    return periods.drop(columns="doubts").assign(caveat=caveats)


def left_unknown_sentence(regions: list[str]) -> str:
    return (
        f"Periods in {listed(regions)} are left out because they are unknown, not because they are prevented. They "
        "rest on the week before, whose prices are not loaded and may have been above this market cap. Load that week."
    )
