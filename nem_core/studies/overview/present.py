"""The market in the last loaded interval."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import HALF_HOUR, INTERVAL, Run, Span
from nem_core.rules.administered.whatif import every_market
from nem_core.rules.constraints import NOT_NETWORK_PREFIXES
from nem_core.store import Store, constraints, coverage, regions
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.prices import cumulative_peak
from nem_core.studies.administered.words import headlines
from nem_core.studies.meanings import with_meanings
from nem_core.wording import count, listed


@dataclass(frozen=True)
class Present:
    prices: pd.DataFrame
    """By region: `now`, and `before`."""
    binding: pd.DataFrame
    """Network constraints, strongest first."""
    period_sentence: str
    binding_sentence: str
    review_sentence: str


def present(store: Store, at: pd.Timestamp) -> Present:
    span = Span(at, at)
    prices = regions.price_grid(store, span.widened(INTERVAL)).reindex([at - INTERVAL, at]).T
    binding = constraints.binding_in_pricing_run(store, span).drop(columns="interval_end")
    binding = binding[~binding["constraint"].str.startswith(NOT_NETWORK_PREFIXES)]
    binds = f"Binding: {count(len(binding), 'network constraint')}."
    if not coverage.has_rows(store, "DISPATCHCONSTRAINT", span):
        binds = "What is binding is unknown, without DISPATCHCONSTRAINT."
    return Present(
        prices.set_axis(["before", "now"], axis=1),
        with_meanings(store, binding),
        _period_sentence(store, span),
        binds,
        _review_sentence(store, at),
    )


def _period_sentence(store: Store, span: Span) -> str:
    history = load_history(store, span, with_fcas=True).history
    outcomes = every_market(history)
    held = {
        region
        for outcome in outcomes.values()
        for region, is_held in zip(history.regions, outcome.in_period[:, history.shown.start], strict=True)
        if is_held
    }
    sentence = f"In an administered period: {listed(sorted(held))}. " if held else ""
    if peak := cumulative_peak(history, outcomes):
        sentence += f"Nearest its threshold: {peak.region} {peak.market}, at {headlines.share_in_words(peak)}."
    return sentence


def _review_sentence(store: Store, at: pd.Timestamp) -> str:
    statuses = regions.prices(store, Span(at - HALF_HOUR + INTERVAL, at), Run.PRICING, columns=["status"])
    if statuses["status"].isna().all():
        return "The files do not say whether a price is under review."
    doubted = statuses["interval_end"][statuses["status"] == "NOT FIRM"].dt.strftime("%H:%M").unique()
    return f"Under review: the prices of {listed(doubted)}." if len(doubted) else "No price is under review."
