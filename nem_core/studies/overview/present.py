"""The market in the last loaded interval."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from nem_core.market import HALF_HOUR, INTERVAL, Run, Span
from nem_core.rules.administered.whatif import every_market
from nem_core.rules.constraints import NOT_NETWORK_PREFIXES
from nem_core.store import Store, constraints, coverage, regions
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.prices import Peak, cumulative_peak
from nem_core.studies.meanings import with_meanings


@dataclass(frozen=True)
class Present:
    prices: pd.DataFrame
    """By region: `now`, and `before`."""
    binding: pd.DataFrame
    """Network constraints, strongest first."""
    has_constraints: bool
    held: list[str]
    """The regions in an administered period."""
    peak: Peak | None
    under_review: pd.DatetimeIndex | None
    """The last half hour's intervals that are NOT FIRM. None if the files do not say."""


def present(store: Store, at: pd.Timestamp) -> Present:
    span = Span(at, at)
    prices = regions.price_grid(store, span.widened(INTERVAL)).reindex([at - INTERVAL, at]).T
    binding = constraints.binding_in_pricing_run(store, span).drop(columns="interval_end")
    binding = binding[~binding["constraint"].str.startswith(NOT_NETWORK_PREFIXES)]
    history = load_history(store, span, with_fcas=True).history
    outcomes = every_market(history)
    is_held = np.any([outcome.in_period[:, history.shown.start] for outcome in outcomes.values()], axis=0)
    return Present(
        prices.set_axis(["before", "now"], axis=1),
        with_meanings(store, binding),
        coverage.has_rows(store, "DISPATCHCONSTRAINT", span),
        list(compress(history.regions, is_held)),
        cumulative_peak(history, outcomes),
        _under_review(store, at),
    )


def _under_review(store: Store, at: pd.Timestamp) -> pd.DatetimeIndex | None:
    rows = regions.prices(store, Span(at - HALF_HOUR + INTERVAL, at), Run.PRICING, columns=["status"])
    doubted = rows["interval_end"][rows["status"] == "NOT FIRM"]
    return pd.DatetimeIndex(doubted.unique()) if rows["status"].notna().any() else None
