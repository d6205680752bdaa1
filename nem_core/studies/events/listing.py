"""The events of a range, from prices alone."""

import math

import pandas as pd

from nem_core.errors import InputError
from nem_core.market import ALL_TIME, INTERVAL, Run, Span
from nem_core.rules.events.spikes import DEFAULT_LEVEL, Event, event_at, find_events
from nem_core.store import Store, regions
from nem_core.wording import dollars, listed, moment


def check_level(level: float) -> None:
    if not math.isfinite(level):
        raise InputError(f"The level must be a price, such as {DEFAULT_LEVEL:.0f}, and not {level}.")


def list_events(store: Store, span: Span, level: float = DEFAULT_LEVEL) -> pd.DataFrame:
    """On the price that settled. `find_events` describes the columns."""
    check_level(level)
    return find_events(regions.prices(store, span, Run.PRICING, columns=["rrp"]), level)


def open_event(store: Store, region: str, at: pd.Timestamp, level: float) -> Event:
    """The region's event that holds a time, or else an error that says what to ask for."""
    at = at.ceil(INTERVAL)
    events = list_events(store, ALL_TIME, level)
    if event := event_at(events, level, region, at):
        return event
    prices = regions.price_grid(store, Span(at, at))
    if prices.empty:
        raise InputError(f"No price is loaded for {moment(at)}. Load DISPATCHPRICE for it, or choose another time.")
    if region not in prices:
        raise InputError(f"{region!r} has no price at {moment(at)}. Choose from {listed(prices.columns)}.")
    raise InputError(
        f"{region} was {dollars(prices[region].iloc[0])} at {moment(at)}, and in no event above {dollars(level)}. "
        "Lower --above, or take a time from `nemscope report events`."
    )
