"""The events of a range, from prices alone."""

import math

import pandas as pd

from nem_core.errors import InputError
from nem_core.market import Run, Span
from nem_core.rules.events.spikes import DEFAULT_LEVEL, find_events
from nem_core.store import Store, regions


def check_level(level: float) -> None:
    if not math.isfinite(level):
        raise InputError(f"The level must be a price, such as {DEFAULT_LEVEL:.0f}, and not {level}.")


def list_events(store: Store, span: Span, level: float = DEFAULT_LEVEL) -> pd.DataFrame:
    """On the price that settled. `find_events` describes the columns."""
    check_level(level)
    return find_events(regions.prices(store, span, Run.PRICING, columns=["rrp"]), level)
