"""Administered price periods: those that the loaded prices show, and those that AEMO declared."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import Enum, StrEnum, auto
from itertools import compress

import numpy as np
import pandas as pd

from nem_core.market import DAY, ENERGY, INTERVAL, OPEN_ENDED, Bools, Span
from nem_core.rules.administered import cumulative
from nem_core.rules.administered.history import History
from nem_core.rules.administered.scenario import Scenario, harder_to_trigger, real_changes, threshold_basis
from nem_core.rules.administered.trigger import left_unknown
from nem_core.rules.administered.whatif import Outcome, every_market
from nem_core.store import Store
from nem_core.studies.administered.history import Loaded, load_history

ANY_FCAS = "FCAS"
"""The market of a period that only an FCAS price's flag shows. Any period caps every FCAS, so it could be any."""

_IDENTITY = ["region", "market", "first_interval"]
_COLUMNS = [*_IDENTITY, "last_interval", "source", "doubts"]
_TIMES = dict.fromkeys(("first_interval", "last_interval"), "datetime64[us]")


class Source(StrEnum):
    CALCULATED = "calculated"
    FLAGGED = "flagged"
    DECLARED = "declared"


class Doubt(Enum):
    """Why a period's start or end is not sure."""

    START_NOT_LOADED = auto()
    END_NOT_LOADED = auto()
    ONLY_CAPPED_PRICES = auto()
    LAST_SUM_INCOMPLETE = auto()
    ONLY_AN_FCAS_FLAG = auto()


def whole_periods(store: Store, span: Span, scenario: Scenario) -> pd.DataFrame:
    """The periods that touch a span, in every market, each followed beyond the span to its own start and end."""
    loaded = load_history(store, span, with_fcas=True)
    scenario, basis = real_changes(loaded.history, scenario), threshold_basis(loaded.history)
    rows, margin = period_rows(loaded, every_market(loaded.history, scenario), span), 0 * DAY
    while not _all_within(rows, span.widened(margin, margin)):
        margin = 2 * margin + 14 * DAY
        wider = load_history(store, span.widened(margin, margin), with_fcas=True)
        if len(wider.history.times) == len(loaded.history.times):
            break
        loaded, on_its_basis = wider, scenario
        if scenario.threshold is not None:
            on_its_basis = replace(scenario, threshold=scenario.threshold * basis / threshold_basis(wider.history))
        rows = period_rows(loaded, every_market(loaded.history, on_its_basis), span)
    return rows


def _all_within(rows: pd.DataFrame, span: Span) -> bool:
    return bool((span.holds(rows["first_interval"] - INTERVAL) & span.holds(rows["last_interval"])).all())


def period_rows(loaded: Loaded, outcomes: Mapping[str, Outcome], span: Span) -> pd.DataFrame:
    """The periods that touch a span, as far as this history shows them."""
    history, energy = loaded.history, outcomes[ENERGY]
    aemos_stand = energy.trigger.aemos_stand
    found: list[tuple[object, ...]] = []
    for market, outcome in outcomes.items():
        flagged = history.energy.flagged & aemos_stand & (market == ENERGY)
        found += _periods_of(loaded, market, outcome, flagged)
    found += _flagged_in_fcas_alone(loaded, outcomes)
    rows = pd.DataFrame(found, columns=_COLUMNS).astype(_TIMES)
    if aemos_stand[:, history.shown].all():
        declared = loaded.declared.assign(source=Source.DECLARED, doubts=None)
        rows = _with_declared(rows, declared.astype(_TIMES))
    rows = rows[(rows["first_interval"] <= span.last) & (rows["last_interval"] >= span.first)]
    return rows.sort_values(["first_interval", "region", "market"], ignore_index=True)


def _periods_of(loaded: Loaded, market: str, outcome: Outcome, flagged: Bools) -> Iterator[tuple[object, ...]]:
    history, trigger = loaded.history, outcome.trigger
    shown = flagged | trigger.already_over
    for row, region in enumerate(history.regions):
        for first, last in cumulative.periods(trigger.breached[row], shown[row], history.clock):
            before, start, end = history.times.get_indexer(pd.Index([first - INTERVAL, first, last]))
            was_triggered = before >= 0 and trigger.breached[row, before]
            calculated = was_triggered or trigger.already_over[row, start]
            doubts = []
            if not (was_triggered and trigger.complete[row, before] and first - 2 * INTERVAL in history.times):
                doubts.append(Doubt.START_NOT_LOADED)
            if end < 0:
                doubts.append(Doubt.END_NOT_LOADED)
            elif market == ENERGY and loaded.may_be_capped[row, end]:
                doubts.append(Doubt.ONLY_CAPPED_PRICES)
            elif not trigger.complete[row, end]:
                doubts.append(Doubt.LAST_SUM_INCOMPLETE)
            yield region, market, first, last, Source.CALCULATED if calculated else Source.FLAGGED, doubts


def _flagged_in_fcas_alone(loaded: Loaded, outcomes: Mapping[str, Outcome]) -> Iterator[tuple[object, ...]]:
    history, energy = loaded.history, outcomes[ENERGY]
    accounted_for = np.any([outcome.trigger.in_period for outcome in outcomes.values()], axis=0)
    flagged = history.fcas_flagged & ~accounted_for & ~harder_to_trigger(history, energy.limits)
    for row, region in enumerate(history.regions):
        for first, last in cumulative.periods(np.zeros_like(flagged[row]), flagged[row], history.clock):
            yield region, ANY_FCAS, first, last, Source.FLAGGED, [Doubt.ONLY_AN_FCAS_FLAG]


def _with_declared(ours: pd.DataFrame, declared: pd.DataFrame) -> pd.DataFrame:
    """AEMO's declaration replaces a period of ours that is in doubt and lies within it. Sure ones stand."""
    for period in declared[declared["last_interval"] < OPEN_ENDED].to_dict("records"):
        same = (ours["region"] == period["region"]) & (ours["market"] == period["market"])
        within = (ours["first_interval"] >= period["first_interval"]) & (
            ours["last_interval"] <= period["last_interval"]
        )
        ours = ours[~(same & within & ours["doubts"].astype(bool))]
    rows = pd.concat([ours, declared])
    still_open = (rows["last_interval"] >= OPEN_ENDED) & rows.duplicated(_IDENTITY)
    return rows[~still_open].drop_duplicates([*_IDENTITY, "last_interval"])


def periods_left_unknown(history: History, outcomes: Mapping[str, Outcome]) -> list[str]:
    """The regions in which a lower market cap leaves out a period only for want of the week's prices."""
    unknown = np.full(len(history.regions), False)
    for market, outcome in outcomes.items():
        if outcome.scenario.market_cap is not None:
            unknown |= left_unknown(history, market, outcome.limits, outcome.trigger)[:, history.shown].any(axis=1)
    held = outcomes[ENERGY].scenario.held
    return [region for region in compress(history.regions, unknown) if region not in held]
