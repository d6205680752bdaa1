"""The price review procedure over the loaded data, beside AEMO's own flags."""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, Bools, Floats, Run, Span, runs_of
from nem_core.rules import review
from nem_core.rules.review import Trigger
from nem_core.store import Store, regions, revisions
from nem_core.studies.grid import Grid, first_reason
from nem_core.studies.links import known_links


class Untestable(StrEnum):
    """Why a review, ours or AEMO's, cannot be compared with the other side's."""

    NO_FLAG = auto()
    BEGUN_EARLIER = auto()
    REVISED = auto()
    NO_FLOW = auto()
    NO_ROP = auto()
    NO_FCAS = auto()


@dataclass(frozen=True)
class ReviewInputs:
    """From one review's length before the span, since an earlier trigger can reach into it."""

    span: Span
    times: pd.DatetimeIndex
    regions: tuple[str, ...]
    dispatch_price: Floats
    links: tuple[review.LinkTargets, ...]
    fcas_mw: Floats
    flagged: Floats
    """By interval: 1 if AEMO had it under review, 0 if not, NaN if unknown."""
    lacks_rop: Bools
    """By interval, in any region. A trigger in one puts all under review, so ruling it out takes them all."""
    revised: Bools
    rrp_stands_in: bool
    unpriced_regions: list[str]
    loaded_links: frozenset[str]

    @property
    def lacks_fcas(self) -> Bools:
        return (self.times > review.FCAS_TRIGGER_FROM) & np.isnan(self.fcas_mw).any(axis=0)

    @property
    def gaps(self) -> int:
        return int((self.times.diff() > INTERVAL).sum())

    def screen(self, thresholds: review.Thresholds = review.AEMO_THRESHOLDS) -> review.Screening:
        return review.screen(self.times, self.regions, self.dispatch_price, self.links, self.fcas_mw, thresholds)


def review_inputs(store: Store, span: Span) -> ReviewInputs:
    window = span.widened(review.REVIEW_INTERVALS * INTERVAL)
    price_rows = regions.prices(store, window, Run.PRICING)
    prices = Grid(price_rows, "region")
    times = prices.times
    flows = regions.flows(store, window, Run.PHYSICAL)
    known = known_links(store)
    expected_links = review.links_with_thresholds()
    loaded_links = frozenset(flows["interconnector"].unique())
    targets = Grid(flows, "interconnector", times, tuple(sorted(loaded_links.union(expected_links))))
    links = [
        review.LinkTargets(name, ends, flow_mw)
        for name, flow_mw in zip(targets.names, targets["flow_mw"], strict=True)
        if (ends := known.ends(name))
    ]
    needed = sorted({region for link in links if link.name in expected_links for region in link.regions})
    rop = Grid(price_rows, "region", times, tuple(needed))["rop"]
    fcas_rows = regions.largest_fcas_dispatch(store, window, Run.PHYSICAL)
    return ReviewInputs(
        span,
        times,
        prices.names,
        prices["dispatch_price"],
        tuple(links),
        fcas_mw=Grid(fcas_rows, "region", times, prices.names)["fcas_mw"],
        flagged=regions.review_flags(store, window).set_index("interval_end")["flagged"].reindex(times).to_numpy(float),
        lacks_rop=np.isnan(rop + review.previous(times, rop)).sum(axis=0) > 0,
        revised=times.isin(revisions.revised_prices(store, window)["interval_end"]),
        rrp_stands_in=bool((np.isnan(prices["rop"]) & ~np.isnan(prices["rrp"])).any()),
        unpriced_regions=[region for region in needed if region not in prices.names],
        loaded_links=loaded_links,
    )


def screened_rows(inputs: ReviewInputs, screening: review.Screening, chosen: Bools) -> pd.DataFrame:
    """The tests' figures for the chosen (region, interval) cells that are in the span."""
    time, row = np.nonzero((chosen & inputs.span.holds(inputs.times)).T)
    cells = row, time
    kinds = {
        Trigger.ISLANDED: screening.price_breach[cells] & screening.islanded[cells],
        Trigger.PRICE_AND_FLOW: screening.price_breach[cells],
        Trigger.FCAS: screening.fcas_breach[cells],
    }
    link_names = pd.Series([link.name for link in inputs.links], dtype="str")
    return pd.DataFrame(
        {
            "interval_end": inputs.times[time],
            "region": pd.Index(inputs.regions, dtype="str").take(row),
            "trigger": pd.Series(np.select(list(kinds.values()), list(kinds), Trigger.NONE), dtype="str"),
            "aemo_flagged": pd.Series(inputs.flagged[time]).astype("boolean"),
            "previous_rop": review.previous(inputs.times, inputs.dispatch_price)[cells],
            "rop": inputs.dispatch_price[cells],
            "price_ratio": screening.price_ratio[cells],
            "interconnector": link_names.reindex(screening.link[cells]).array,
            "flow_ratio": screening.flow_ratio[cells],
            "fcas_mw": inputs.fcas_mw[cells],
        }
    )


def agreement(inputs: ReviewInputs, screening: review.Screening) -> pd.DataFrame:
    """A row for each review that we or AEMO began in the span, with 1 or 0 for each side, or why it is `untestable`.

    A trigger in a later interval of a review is part of that review.
    """
    times = inputs.times
    triggered = screening.triggered.any(axis=0)
    theirs = review.review_starts(times, inputs.flagged)
    # A trigger of ours counts on its own only outside AEMO's reviews.
    outside = triggered & (inputs.flagged != 1)
    ours_alone = review.review_starts(times, review.not_firm(times, outside[None]).astype(float))

    rows = pd.DataFrame({"interval_end": times, "ours": triggered.astype(float), "aemo": inputs.flagged})
    not_found = rows["ours"] == 0  # a trigger that we found needs no more inputs
    rows["untestable"] = first_reason(
        (rows["aemo"].isna(), Untestable.NO_FLAG),
        (not_found & np.isnan(review.previous(times, inputs.flagged)), Untestable.BEGUN_EARLIER),
        (not_found & inputs.revised, Untestable.REVISED),
        (not_found & np.asarray(screening.undecided.any(axis=0)), Untestable.NO_FLOW),
        (not_found & inputs.lacks_rop, Untestable.NO_ROP),
        (not_found & inputs.lacks_fcas, Untestable.NO_FCAS),
    )
    return rows[(theirs | ours_alone) & inputs.span.holds(times)].reset_index(drop=True)


def closest_calls(screening: review.Screening, most: int = 500) -> Bools:
    """Every trigger, and the cells that came nearest to breaching both tests."""
    closeness = np.where(np.isnan(screening.price_ratio), 0, np.fmin(screening.price_ratio, screening.flow_ratio))
    least = np.sort(closeness, axis=None)[-most:].min()
    return screening.triggered | screening.undecided | (closeness > least)


def closest_of(calls: pd.DataFrame) -> "pd.Series[Any]":
    """The first trigger among some screened rows, or else the nearest miss."""
    closeness = calls[["price_ratio", "flow_ratio"]].min(axis=1).where(calls["trigger"] == Trigger.NONE, np.inf)
    return calls.iloc[int(closeness.fillna(0).argmax())]


def jumps(values: Floats, thresholds: Floats, times: pd.DatetimeIndex, at: pd.Timestamp) -> pd.DataFrame:
    """For an hour either side of one interval: the size of each jump, its threshold, and the value that jumped."""
    columns = {"jump": abs(values - review.previous(times, values)), "threshold": thresholds, "value": values}
    around = Span(at, at).widened(12 * INTERVAL, 12 * INTERVAL)
    return pd.DataFrame(columns, times.rename("interval_end"))[around.holds(times)]


def timeline_runs(inputs: ReviewInputs, screening: review.Screening) -> list[pd.DataFrame]:
    """Unbroken runs of: each region's triggers, our NOT FIRM, AEMO's flags, and intervals whose flags are unknown."""
    ours = review.not_firm(inputs.times, screening.triggered)
    lanes = (*screening.triggered, ours, inputs.flagged == 1, np.isnan(inputs.flagged))
    return [runs_of(inputs.times[marked]) for marked in lanes]
