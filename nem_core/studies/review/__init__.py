"""The price review procedure over the loaded data, beside AEMO's own flags."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, Bools, Floats, Run, Span
from nem_core.rules import review
from nem_core.store import Store, regions
from nem_core.studies.grid import Grid
from nem_core.studies.links import known_links
from nem_core.wording import count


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
    untested: "pd.Series[str]"
    """By interval: why AEMO may have found a trigger that the loaded data cannot show. Blank if it cannot have."""
    notes: tuple[str, ...]

    def screen(self, thresholds: review.Thresholds = review.AEMO_THRESHOLDS) -> review.Screening:
        return review.screen(self.times, self.regions, self.dispatch_price, self.links, self.fcas_mw, thresholds)


def review_inputs(store: Store, span: Span) -> ReviewInputs:
    window = span.widened(review.REVIEW_INTERVALS * INTERVAL)
    price_rows = regions.prices(store, window, Run.PRICING)
    prices = Grid(price_rows, "region")
    flows, known = regions.flows(store, window, Run.PHYSICAL), known_links(store)
    times, expected_links = prices.times, set(review.links_with_thresholds())
    loaded_links = set(flows["interconnector"].unique())
    targets = Grid(flows, "interconnector", times, tuple(sorted(loaded_links | expected_links)))
    links = []
    for name, flow_mw in zip(targets.names, targets["flow_mw"], strict=True):
        ends = known.ends(name)
        if ends:
            links.append(review.LinkTargets(name, ends, flow_mw))
    fcas_rows = regions.largest_fcas_dispatch(store, window, Run.PHYSICAL)
    fcas_mw = Grid(fcas_rows, "region", times, prices.names)["fcas_mw"]
    lacks_fcas = (times > review.FCAS_TRIGGER_FROM) & np.isnan(fcas_mw).any(axis=0)
    flagged = regions.review_flags(store, window).set_index("interval_end")["flagged"].reindex(times).to_numpy(float)
    needed = {region for link in links if link.name in expected_links for region in link.regions}
    untested = _why_untested(Grid(price_rows, "region", times, tuple(sorted(needed))), lacks_fcas)
    notes = tuple(_notes(prices, needed, loaded_links, lacks_fcas)) if len(times) else ()
    return ReviewInputs(
        span, times, prices.names, prices["dispatch_price"], tuple(links), fcas_mw, flagged, untested, notes
    )


def _why_untested(every_region: Grid, lacks_fcas: Bools) -> "pd.Series[str]":
    """A trigger in any region puts all of them under review, so ruling one out takes every region's inputs."""
    times = every_region.times
    has_rop = pd.Series(~np.isnan(every_region["rop"]).any(axis=0), times)
    had_rop = has_rop.reindex(times - INTERVAL, fill_value=False).to_numpy()
    why = pd.Series(None, times, "str")
    why[lacks_fcas] = "the FCAS dispatch, which can also trigger a review, is not loaded"
    why[~(has_rop & had_rop)] = "some region's ROP is not loaded for the interval or the one before"
    return why


def _notes(prices: Grid, needed_regions: set[str], loaded_links: set[str], lacks_fcas: Bools) -> Iterator[str]:
    expected_links = set(review.links_with_thresholds())
    if gaps := int((prices.times.diff() > INTERVAL).sum()):
        yield f"The data has {count(gaps, 'gap')}. The interval after a gap has nothing to be compared with."
    if unpriced := sorted(needed_regions - set(prices.names)):
        yield f"No prices are loaded for {', '.join(unpriced)}, so a trigger there cannot be seen."
    if (np.isnan(prices["rop"]) & ~np.isnan(prices["rrp"])).any():
        yield "Some intervals have no ROP, so RRP stands in for it."
    if absent := sorted(expected_links - loaded_links):
        yield f"No flows are loaded for {', '.join(absent)}. Load DISPATCHINTERCONNECTORRES."
    if unlisted := sorted(loaded_links - expected_links):
        yield f"No flow threshold is known for {', '.join(unlisted)}, so it cannot trigger a review here."
    if lacks_fcas.any():
        yield "The FCAS trigger is not tested where the FCAS columns of DISPATCHREGIONSUM are not loaded."
    if prices.times.max() > review.KNOWN_UNTIL:
        month = f"{review.KNOWN_UNTIL:%B %Y}"
        yield f"No version of the procedure after {month} is known, and AEMO may since have changed its thresholds."


def screened_rows(inputs: ReviewInputs, screening: review.Screening, chosen: Bools) -> pd.DataFrame:
    """The tests' figures for the chosen (region, interval) cells that are in the span."""
    time, row = np.nonzero((chosen & inputs.span.holds(inputs.times)).T)
    cells = row, time
    kind = pd.Series("", range(len(row)), "str")  # where several apply, the last is given
    kind[screening.fcas_breach[cells]] = "FCAS"
    kind[screening.price_breach[cells]] = "price and flow"
    kind[(screening.price_breach & screening.islanded)[cells]] = "price, islanded"
    link_names = pd.Series([link.name for link in inputs.links], dtype="str")
    return pd.DataFrame(
        {
            "interval_end": inputs.times[time],
            "region": pd.Index(inputs.regions, dtype="str").take(row),
            "trigger": kind,
            "aemo_flagged": pd.Series(inputs.flagged[time]).astype("boolean"),
            "previous_rop": np.where(
                np.isnan(screening.price_ratio[cells]), np.nan, inputs.dispatch_price[row, time - 1]
            ),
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
    times, triggered = inputs.times, screening.triggered.any(axis=0)
    theirs = review.review_starts(times, inputs.flagged)
    # A trigger of ours counts on its own only outside AEMO's reviews.
    outside = triggered & (inputs.flagged != 1)
    ours_alone = review.review_starts(times, review.not_firm(times, outside[None]).astype(float))

    # Where several reasons hold, the last is given.
    flag_before = pd.Series(inputs.flagged, times).reindex(times - INTERVAL).to_numpy()
    untestable = inputs.untested.copy()
    untestable[np.asarray(screening.undecided.any(axis=0))] = "a link's flow or threshold is not known"
    untestable[np.isnan(flag_before)] = "the review may have begun earlier"
    untestable = untestable.mask(pd.Series(triggered, times))  # a trigger that we found needs no more inputs
    untestable[np.isnan(inputs.flagged)] = "the loaded files do not say whether AEMO reviewed them"
    rows = pd.DataFrame({"interval_end": times, "ours": triggered.astype(float), "aemo": inputs.flagged})
    rows["untestable"] = untestable.array
    return rows[(theirs | ours_alone) & inputs.span.holds(times)].reset_index(drop=True)


def closest_calls(screening: review.Screening, most: int = 500) -> Bools:
    """Every trigger, and the cells that came nearest to breaching both tests."""
    closeness = np.where(np.isnan(screening.price_ratio), 0, np.fmin(screening.price_ratio, screening.flow_ratio))
    least = np.sort(closeness, axis=None)[-most:].min()
    return screening.triggered | screening.undecided | (closeness > least)
