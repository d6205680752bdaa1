"""Where the pricing run started each interval, against the intervention pricing methodology (section 3.2)."""

from collections.abc import Iterator

import pandas as pd

from nem_core.market import Span
from nem_core.rules.intervention.methodology import EXCEPTIONS_FROM, cannot_ramp, has_tripped
from nem_core.store import Store, runs
from nem_core.studies.checks.words import Why
from nem_core.studies.grid import first_reason


def comparisons(store: Store, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    rows = runs.starts(store, span).rename(columns={"start_mw": "aemo"})
    first = rows[~rows["continues"]]
    later = rows[rows["continues"]]
    meters = later["previous_target_mw"], later["metered_mw"], later["available_mw"], later["down_mw_per_hour"]
    is_exception = cannot_ramp(later["up_mw_per_hour"], later["down_mw_per_hour"]) | has_tripped(*meters)
    carried = (later["aemo"] - later["previous_target_mw"]).abs() < 0.001
    # An exception that left the start where it would have been anyway says nothing against the usual rule.
    usual = later[~is_exception | carried]
    excuse = first_reason((_may_be_exception(usual), Why.NO_RAMP_RATES))
    yield "pricing-run start", usual.assign(ours=usual["previous_target_mw"], lacking=excuse)
    unknown = first_reason((~first["has_previous"], Why.NO_PREVIOUS))
    yield "pricing-run first interval", first.assign(ours=first["metered_mw"], untestable=unknown)
    earlier_practice = first_reason((carried & (later["interval_end"] <= EXCEPTIONS_FROM), Why.EARLIER_PRACTICE))
    yield "pricing-run exceptions", later.assign(ours=later["metered_mw"], lacking=earlier_practice)[is_exception]


def _may_be_exception(rows: pd.DataFrame) -> "pd.Series[bool]":
    lacks_rates = rows[["available_mw", "up_mw_per_hour", "down_mw_per_hour"]].isna().any(axis=1)
    return (rows["kind"] == "unit") & lacks_rates & (rows["aemo"] == rows["metered_mw"])
