"""Prices before and after a real revision or a what-if rejection, and what it changed in cost."""

from collections.abc import Mapping
from enum import StrEnum

import pandas as pd

from nem_core.market import ENERGY, FCAS, INTERVAL_HOURS, Run, Span, runs_of, span_of
from nem_core.rules import review
from nem_core.store import Store, regions, revisions
from nem_core.studies.grid import first_reason

_KEY = ["interval_end", "market", "region"]


class Revision(StrEnum):
    """Why AEMO replaced a price, by its MII_STATUS and OCD_STATUS."""

    REJECTED = "rejected"
    OVER_CONSTRAINED = "over-constrained"
    NOT_STATED = "not stated"


def prices_by_market(store: Store, span: Span) -> dict[str, pd.DataFrame]:
    """Published prices by interval and region, for each market that is loaded."""
    found = regions.prices_by_market(store, span, Run.PRICING, (ENERGY, *FCAS), ["rrp"])
    loaded = {market: rows for market, rows in found.items() if rows["rrp"].notna().any()}
    return {market: rows.pivot(index="interval_end", columns="region", values="rrp") for market, rows in loaded.items()}


def what_if_rejected(store: Store, held: review.Review, published: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Every region's price in every market, over a review's intervals."""
    revised = pd.concat({market: frame.stack() for market, frame in held.prices.items()})
    original = pd.concat({market: frame.reindex(held.intervals).stack() for market, frame in published.items()})
    rows = pd.DataFrame({"original_price": original, "revised_price": revised}).dropna(subset="original_price")
    return _with_costs(store, rows.rename_axis(["market", "interval_end", "region"]).reset_index())


def real_revisions(store: Store, span: Span) -> pd.DataFrame:
    """The same, for each loaded interval in which AEMO replaced a price, with the `reason`."""
    rows = _with_costs(store, revisions.revised_prices(store, span))
    said = rows[["interval_end"]].merge(revisions.statuses(store, span_of(rows["interval_end"])), "left")
    reason = first_reason(
        (said["rejected"].eq(True), Revision.REJECTED),
        (said["over_constrained"].eq(True), Revision.OVER_CONSTRAINED),
    )
    return rows.assign(reason=reason.fillna(Revision.NOT_STATED))


def revision_runs(rows: pd.DataFrame) -> dict[Span, Revision]:
    """Each unbroken run of intervals that were revised for one reason, in order of time."""
    found = {}
    for reason, own in rows.groupby("reason"):
        for first, last in runs_of(pd.DatetimeIndex(own["interval_end"].unique())).itertuples(index=False):
            found[Span(first, last)] = Revision(str(reason))
    return dict(sorted(found.items(), key=lambda run: run[0].first))


def _with_costs(store: Store, rows: pd.DataFrame) -> pd.DataFrame:
    """Energy is weighted by demand, and FCAS by the MW enabled in the region."""
    rows = rows.merge(revisions.priced_mw(store, span_of(rows["interval_end"])), "left", _KEY)
    change = rows["revised_price"] - rows["original_price"]
    rows["cost_change"] = (change * rows["mw"] * INTERVAL_HOURS).mask(change == 0, 0)
    return rows.sort_values(_KEY, ignore_index=True)[[*_KEY, "original_price", "revised_price", "mw", "cost_change"]]
