"""What became of a price after dispatch: an intervention, a cap, a review and settlement."""

from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np
import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT, HALF_HOUR, INTERVAL, Run, Span
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.whatif import what_if
from nem_core.rules.prices.summary import as_settled
from nem_core.store import Store, regions
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.words.ripple import explain_prices
from nem_core.studies.grid import by_region
from nem_core.studies.prices import words
from nem_core.studies.review import review_inputs


class Kind(StrEnum):
    UNIT = auto()
    CONSTRAINT = auto()
    LINK = auto()
    PAGE = auto()


@dataclass(frozen=True)
class Name:
    """Something that has a view of its own."""

    kind: Kind
    id: str


@dataclass(frozen=True)
class Step:
    text: str
    names: tuple[Name, ...] = ()


def steps_after_dispatch(store: Store, at: pd.Timestamp, region: str) -> list[Step]:
    """Only those that changed something, or may have."""
    steps = (step(store, at, region) for step in (_intervention, limit_step, _review, _settlement))
    return [step for step in steps if step]


def _intervention(store: Store, at: pd.Timestamp, region: str) -> Step | None:
    target = regions.prices(store, Span(at, at), Run.TARGET).query("region == @region")["rrp"]
    return Step(words.intervention(target.iloc[0]), (Name(Kind.PAGE, "intervention"),)) if len(target) else None


def limit_step(store: Store, at: pd.Timestamp, region: str) -> Step | None:
    """What a cap, a floor or a suspension did to the price, or may have done."""
    loaded = load_history(store, Span(at, at))
    history = loaded.history
    page = (Name(Kind.PAGE, "administered"),)
    outcome = what_if(history)
    cell = (history.regions.index(region), history.shown.start)
    if loaded.rrp_only[cell] and outcome.in_period[cell]:
        return Step(words.ALREADY_CAPPED, page)
    if loaded.may_be_capped[cell]:
        return Step(words.MAY_BE_CAPPED, page)
    if outcome.priced.cause[cell] != Cause.NONE:
        return Step(f"After dispatch, {explain_prices(history, outcome, history.shown.start)[region]}", page)
    return None


def _review(store: Store, at: pd.Timestamp, region: str) -> Step | None:
    inputs = review_inputs(store, Span(at, at))
    text = words.review(inputs.flagged[-1] == 1, list(np.array(inputs.regions)[inputs.screen().triggered[:, -1]]))
    return Step(text, (Name(Kind.PAGE, "review"),)) if text else None


def _settlement(store: Store, at: pd.Timestamp, region: str) -> Step | None:
    if at > FIVE_MINUTE_SETTLEMENT:
        return None
    end = at.ceil(HALF_HOUR)
    half_hour = Span(end - HALF_HOUR + INTERVAL, end)
    settled = as_settled(regions.price_grid(store, half_hour), by_region(regions.half_hourly(store, half_hour), "rrp"))
    return Step(words.settlement(end, settled.reindex([end], columns=[region])[region].iloc[0]))
