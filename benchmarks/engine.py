"""Studies and rules on a year of data, and one real interval's dispatch."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.loading import AEMO
from benchmarks.market import market_store
from benchmarks.measuring import seconds, tell
from nem_core import reports
from nem_core.charts.heatmap import heatmap_figure
from nem_core.ingest import load
from nem_core.market import Span
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import what_if
from nem_core.rules.dispatch.case import Change
from nem_core.rules.dispatch.model import Model
from nem_core.store import Store, coverage
from nem_core.studies.administered.history import load_history
from nem_core.studies.dispatch.replay import build_replay
from nem_core.studies.events.listing import list_events
from nem_core.studies.events.supply import supply_by_price
from nem_core.studies.mispricing import causes
from nem_core.studies.mispricing.curtailment import totals as curtailment
from nem_core.studies.mispricing.heatmap import heatmap, regional_prices, worst_groups
from nem_core.studies.mispricing.words.heatmap import named_rows
from nem_core.studies.overview.findings import findings
from nem_core.studies.prices import congestion
from nem_core.studies.prices.separation import separation_rows
from nem_core.studies.prices.setters import find_setters
from nem_core.studies.prices.trace import trace_price
from nem_core.studies.residues.runs import counter_price_runs
from nem_core.studies.residues.totals import totals
from nem_core.studies.review import review_inputs

YEAR, MONTH, ONE_DAY = (Span.between("2026-07-01", last) for last in ("2027-06-30", "2026-07-31", "2026-07-01"))


def heatmap_json(store: Store, span: Span) -> str:
    with store.reading():
        found = heatmap(store, span)
        prices = regional_prices(store, span, by_hour=False)
    rows = named_rows(found, dict.fromkeys(worst_groups(found, is_grouped=False, most=None)), {}, None)
    return str(heatmap_figure(found, rows, prices).to_json())


def year(folder: Path) -> None:
    store, tenth = (market_store(folder, days) for days in (365, 36))
    millions = coverage.table_extents(store).set_index("table")["rows"]["DISPATCH_LOCAL_PRICE"] / 1e6
    tell(
        f"A year's heatmap (600 units, {millions:.1f} million local prices)",
        seconds(lambda: heatmap_json(store, YEAR)),
        "s",
        most=1,
    )
    tell("Its figure, with every unit shown", len(heatmap_json(store, YEAR)) / 1e6, "MB", most=2)
    pairs = [[seconds(partial(heatmap_json, each, ONE_DAY), 1) for each in (store, tenth)] for _ in range(15)]
    large, small = np.median(pairs, axis=0)
    tell("Ten times the data: time for one day's heatmap", large / small, "×", most=1.2)

    months = iter(causes.months(store, YEAR))

    def attribute() -> pd.DataFrame:
        month = next(months)
        return causes.attribution(store, month).rows(month)

    tell("Attribution of a month with 300 binding constraints", seconds(attribute), "s", most=2)
    finding = seconds(lambda: _read(findings, store, YEAR), 1)
    tell("The overview's findings on a year, not yet cached", finding, "s", most=1.5)
    history = load_history(store, YEAR).history
    scenario = Scenario(cap=150, threshold=300_000, market_cap=5000, held=("NSW1",))
    tell("A what-if on a year, with the loop", 1000 * seconds(lambda: what_if(history, scenario), 9), "ms", most=100)
    tell("Screening a year for review", 1000 * seconds(review_inputs(store, YEAR).screen, 9), "ms", most=100)


def explanations(folder: Path) -> None:
    """Each try is of another time, so that none finds the last one's work cached."""
    store = market_store(folder, 365)
    times = iter(pd.date_range("2026-07-15 18:00", periods=10))
    tell("One price's trace", seconds(lambda: _read(trace_price, store, next(times), "NSW1")), "s", most=0.5)
    tell("A year's events", seconds(lambda: _read(list_events, store, YEAR)), "s", most=0.3)
    tell("A month of supply by price, with 500 units", seconds(lambda: _read(supply_by_price, store, MONTH), 1), "s")
    tell("A year of separation", seconds(lambda: _read(separation_rows, store, YEAR)), "s", most=1)
    tell(
        "A year of congestion by constraint", seconds(lambda: _read(congestion.summarise, store, YEAR), 1), "s", most=5
    )
    tell("A year of billed residues, not yet cached", seconds(lambda: _read(totals, store, YEAR), 1), "s", most=2)
    runs = seconds(lambda: _read(counter_price_runs, store, YEAR, MONTH), 1)
    tell("A month of its flows against the price, with their causes", runs, "s", most=2)
    tell("A month of setters, with 500 units", seconds(lambda: _read(find_setters, store, MONTH)), "s", most=3)
    curtailed = seconds(lambda: _read(curtailment.totals, store, MONTH), 1)
    tell("A month of curtailment, with 200 farms, not yet cached", curtailed, "s", most=10)
    outlook = seconds(lambda: reports.outlook(store, at=next(times)))
    tell("One outlook, with a month of forecasts", outlook, "s", most=0.3)


def _read(study: Callable[..., object], store: Store, *arguments: object) -> object:
    with store.reading():
        return study(store, *arguments)


def dispatch(folder: Path) -> None:
    if not AEMO.exists():
        print("| The real interval's replay | skipped: no ../shared/aemo | |")
        return
    store, at = Store(folder / "interval.duckdb"), pd.Timestamp("2019-01-10 12:05")
    load(AEMO / "snapshots" / "2019-01-10", store)
    case = build_replay(store, at).case
    tell("The real interval, built and solved", seconds(lambda: Model(case).solve()), "s", most=0.25)
    tell("The same as a report, with reading the store", seconds(lambda: reports.replay(store, at=at)), "s")
    model, changes = Model(case), (Change({"NSW1": 40.0 * n * (-1) ** n}) for n in range(10))
    model.solve()
    tell("Solved again after a change of demand", 1000 * seconds(lambda: model.solve(next(changes)), 9), "ms", most=30)
