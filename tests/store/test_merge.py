"""One row per key whatever the order of loading, and a format that does not change unnoticed."""

import numpy as np
import pandas as pd
import pytest

from nem_core import reports
from nem_core.ingest import load
from nem_core.ingest.demo import DEMO_FILE, holds_demo
from nem_core.market import Span
from nem_core.store import Store, coverage, merge
from tests import samples

TIMES = samples.intervals("2025-01-01 00:05", 6)


@pytest.mark.parametrize("seed", range(4))
def test_any_order_or_repetition_of_loads_gives_the_same_store(tmp_path, seed):
    random, files = np.random.default_rng(seed), [tmp_path / f"{n}.csv" for n in range(5)]
    for number, file in enumerate(files):
        rows = samples.prices(random.choice(TIMES, 5, replace=False), SA1=random.integers(1, 4, 5)).assign(
            ROP=random.choice([np.nan, 7, 8], 5),
            PRICE_STATUS=random.choice(["", "FIRM", "NOT FIRM"], 5),
            LASTCHANGED=f"2025/01/0{number}" if number else "",
        )
        rows.to_csv(file, index=False)
    together, apart = Store(tmp_path / "together"), Store(tmp_path / "apart")
    assert {outcome.status for outcome in load(files, together)} == {"loaded"}
    for file in [*random.permutation(files), *files[:2]]:
        file.write_text(file.read_text() + "\n")  # or it would be skipped as already loaded
        load(file, apart)
    assert samples.contents(apart) == samples.contents(together)
    assert not reports.prices(apart).duplicated("interval_end").any()


@pytest.mark.parametrize("order", [1, -1])
def test_the_later_row_wins_and_a_poorer_one_blanks_nothing(fill, store, order):
    rich = samples.prices(TIMES[:1], SA1=5).assign(LASTCHANGED="2025/01/01")
    fill(*[rich, rich.assign(RRP=9, LASTCHANGED="2025/01/02").drop(columns="ROP")][::order])
    assert list(reports.prices(store).loc[0, ["rrp", "rop"]]) == [9, 5]


def test_dispatch_and_trading_reports_overlap_as_one_row(fill, store):
    rows = samples.prices(TIMES, SA1=5.12345)
    fill(samples.report(DISPATCHPRICE=rows[:4]), samples.report("TRADINGIS", TRADINGPRICE=rows[2:].round({"RRP": 2})))
    assert list(reports.prices(store)["rrp"]) == [5.12345] * 4 + [5.12] * 2


def test_half_hourly_prices_never_pass_as_five_minute_ones(fill, store):
    fill(samples.prices(pd.date_range("2019-01-01 00:30", periods=4, freq="30min"), SA1=5).drop(columns="INTERVENTION"))
    assert reports.prices(store).empty
    assert list(reports.coverage(store)["table"]) == ["TRADINGPRICE"]


def test_a_day_of_offers_covers_its_trading_day(fill, store):
    fill(samples.offers(samples.intervals("2025-01-15 12:00", 1), "U", [5], [10])[0])
    assert coverage.unbroken_runs(store).astype("str").to_numpy().tolist() == [
        ["BIDDAYOFFER_D", "2025-01-15 04:05:00", "2025-01-16 04:00:00"]
    ]


def test_a_deleted_day_is_a_gap_and_can_be_loaded_again(put, fill, store):
    rows = samples.prices(samples.intervals("2025-01-01 00:05", 3 * 288), SNOWY1=5)
    fill(rows, samples.register(("U", "SA1", "LOAD")))
    whole, revision = samples.contents(store), store.revision()
    assert put(rows).reason == "Already loaded."
    assert merge.delete_range(store, Span.between("2025-01-02", "2025-01-02")) == {"DISPATCHPRICE": 288}
    assert store.revision() != revision
    assert list(coverage.unbroken_runs(store)["last"].astype("str")) == ["2025-01-02", "2025-01-04"]
    fill(rows)
    assert samples.contents(store) == whole


@pytest.mark.parametrize("dates", [(), ("0001-01-01 00:00", "9999-12-31")])
def test_looking_creates_no_file(store, dates):
    over_a_range = [report for name, report in reports.REPORTS.items() if name not in ("replay", "checks", "outlook")]
    assert all(report(store, *dates).empty for report in over_a_range)
    assert reports.outlook(store).empty
    assert not store.path.exists()


def test_only_forecasts_are_left_out_of_price_and_demand(fill, store):
    kinds = ["TRADE", "ACTUAL", "", "PD", "Forecast"]
    fill(pd.DataFrame({"REGION": "SA1", "SETTLEMENTDATE": TIMES[:5], "RRP": range(5), "PERIODTYPE": kinds}))
    assert list(reports.prices(store)["rrp"]) == [0, 1, 2]


def test_an_export_that_spans_october_2021_keeps_its_half_hours_apart(fill, store):
    times = pd.date_range(end="2021-10-01", periods=4, freq="30min").append(samples.intervals("2021-10-01 00:05", 2))
    fill(samples.prices(times, SA1=5).drop(columns="INTERVENTION"))
    assert list(reports.prices(store)["interval_end"]) == list(times[-2:])


def test_half_hourly_unit_targets_are_skipped(put):
    times = pd.date_range("2019-01-01 00:30", periods=4, freq="30min")
    rows = pd.DataFrame({"SETTLEMENTDATE": times, "DUID": "A", "TOTALCLEARED": 5})
    assert "not read as DISPATCHLOAD, because its times are 30 minutes apart" in put(rows).reason


def test_simulated_and_real_rows_never_share_a_store(put, store):
    real, sample = samples.prices(TIMES, SA1=5), DEMO_FILE.read_bytes()
    assert put(sample, "renamed.zip").status == "loaded"
    merge.delete_range(store, Span.between("2026-01-01", "2026-12-31"))
    assert holds_demo(store), "its standing tables are still there"
    assert "simulated sample" in put(real).warnings[0]
    assert (put(sample, "again.zip").status, holds_demo(store)) == ("skipped", False)
    assert list(reports.coverage(store)["table"]) == ["DISPATCHPRICE"]
