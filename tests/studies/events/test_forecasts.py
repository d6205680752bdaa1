"""Forecasts against what happened."""

import pandas as pd
import pytest

from nem_core import reports
from nem_core.market import ALL_TIME
from nem_core.rules.events.forecasts import warnings
from nem_core.rules.events.spikes import event_at
from nem_core.studies.events.forecasts import Foresight, event_forecasts
from nem_core.studies.events.listing import list_events
from nem_core.studies.events.words.forecasts import forecast_notes, forecasts_headline, lead_table, warning_sentences
from tests import samples

TIMES = samples.intervals("2025-03-03 17:35", 6)


def run(number, published, price, demand_mw=1000, intervention=0):
    key = {"PREDISPATCHSEQNO": 2025030300 + number, "DATETIME": TIMES[-1], "REGIONID": "SA1"}
    key |= {"INTERVENTION": intervention, "LASTCHANGED": f"2025/03/03 {published}"}
    sums = {"TOTALDEMAND": demand_mw, "AVAILABLEGENERATION": 2 * demand_mw}
    tables = {"PREDISPATCH,REGION_PRICES": key | {"RRP": price}, "PREDISPATCH,REGION_SOLUTION": key | sums}
    return samples.report("PREDISPATCHIS", **{name: pd.DataFrame([row]) for name, row in tables.items()})


def test_the_errors_of_january_2021(real):
    rows = reports.forecast_errors(real("../aemo-forecasts/*.parquet"))
    spike = rows[(rows["region"] == "SA1") & (rows["interval_end"] == "2021-01-22 04:00")].set_index("lead_hours")
    assert [*spike.loc[[4, 12], "forecast_price"], spike.loc[4, "actual_price"]] == pytest.approx(
        [60.44, 279.53, 5031.04], abs=0.005
    )
    four = rows[rows["lead_hours"] == 4]
    errors = (four["forecast_price"] - four["actual_price"]).abs().groupby(four["region"])
    assert list(errors.mean()[["SA1", "NSW1"]]) == pytest.approx([41.02, 7.79], abs=0.005)
    assert set(errors.size()) == {1472}


def test_each_lead_takes_the_newest_pricing_run_that_was_out_and_a_spike_is_seen_only_beforehand(fill, store):
    fill(run(20, "14:00:00", 60, 900), run(21, "14:00:01", 400), run(26, "16:32:00", 80, 1100))
    fill(run(26, "16:32:00", 9000, intervention=1), run(27, "17:31:00", 7000))
    fill(samples.prices(TIMES[1:], SA1=50))
    assert reports.forecast_errors(store).attrs["notes"][0].endswith("six prices are loaded: 1 half hour.")
    fill(samples.prices(TIMES[:1], SA1=5750))
    fill(pd.DataFrame({"SETTLEMENTDATE": TIMES, "REGIONID": "SA1", "TOTALDEMAND": range(1200, 1260, 10)}))
    rows = reports.forecast_errors(store, TIMES[-1], TIMES[-1])
    columns = "lead_hours run forecast_price actual_price forecast_demand_mw actual_demand_mw forecast_available_mw"
    assert rows[columns.split()].to_numpy().tolist() == [
        [1, 2025030326, 80, 1000, 1100, 1225, 2200],
        [4, 2025030320, 60, 1000, 900, 1225, 1800],
    ]
    assert rows["actual_available_mw"].isna().all()
    event = event_at(list_events(store, ALL_TIME), 300, "SA1", TIMES[0])
    found = event_forecasts(store, event)
    assert forecasts_headline(found, event).endswith(
        "run, out at 3 Mar 2025 14:00, at $400.00. Of 1 later run before the event, none had one."
    )
    assert list(lead_table(found, event)["demand_mw"]) == [900, 1100, 1225]
    assert "No 30-minute run is loaded from twelve hours before." in forecast_notes(found, event)


def test_a_warning_of_a_long_events_first_hours_counts(fill, store):
    times = samples.intervals(TIMES[0], 60)
    fill(samples.prices(times, SA1=[400] * 59 + [9000]), run(20, "14:00:00", 5000))
    fill(run(20, "14:00:00", 60).replace("18:00:00", "22:30:00"))
    event = event_at(list_events(store, ALL_TIME), 300, "SA1", times[-1])
    assert forecasts_headline(event_forecasts(store, event), event).endswith("14:00, at $5,000.00.")


def test_a_run_that_was_published_again_counts_once():
    issued = pd.to_datetime(["2025-03-03 10:00", "2025-03-03 10:30", "2025-03-03 10:40"])
    runs = pd.DataFrame({"published_at": issued, "run": [1, 2, 2], "price": 900})
    found = warnings(runs, 300, pd.Timestamp("2025-03-03 18:00"))
    said, _ = warning_sentences(Foresight(pd.DataFrame(), pd.DataFrame(), found, found))
    assert said.endswith("Of 1 later run before the event, 1 had one.")
