"""Administered price periods: those that the loaded prices show, and those that AEMO declared."""

from collections.abc import Iterator

import pandas as pd

from nem_core.administered import cumulative
from nem_core.administered.whatif import Outcome, Scenario, at_own_cap, fcas_outcomes, what_if
from nem_core.market import DAY, ENERGY, INTERVAL, OPEN_ENDED, Span
from nem_core.store import Store
from nem_core.studies.history import Loaded, load_history
from nem_core.wording import which_hold

_IDENTITY = ["region", "market", "first_interval"]
_COLUMNS = [*_IDENTITY, "last_interval", "source", "caveat"]


def whole_periods(store: Store, span: Span, scenario: Scenario) -> pd.DataFrame:
    """The periods that touch a span, in every market, each followed beyond the span to its own start and end."""
    margin, intervals = 0 * DAY, -1
    while True:
        wide = span.widened(margin, margin)
        loaded = load_history(store, wide, with_fcas=True)
        rows = period_rows(loaded, what_if(loaded.history, scenario), span)
        inside = wide.holds(rows["first_interval"] - INTERVAL) & wide.holds(rows["last_interval"])
        if inside.all() or len(loaded.history.times) == intervals:
            return rows
        margin, intervals = 2 * margin + 14 * DAY, len(loaded.history.times)


def period_rows(loaded: Loaded, energy: Outcome, span: Span) -> pd.DataFrame:
    """The periods that touch a span, as far as this history shows them."""
    times = dict.fromkeys(("first_interval", "last_interval"), "datetime64[us]")
    rows = pd.DataFrame(_shown_by_prices(loaded, energy), columns=_COLUMNS).astype(times)
    if energy.scenario.threshold is None:
        rows = _with_declared(rows, loaded.declared.assign(source="declared", caveat="").astype(times))
    rows = rows[(rows["first_interval"] <= span.last) & (rows["last_interval"] >= span.first)]
    return rows.sort_values(["first_interval", "region", "market"], ignore_index=True)


def _shown_by_prices(loaded: Loaded, energy: Outcome) -> Iterator[tuple[object, ...]]:
    history, as_it_was = loaded.history, energy.scenario.threshold is None
    for market, outcome in ({ENERGY: energy} | fcas_outcomes(history, energy)).items():
        # Any period caps every FCAS, so an FCAS price's flag does not say which market is in one.
        flagged = at_own_cap(history.flags) & energy.in_period & (as_it_was and market == ENERGY)
        for row, region in enumerate(history.regions):
            complete = history.markets[market].complete[row]
            for first, last in cumulative.periods(outcome.breached[row], flagged[row], history.clock):
                trigger, end = history.times.get_indexer(pd.Index([first - INTERVAL, last]))
                calculated = trigger >= 0 and outcome.breached[row, trigger]
                start_known = calculated and complete[trigger] and first - 2 * INTERVAL in history.times
                capped = market == ENERGY and as_it_was and loaded.capped_at_source[row, trigger]
                doubts = {
                    "earlier prices are missing, so it may have begun earlier": not start_known,
                    "only capped prices are loaded, so it may have lasted longer": capped,
                    "the data ends first, so it may have been renewed": end < 0,
                    "its last sum is incomplete, so it may have been renewed": end >= 0 and not complete[end],
                }
                yield (
                    region,
                    market,
                    first,
                    last,
                    "calculated" if calculated else "flagged",
                    "; ".join(which_hold(doubts)),
                )


def _with_declared(ours: pd.DataFrame, declared: pd.DataFrame) -> pd.DataFrame:
    """AEMO's declaration replaces a period of ours that is in doubt and lies within it. Sure ones stand."""
    closed = declared[declared["last_interval"] < OPEN_ENDED]
    replaced = [
        bool(caveat)
        and any(
            (r, m) == (region, market) and start <= first and last <= end for r, m, start, end, *_ in closed.to_numpy()
        )
        for region, market, first, last, _, caveat in ours.to_numpy()
    ]
    rows = pd.concat([ours[~pd.Series(replaced, ours.index, bool)], declared])
    still_open = (rows["last_interval"] >= OPEN_ENDED) & rows.duplicated(_IDENTITY)
    return rows[~still_open].drop_duplicates([*_IDENTITY, "last_interval"])
