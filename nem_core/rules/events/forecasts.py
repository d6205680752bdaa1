"""Pre-dispatch forecasts, set against what happened."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import INTERVAL

LEAD_HOURS = (1, 4, 12)
_KEY = ["interval_end", "region"]


def at_leads(runs: pd.DataFrame) -> pd.DataFrame:
    """For each half hour and `lead_hours`, the newest run that was published at least that long before its end."""
    runs = runs.sort_values(["published_at", "run"])
    ahead = runs["interval_end"] - runs["published_at"]
    return pd.concat(
        runs[ahead >= pd.Timedelta(hours=hours)].drop_duplicates(_KEY, keep="last").assign(lead_hours=hours)
        for hours in LEAD_HOURS
    )


@dataclass(frozen=True)
class Warnings:
    """What one kind of pre-dispatch said of an event before it began."""

    runs: pd.DataFrame
    """A row for each `run`, oldest first: `published_at`, and its highest `price` within the event."""
    level: float

    @property
    def high(self) -> pd.DataFrame:
        """The runs that showed a price above the level. The first is where the spike appeared."""
        return self.runs[self.runs["price"] > self.level]


def warnings(runs: pd.DataFrame, level: float, first_interval: pd.Timestamp) -> Warnings:
    """`runs` has the forecasts for the event's region and times. Those from its first interval on are no warning."""
    earlier = runs[runs["published_at"] < first_interval - INTERVAL].dropna(subset="price")
    return Warnings(earlier.groupby(["published_at", "run"], as_index=False).agg(price=("price", "max")), level)
