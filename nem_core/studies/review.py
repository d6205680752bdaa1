"""The price review procedure over the loaded data, beside AEMO's own flags."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core import review
from nem_core.market import ENERGY, FCAS, INTERVAL, Bools, Floats, Span
from nem_core.store import Store, regions
from nem_core.studies.grid import Grid, first_known
from nem_core.studies.losses import known_links
from nem_core.wording import count, which_hold


@dataclass(frozen=True)
class ReviewInputs:
    """From one review's length before the span, since an earlier trigger can reach into it."""

    span: Span
    times: pd.DatetimeIndex
    regions: tuple[str, ...]
    rop: Floats
    links: tuple[review.LinkTargets, ...]
    fcas_mw: Floats
    flagged: Floats
    """By interval: 1 if AEMO had it under review, 0 if not, NaN if unknown."""
    notes: tuple[str, ...]

    def screen(self, thresholds: review.Thresholds = review.AEMO_THRESHOLDS) -> review.Screening:
        return review.screen(self.times, self.regions, self.rop, self.links, self.fcas_mw, thresholds)


def review_inputs(store: Store, span: Span) -> ReviewInputs:
    window = span.widened(review.REVIEW_INTERVALS * INTERVAL)
    prices = Grid(regions.prices(store, window), "region")
    flows = regions.flows(store, window)
    known = known_links(store)
    times, expected = prices.times, review.links_with_thresholds()
    loaded = set(flows["interconnector"].unique())
    targets = Grid(flows, "interconnector", times, tuple(sorted(loaded | set(expected))))
    links = tuple(
        review.LinkTargets(name, ends, mw)
        for name, mw in zip(targets.names, targets["flow_mw"], strict=True)
        if (ends := known.ends(name))
    )
    fcas_mw = Grid(regions.largest_fcas_dispatch(store, window), "region", times, prices.names)["fcas_mw"]
    flagged = regions.review_flags(store, window).set_index("interval_end")["flagged"].reindex(times).to_numpy(float)
    gaps = int((np.diff(times.to_numpy()) > INTERVAL.to_numpy()).sum())
    absent, unlisted = ", ".join(sorted(set(expected) - loaded)), ", ".join(sorted(loaded - set(expected)))
    lacks_rop = (np.isnan(prices["rop"]) & ~np.isnan(prices["rrp"])).any()
    caveats = {
        f"The data has {count(gaps, 'gap')}. The interval after a gap has nothing to be compared with.": gaps,
        f"No flows are loaded for {absent}. Load DISPATCHINTERCONNECTORRES.": absent,
        f"No flow threshold is known for {unlisted}, so it cannot trigger a review here.": unlisted,
        "Some intervals have no ROP, so RRP stands in for it.": lacks_rop,
        "The FCAS trigger is not tested, since the FCAS columns of DISPATCHREGIONSUM are not loaded.": np.isnan(
            fcas_mw
        ).all(),
        f"No version of the procedure after {review.known_until():%B %Y} is known, "
        "and AEMO may since have changed its thresholds.": times.max() > review.known_until(),
    }
    notes = which_hold(caveats) if len(times) else ()
    return ReviewInputs(
        span, times, prices.names, first_known(prices["rop"], prices["rrp"]), links, fcas_mw, flagged, notes
    )


def screened_rows(inputs: ReviewInputs, screening: review.Screening, chosen: Bools) -> pd.DataFrame:
    """The tests' figures for the chosen (region, interval) cells that are in the span."""
    time, row = np.nonzero((chosen & inputs.span.holds(inputs.times)).T)
    cells = row, time
    by_price = screening.price_breach[cells]
    kinds = [by_price & screening.islanded[cells], by_price, screening.fcas_breach[cells]]
    return pd.DataFrame(
        {
            "interval_end": inputs.times[time],
            "region": pd.Index(inputs.regions, dtype="str").take(row),
            "trigger": pd.array(np.select(kinds, ["price, islanded", "price and flow", "FCAS"], ""), "str"),
            "aemo_flagged": pd.Series(inputs.flagged[time]).astype("boolean"),
            "previous_rop": np.where(np.isnan(screening.price_ratio[cells]), np.nan, inputs.rop[row, time - 1]),
            "rop": inputs.rop[cells],
            "price_ratio": screening.price_ratio[cells],
            "interconnector": pd.Index([*(link.name for link in inputs.links), None], dtype="str").take(
                screening.link[cells]
            ),
            "flow_ratio": screening.flow_ratio[cells],
            "fcas_mw": inputs.fcas_mw[cells],
        }
    )


def agreement(inputs: ReviewInputs, screening: review.Screening) -> pd.DataFrame:
    """Our triggers and the starts of AEMO's reviews, each with whether the other side agrees. NaN is unknown."""
    ours, theirs = screening.triggered.any(axis=0), inputs.flagged == 1
    follows_on = np.diff(inputs.times.to_numpy(), prepend=inputs.times.to_numpy()[:1]) == INTERVAL.to_numpy()
    starts = theirs & ~(np.roll(theirs, 1) & follows_on)
    untestable = ~follows_on | screening.undecided.any(axis=0)
    rows = pd.DataFrame(
        {"interval_end": inputs.times, "ours": np.where(~ours & untestable, np.nan, ours), "aemo": inputs.flagged}
    )
    chosen: Bools = (ours | starts) & inputs.span.holds(inputs.times)
    return rows[chosen].reset_index(drop=True)


def prices_by_market(store: Store, span: Span) -> dict[str, pd.DataFrame]:
    """Published prices by interval and region, for each market that is loaded."""
    columns = {ENERGY: "RRP"} | {service: service + "RRP" for service in FCAS}
    rows = regions.prices(store, span, list(columns.values()))
    frames = {
        market: rows.pivot(index="interval_end", columns="region", values=column.lower())
        for market, column in columns.items()
    }
    return {market: frame for market, frame in frames.items() if frame.notna().any(axis=None)}


def closest_calls(screening: review.Screening, most: int = 1500) -> Bools:
    """Every trigger, and the cells that came nearest to breaching both tests."""
    closeness = np.nan_to_num(np.fmin(screening.price_ratio, screening.flow_ratio) + 0 * screening.price_ratio)
    least = float(np.sort(closeness, axis=None)[-most:][0])
    return screening.triggered | screening.undecided | (closeness > least)


def changed_prices(held: review.Review, published: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The prices that a review replaced."""
    firm = pd.concat({market: frame.stack() for market, frame in held.prices.items()})
    was = pd.concat({market: frame.reindex(held.intervals).stack() for market, frame in published.items()})
    rows = pd.DataFrame({"published_price": was, "firm_price": firm, "change": firm - was})
    return rows[rows["change"].abs() > 0].rename_axis(["market", "interval_end", "region"]).reset_index()
