"""AEMO's automated search for manifestly incorrect inputs, and the review that follows a trigger.

Sections are those of the price review procedure. Arrays are by region and interval. Each test is a ratio to its
threshold, so above 1 is a breach.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np
import pandas as pd

from nem_core.errors import InputError
from nem_core.market import EARLIEST, INTERVAL, Bools, Floats, Ints
from nem_core.rules.settings import as_of, read_toml

REVIEW_INTERVALS = 6  # the trigger and five more: 30 minutes from the trigger's start
_AEMO = read_toml("review_thresholds.toml")
KNOWN_UNTIL = pd.Timestamp(_AEMO["known_until"])
FCAS_TRIGGER_FROM = pd.Timestamp(_AEMO["fcas"]["effective_from"])


@dataclass(frozen=True)
class Thresholds:
    """Changes to AEMO's dated thresholds."""

    x: float | None = None
    y: float | None = None
    z_scale: float = 1.0


AEMO_THRESHOLDS = Thresholds()


class Trigger(StrEnum):
    """As the `review` report gives it."""

    ISLANDED = "price, islanded"
    PRICE_AND_FLOW = "price and flow"
    FCAS = "FCAS"
    NONE = ""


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
    """The position of the link that gave the flow ratio, or -1."""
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
    return list(_AEMO["flow"])


def flow_threshold_mw(link: str, region: str, times: pd.DatetimeIndex, thresholds: Thresholds) -> Floats:
    """Z (section 2.2), or NaN for a link that has none."""
    entries = _AEMO["flow"].get(link, [])
    starts = [pd.Timestamp(entry.get("effective_from", EARLIEST)) for entry in entries]
    z_mw = [entry.get("z_by_region", {}).get(region, entry["z"]) for entry in entries]
    return thresholds.z_scale * as_of(starts, z_mw, times)


def previous(times: pd.DatetimeIndex, values: Floats) -> Floats:
    """Each interval's value in the one before. NaN after a gap, across which nothing is compared."""
    return np.where(times.diff() != INTERVAL, np.nan, np.roll(values, 1, axis=-1))


def screen(
    times: pd.DatetimeIndex,
    regions: Sequence[str],
    rop: Floats,
    links: Sequence[LinkTargets],
    fcas_mw: Floats,
    thresholds: Thresholds = AEMO_THRESHOLDS,
) -> Screening:
    """The price test (section 2.1) and the flow test (2.2). `fcas_mw` is the most dispatched in any one FCAS market."""
    previous_rop = previous(times, rop)
    x = thresholds.x or _AEMO["price"]["x"]
    y = np.array([thresholds.y or _AEMO["price"]["y_by_region"].get(region, _AEMO["price"]["y"]) for region in regions])
    # The procedure's two cases in one: Y times the smaller price, or times X where that is larger.
    allowed_jump = y[:, None] * np.maximum(np.minimum(abs(rop), abs(previous_rop)), x)
    price_ratio = abs(rop - previous_rop) / allowed_jump

    flow_ratio = np.full(rop.shape, np.nan)
    which_link = np.full(rop.shape, -1, np.int8)
    connected, may_flow, incomplete = np.full((3, *rop.shape), False)
    for index, link in enumerate(links):
        jump_mw = abs(link.flow_mw - previous(times, link.flow_mw))
        in_service = ~np.isnan(link.flow_mw) | (link.name in _AEMO["flow"])  # a new link may not exist yet
        for row in (regions.index(region) for region in link.regions if region in regions):
            ratio = jump_mw / flow_threshold_mw(link.name, regions[row], times, thresholds)
            which_link[row, ratio > np.nan_to_num(flow_ratio[row], nan=-1)] = index
            flow_ratio[row] = np.fmax(flow_ratio[row], ratio)
            connected[row] |= in_service
            may_flow[row] |= in_service & ((link.flow_mw != 0) | (jump_mw != 0))
            incomplete[row] |= in_service & np.isnan(ratio)
    islanded = connected & ~may_flow  # section 1.2
    fcas_breach = (fcas_mw > _AEMO["fcas"]["mw"]) & (times > FCAS_TRIGGER_FROM)
    return Screening(allowed_jump, price_ratio, flow_ratio, which_link, islanded, fcas_breach, incomplete | ~connected)


def not_firm(times: pd.DatetimeIndex, triggered: Bools) -> Bools:
    """The intervals under review, in every region, if no decision comes early (section 3)."""
    last_trigger = pd.Series(times.where(np.asarray(triggered.any(axis=0)))).ffill()
    return np.asarray(times - pd.DatetimeIndex(last_trigger) < REVIEW_INTERVALS * INTERVAL)


def review_starts(times: pd.DatetimeIndex, flagged: Floats) -> Bools:
    """The first interval of each run of NOT FIRM prices. A short gap or an unknown flag does not end a run."""
    known = pd.Series(flagged, times).dropna()
    follows_closely = known.index.to_series().diff() < REVIEW_INTERVALS * INTERVAL
    continues = (known.shift() == 1) & follows_closely
    return times.isin(known.index[(known == 1) & ~continues])


class Decision(StrEnum):
    NONE = auto()
    ACCEPTED = auto()
    REJECTED = auto()


@dataclass(frozen=True)
class Review:
    intervals: pd.DatetimeIndex
    """Those that were NOT FIRM."""
    last_good: pd.Timestamp | None
    """The interval whose prices replace theirs, if they were rejected."""
    prices: dict[str, pd.DataFrame]
    """The firm prices of those intervals in each market, by interval and region."""


def conduct(
    trigger: pd.Timestamp,
    decision: Decision,
    after_intervals: int,
    prices: Mapping[str, pd.DataFrame],
    under_review: pd.DatetimeIndex,
) -> Review:
    """The review of one trigger (section 3). `under_review` holds earlier intervals whose own prices were in doubt."""
    if not 1 <= after_intervals <= REVIEW_INTERVALS:
        raise InputError("A decision comes within 30 minutes of the trigger's start. Choose 1 to 6 intervals.")
    length = REVIEW_INTERVALS if decision is Decision.NONE else after_intervals
    intervals = pd.date_range(trigger, periods=length, freq=INTERVAL)
    if decision is not Decision.REJECTED:
        return Review(intervals, None, {market: frame.reindex(intervals) for market, frame in prices.items()})
    good = trigger - INTERVAL
    while good in under_review:
        good -= INTERVAL
    if not any(good in frame.index for frame in prices.values()):
        when = f"{good.day} {good:%b %Y %H:%M}"
        raise InputError(f"The last good interval, {when}, is not loaded. Load it, or widen the range.")
    firm = {market: frame.reindex([good] * len(intervals)).set_axis(intervals) for market, frame in prices.items()}
    return Review(intervals, good, firm)
