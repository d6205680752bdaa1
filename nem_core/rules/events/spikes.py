"""An event is a region's run of five-minute prices above a level."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import INTERVAL, INTERVAL_HOURS, Span

DEFAULT_LEVEL = 300.0
"""The strike of the usual cap contract."""
LONGEST_LULL = pd.Timedelta(hours=1)
MARGIN = pd.Timedelta(hours=1)
REACH = pd.Timedelta(hours=3)
COLUMNS = ["region", "first_interval", "last_interval", "intervals", "peak_price", "peak_at", "excess", "entry"]


@dataclass(frozen=True)
class Event:
    region: str
    level: float
    first_interval: pd.Timestamp
    last_interval: pd.Timestamp
    intervals: int
    peak_price: float
    peak_at: pd.Timestamp
    excess: float
    at: pd.Timestamp
    """The interval that is explained: the peak, unless another was chosen."""

    @property
    def window(self) -> Span:
        """What is read and drawn: the event and a margin. One that lasts days is cut to the hours around `at`."""
        return Span(
            max(self.first_interval - MARGIN, self.at - REACH), min(self.last_interval + MARGIN, self.at + REACH)
        )

    @property
    def span(self) -> Span:
        """The event's own intervals within the window."""
        return Span(max(self.first_interval, self.window.first + INTERVAL), min(self.last_interval, self.window.last))

    @property
    def is_long(self) -> bool:
        """Whether some of its intervals lie outside the window."""
        return self.span != Span(self.first_interval, self.last_interval)

    @property
    def before(self) -> pd.Timestamp:
        """The interval that `at` is compared with: the last before the event, or else the window's first."""
        return self.span.first - INTERVAL


def find_events(prices: pd.DataFrame, level: float) -> pd.DataFrame:
    """COLUMNS, from rows of `interval_end`, `region` and `rrp`.

    `intervals` counts the prices above the level, and `excess` is what a 1 MW cap contract at that level pays for
    them. Events that overlap in time share an `entry`, which is 1 for those with the largest excess of all.
    """
    high = prices[prices["rrp"] > level].sort_values(["region", "interval_end"])
    continues = high.groupby("region")["interval_end"].diff() <= LONGEST_LULL
    high = high.assign(run=(~continues).cumsum(), excess=(high["rrp"] - level) * INTERVAL_HOURS)
    events = high.groupby("run").agg(
        region=("region", "first"),
        first_interval=("interval_end", "min"),
        last_interval=("interval_end", "max"),
        intervals=("rrp", "size"),
        peak_price=("rrp", "max"),
        excess=("excess", "sum"),
    )
    events["peak_at"] = high.loc[high.groupby("run")["rrp"].idxmax(), "interval_end"].to_numpy()
    events["entry"] = _entries(events)
    return events.sort_values(["entry", "excess"], ascending=[True, False], ignore_index=True)[COLUMNS]


def _entries(events: pd.DataFrame) -> "pd.Series[int]":
    in_order = events.sort_values("first_interval")
    overlaps = in_order["first_interval"] <= in_order["last_interval"].cummax().shift()
    group = (~overlaps).cumsum()
    ranks = in_order.groupby(group)["excess"].max().rank(method="first", ascending=False)
    return group.map(ranks).astype(int)


def entries(events: pd.DataFrame) -> pd.DataFrame:
    """A row for each entry: its largest event, and as `also_in` the other regions that spiked with it."""
    largest = events.drop_duplicates("entry").set_index("entry")
    others = events[events["region"] != events["entry"].map(largest["region"])].drop_duplicates(["entry", "region"])
    also_in = (others["region"] + ", ").groupby(others["entry"]).sum().astype("str").str.removesuffix(", ")
    return largest.assign(also_in=also_in.reindex(largest.index, fill_value="")).reset_index()


def event_at(events: pd.DataFrame, level: float, region: str, at: pd.Timestamp) -> Event | None:
    """The region's event that holds an interval, opened at that interval."""
    own = events[(events["region"] == region) & (events["first_interval"] <= at) & (at <= events["last_interval"])]
    return None if own.empty else Event(level=level, at=at, **own.drop(columns="entry").to_dict("records")[0])  # type: ignore[arg-type]


def spiked_with(events: pd.DataFrame, event: Event) -> pd.DataFrame:
    """Each other region's largest event in the same entry."""
    is_own = events["region"] == event.region
    entry = events.loc[is_own & (events["first_interval"] == event.first_interval), "entry"]
    return events[events["entry"].isin(entry) & ~is_own].drop_duplicates("region")
