"""AEMO's automated search for manifestly incorrect inputs, and the review that follows a trigger.

Arrays are by region and interval. Each test is a ratio to its threshold, so above 1 is a breach.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from nem_core.errors import InputError
from nem_core.market import EARLIEST, INTERVAL, Bools, Floats, Ints
from nem_core.settings import as_of, read_toml
from nem_core.wording import moment

REVIEW_INTERVALS = 6  # the trigger and five more: 30 minutes from the trigger's start
_SETTINGS = "review_thresholds.toml"


@dataclass(frozen=True)
class Thresholds:
    """Changes to AEMO's dated thresholds."""

    x: float | None = None
    y: float | None = None
    z_scale: float = 1.0


AEMO_THRESHOLDS = Thresholds()


@dataclass(frozen=True)
class LinkTargets:
    name: str
    regions: tuple[str, str]
    flow_mw: Floats


@dataclass(frozen=True)
class Screening:
    """A ratio is NaN where there is nothing to compare, as after a gap."""

    allowed_jump: Floats
    price_ratio: Floats
    flow_ratio: Floats
    link: Ints
    """Which link gave the flow ratio."""
    islanded: Bools
    fcas_breach: Bools
    flows_incomplete: Bools

    @property
    def price_breach(self) -> Bools:
        return (self.price_ratio > 1) & ((self.flow_ratio > 1) | self.islanded)

    @property
    def triggered(self) -> Bools:
        return self.price_breach | self.fcas_breach

    @property
    def undecided(self) -> Bools:
        """The price jumped, and a link that might have decided it is missing or has no known threshold."""
        return (self.price_ratio > 1) & self.flows_incomplete & ~self.triggered


def links_with_thresholds() -> list[str]:
    return list(read_toml(_SETTINGS)["flow"])


def known_until() -> pd.Timestamp:
    return pd.Timestamp(str(read_toml(_SETTINGS)["known_until"]))


def has_fcas_trigger(times: pd.DatetimeIndex) -> Bools:
    return np.asarray(times > pd.Timestamp(read_toml(_SETTINGS)["fcas"]["effective_from"]))


def review_starts(times: pd.DatetimeIndex, flagged: Floats) -> Bools:
    """The first interval of each run of NOT FIRM prices. A short gap or an unknown flag does not end a run."""
    known = pd.Series(flagged, times).dropna()
    follows_closely = known.index.to_series().diff() < REVIEW_INTERVALS * INTERVAL
    continues = (known.shift() == 1) & follows_closely
    return times.isin(known.index[(known == 1) & ~continues])


def flow_threshold_mw(
    link: str, region: str, times: pd.DatetimeIndex, thresholds: Thresholds = AEMO_THRESHOLDS
) -> Floats:
    entries = read_toml(_SETTINGS)["flow"].get(link, [])
    starts = [pd.Timestamp(entry.get("effective_from", EARLIEST)) for entry in entries]
    return thresholds.z_scale * as_of(
        starts, [entry.get("z_by_region", {}).get(region, entry["z"]) for entry in entries], times
    )


def screen(
    times: pd.DatetimeIndex,
    regions: Sequence[str],
    rop: Floats,
    links: Sequence[LinkTargets],
    fcas_mw: Floats,
    thresholds: Thresholds = AEMO_THRESHOLDS,
) -> Screening:
    """`fcas_mw` is the most dispatched in any one FCAS market."""
    settings = read_toml(_SETTINGS)
    price, fcas = settings["price"], settings["fcas"]
    after_gap = np.diff(times.to_numpy(), prepend=times.to_numpy()[:1]) != INTERVAL.to_numpy()

    def previous(values: Floats) -> Floats:
        return np.where(after_gap, np.nan, np.roll(values, 1, axis=-1))

    x = thresholds.x or price["x"]
    y = np.array([thresholds.y or price["y_by_region"].get(region, price["y"]) for region in regions])
    before = previous(rop)
    # The procedure's two cases in one: Y times the smaller price, or times X where that is larger.
    allowed = y[:, None] * np.maximum(np.minimum(abs(rop), abs(before)), x)
    flow_ratio, which = np.full(rop.shape, np.nan), np.full(rop.shape, -1, np.int8)
    connected = np.full(rop.shape, False)
    idle = np.full(rop.shape, True)
    incomplete = np.full(rop.shape, False)
    for index, link in enumerate(links):
        jump = abs(link.flow_mw - previous(link.flow_mw))
        in_service = ~np.isnan(link.flow_mw) | (link.name in settings["flow"])  # a new link may not exist yet
        for row in (regions.index(region) for region in link.regions if region in regions):
            ratio = jump / flow_threshold_mw(link.name, regions[row], times, thresholds)
            larger = ~np.isnan(ratio) & ~(flow_ratio[row] >= ratio)
            np.copyto(flow_ratio[row], ratio, where=larger)
            np.copyto(which[row], index, where=larger)
            connected[row] |= in_service
            idle[row] &= ~in_service | ((link.flow_mw == 0) & (jump == 0))
            incomplete[row] |= in_service & np.isnan(ratio)
    fcas_breach = (fcas_mw > fcas["mw"]) & has_fcas_trigger(times)
    return Screening(
        allowed, abs(rop - before) / allowed, flow_ratio, which, connected & idle, fcas_breach, incomplete | ~connected
    )


def not_firm(times: pd.DatetimeIndex, triggered: Bools) -> Bools:
    """The intervals under review, in every region, if no decision comes early."""
    last_trigger = pd.Series(times.where(np.asarray(triggered.any(axis=0)))).ffill()
    return np.asarray(times.to_numpy() - last_trigger.to_numpy() < REVIEW_INTERVALS * INTERVAL.to_numpy())


class Decision(StrEnum):
    NONE = "No decision"
    ACCEPTED = "Accepted"
    REJECTED = "Rejected"


@dataclass(frozen=True)
class Review:
    intervals: pd.DatetimeIndex
    """Those that were NOT FIRM."""
    notices: list[tuple[pd.Timestamp, str]]
    prices: dict[str, pd.DataFrame]
    """The firm prices of those intervals in each market, by interval and region."""


def conduct(
    trigger: pd.Timestamp,
    decision: Decision,
    after_intervals: int,
    prices: Mapping[str, pd.DataFrame],
    under_review: pd.DatetimeIndex,
) -> Review:
    """The review of one trigger. `under_review` holds earlier intervals whose own prices were in doubt."""
    if not 1 <= after_intervals <= REVIEW_INTERVALS:
        raise InputError("A decision comes within 30 minutes of the trigger's start. Choose 1 to 6 intervals.")
    intervals = pd.date_range(
        trigger, periods=REVIEW_INTERVALS if decision is Decision.NONE else after_intervals, freq=INTERVAL
    )
    notices = [
        (time - INTERVAL, f"Prices for the interval ending {moment(time)} are subject to review, and NOT FIRM.")
        for time in intervals
    ]
    firm = {market: frame.reindex(intervals) for market, frame in prices.items()}
    ending = f"Prices for {moment(intervals[0])} to {intervals[-1]:%H:%M}"
    if decision is Decision.REJECTED:
        good = trigger - INTERVAL
        while good in under_review:
            good -= INTERVAL
        if not any(good in frame.index for frame in prices.values()):
            raise InputError(f"The last good interval, {moment(good)}, is not loaded. Load it, or widen the range.")
        firm = {market: frame.reindex([good] * len(intervals)).set_axis(intervals) for market, frame in prices.items()}
        text = (
            f"{ending} are rejected for a manifestly incorrect input. "
            f"Those of {good:%H:%M} replace them in every region and market, and are FIRM."
        )
    elif decision is Decision.ACCEPTED:
        text = f"{ending} are accepted unchanged, and are FIRM."
    else:
        text = f"{ending} are accepted automatically after 30 minutes without a decision, and are FIRM."
    return Review(intervals, [*notices, (intervals[-1], text)], firm)
