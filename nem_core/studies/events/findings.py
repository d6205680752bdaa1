"""What left a region with fewer cheap MW to spare than just before its event, in MW, largest first.

Each is something that happened. None is shown to have caused the price.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import pandas as pd

from nem_core.studies.events.evidence import Evidence
from nem_core.studies.events.rebids import Basis, change_mw

_LEAST_SHARE_OF_DEMAND = 0.005
_LEAST_MW = 10.0


class Kind(Enum):
    WITHDRAWN = auto()
    REPRICED = auto()
    FELL_EARLIER = auto()
    """In the hour that ends with the interval before the event."""
    EARLY_REBIDS = auto()
    """Made before that hour, less what later rebids added."""
    FARMS = auto()
    DEMAND = auto()
    IMPORT_LIMIT = auto()
    ELSEWHERE = auto()
    """In the regions that spiked too."""
    UNUSED = auto()


@dataclass(frozen=True)
class Finding:
    kind: Kind
    mw: float
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The units, links or rebids behind it, largest first."""


def least_mw(evidence: Evidence) -> float:
    """A smaller change is the usual drift from one interval to the next."""
    return max(_LEAST_MW, _LEAST_SHARE_OF_DEMAND * evidence.balance(evidence.event.at)["demand_mw"])


def findings(evidence: Evidence) -> list[Finding]:
    found = [each for find in (_offers, _regional, _import_limits, _elsewhere, _unused) for each in find(evidence)]
    least = least_mw(evidence)
    return sorted((each for each in found if each.mw >= least), key=lambda each: -each.mw)


def _by_unit(moves: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Each unit's net moves, from `before_mw`. What it `lost_mw` is the fall in these columns."""
    rows = moves.groupby(["duid", "region"], as_index=False).agg(
        before_mw=("before_mw", "first"),
        by_availability_mw=("by_availability_mw", "sum"),
        by_price_mw=("by_price_mw", "sum"),
        first_moved=("interval_end", "min"),
        last_moved=("interval_end", "max"),
    )
    return rows.assign(lost_mw=-rows[list(columns)].sum(axis=1)).sort_values("lost_mw", ascending=False, kind="stable")


def _offers(evidence: Evidence) -> Iterator[Finding]:
    event = evidence.event
    own = evidence.moves[evidence.moves["region"] == event.region]
    since = own["interval_end"] > event.before
    for kind, rows in (
        (Kind.WITHDRAWN, _by_unit(own[since], "by_availability_mw")),
        (Kind.REPRICED, _by_unit(own[since], "by_price_mw")),
        (Kind.FELL_EARLIER, _by_unit(own[~since], "by_availability_mw", "by_price_mw")),
    ):
        yield Finding(kind, rows["lost_mw"].sum(), rows)
    if evidence.rebids.basis is Basis.VERSIONS:
        rebids = evidence.rebids.rows
        early = rebids[rebids["made_at"] < event.window.first]
        lost_mw = -max(change_mw(early).sum(), change_mw(rebids).sum())
        yield Finding(Kind.EARLY_REBIDS, lost_mw, early.loc[change_mw(early).sort_values().index])


def rebid_behind(evidence: Evidence, moved: "pd.Series[Any]") -> "pd.Series[Any] | None":
    """The last rebid that made a unit's move: from the same MW, by as much, and in time for it."""
    if evidence.rebids.basis is not Basis.VERSIONS:
        return None
    rebids, parts = evidence.rebids.rows, ["before_mw", "by_availability_mw", "by_price_mw"]
    own = rebids[(rebids["duid"] == moved["duid"]) & (change_mw(rebids) < 0)]
    is_same = ((own[parts] - moved[parts].astype(float)).abs() < 1).all(axis=1)
    same = own[is_same & (own["made_at"] < moved["last_moved"])]
    return None if same.empty else same.iloc[-1]


def _regional(evidence: Evidence) -> Iterator[Finding]:
    change = evidence.balance(evidence.event.at) - evidence.balance(evidence.event.before)
    yield Finding(Kind.FARMS, -change["semi_scheduled_mw"])
    yield Finding(Kind.DEMAND, change["demand_mw"])


def full_links(evidence: Evidence) -> pd.DataFrame:
    """The links that were at their import limit, with their figures `_before`. One from a dearer region is left out."""
    event, links = evidence.event, evidence.network.links
    prices = evidence.prices.loc[event.at]
    now = links[(links["interval_end"] == event.at) & links["is_full"]]
    now = now[~(prices.reindex(now["neighbour"]).to_numpy() > prices[event.region])]
    before = links.loc[links["interval_end"] == event.before, ["interconnector", "import_mw", "import_limit_mw"]]
    return now.merge(before, "left", "interconnector", suffixes=("", "_before")).fillna({"constraint": ""})


def _import_limits(evidence: Evidence) -> Iterator[Finding]:
    """Room that a link was not using is no loss of supply, so its fall is counted from the flow."""
    links = full_links(evidence)
    links["lost_mw"] = links[["import_mw_before", "import_limit_mw_before"]].min(axis=1) - links["import_mw"]
    for _, rows in links.sort_values("lost_mw", ascending=False).groupby("constraint"):
        yield Finding(Kind.IMPORT_LIMIT, rows["lost_mw"].sum(skipna=False), rows)


def _elsewhere(evidence: Evidence) -> Iterator[Finding]:
    event, others = evidence.event, evidence.spiked_too
    spare_mw = (evidence.balances["cheap_supply_mw"] - evidence.balances["demand_mw"]).unstack("region")
    before, now = spare_mw.reindex([event.before, event.at])[others].sum(axis=1, skipna=False)
    moves = evidence.moves[evidence.moves["region"].isin(others) & (evidence.moves["interval_end"] > event.before)]
    yield Finding(Kind.ELSEWHERE, before - now, _by_unit(moves, "by_availability_mw", "by_price_mw"))


def _unused(evidence: Evidence) -> Iterator[Finding]:
    """By their rise, since MW that are held back all day do not explain one interval of it."""
    event = evidence.event
    before, now = evidence.unused.by_reason().sum(axis=1).reindex([event.before, event.at])
    yield Finding(Kind.UNUSED, now - before)
