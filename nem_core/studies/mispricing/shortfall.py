"""The intervals in which one unit's local price was below the regional price, and what took it there."""

from dataclasses import dataclass

import pandas as pd

from nem_core.rules.constraints import Source
from nem_core.studies.meanings import NO_CONSTRAINT


@dataclass(frozen=True)
class Cause:
    constraint: str
    share: float
    """Of the gap. It is over 1 where other constraints narrowed the gap."""
    is_inferred: bool


@dataclass(frozen=True)
class Shortfall:
    intervals: int
    intervals_below: int
    intervals_above: int
    mean_mpa: float
    """This and the rest are of the intervals below."""
    largest_mpa: float
    incomplete_intervals: int
    intervals_with_mw: int
    dollars: float
    main_cause: Cause | None


def shortfall(unit: pd.DataFrame, contributions: pd.DataFrame) -> Shortfall:
    """From one unit's prices, indexed by interval, and its rows of `causes.contributions`."""
    below = unit[unit["mpa"] > 0]
    return Shortfall(
        intervals=int(unit["mpa"].count()),
        intervals_below=len(below),
        intervals_above=int((unit["mpa"] < 0).sum()),
        mean_mpa=below["mpa"].mean(),
        largest_mpa=below["mpa"].max(),
        incomplete_intervals=int((~below["complete"]).sum()),
        intervals_with_mw=int(below["dollars"].count()),
        dollars=below["dollars"].sum(),
        main_cause=_main_cause(contributions[contributions["interval_end"].isin(below.index)], below["mpa"].sum()),
    )


def _main_cause(parts: pd.DataFrame, total_mpa: float) -> Cause | None:
    """None where more is unexplained than any one constraint explains."""
    totals = parts["mpa"].groupby(parts["constraint"].fillna(NO_CONSTRAINT)).sum()
    if totals.empty or totals.idxmax() == NO_CONSTRAINT:
        return None
    name = str(totals.idxmax())
    sources = parts.loc[parts["constraint"] == name, "source"]
    return Cause(name, totals[name] / total_mpa, bool((sources == Source.INFERRED).any()))
