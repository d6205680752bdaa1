"""A file is already loaded only while the present readers would add nothing from it."""

import ast
import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nem_core
from nem_core.ingest import demo, load
from nem_core.ingest.loading import load_each
from nem_core.ingest.sources import Source
from nem_core.market import DAY, HALF_HOUR, Span, trading_day
from nem_core.store import Store, edition, merge, record
from nem_core.tables import TABLES
from tests import samples

PACKAGE = Path(nem_core.__file__).parent
START = pd.Timestamp("2025-01-01")
PRICES = samples.prices(samples.intervals("2025-01-01 00:05", 3), SA1=5)


def forecast(*runs):
    """Both forecasts, for each run. They look into the next day."""
    times = pd.DatetimeIndex(runs)
    numbers = trading_day(times).strftime("%Y%m%d").astype(int) * 100 + times.hour
    five = pd.DataFrame({"RUN_DATETIME": times, "INTERVAL_DATETIME": times + HALF_HOUR, "REGIONID": "SA1", "RRP": 9})
    thirty = pd.DataFrame({"PREDISPATCHSEQNO": numbers, "DATETIME": times + DAY, "REGIONID": "SA1", "RRP": 9})
    return samples.report("P5MIN", P5MIN_REGIONSOLUTION=five, PREDISPATCHPRICE=thirty)


def load_texts(store, files):
    return list(load_each([Source(name, io.BytesIO(text.encode())) for name, text in files.items()], store))


def test_deleted_trading_days_come_back_and_other_files_stay_loaded(put, fill, store):
    offers, _ = samples.offers(samples.intervals("2025-01-02 12:00", 1), "A", [5], [10])
    fill(offers, PRICES)
    whole = samples.contents(store)
    assert merge.delete_range(store, Span.between("2025-01-02", "2025-01-08")) == {"BIDDAYOFFER_D": 1}
    assert (put(PRICES).reason, put(offers).status) == ("Already loaded.", "loaded")
    assert samples.contents(store) == whole


def test_a_deleted_week_of_real_offers_comes_back(aemo, store):
    [first] = load(aemo / "bids", store)
    assert merge.delete_range(store, Span.between("2019-05-16", "2019-05-22")) == first.rows
    load(aemo / "bids", store)
    assert store.query("SELECT count(*) AS n FROM BIDPEROFFER")["n"][0] == 402_144


def test_the_same_bytes_are_read_again_under_a_name_that_says_more(put, store):
    rows = "Settlement Date,Spot Price ($/MWh),Scheduled Demand (MW),Type\n01/01/2025 00:05,50,900,ACTUAL\n"
    for region in ("SA1", "VIC1"):
        assert put(rows, f"NEMPRICEANDDEMAND_{region}_202501010005.csv").status == "loaded"
    assert sorted(store.query("FROM PRICE_AND_DEMAND")["REGION"]) == ["SA1", "VIC1"]


@pytest.mark.parametrize(
    ("changed", "frees"),
    [
        ("tables.py", True),
        ("ingest/headers.py", True),
        ("ingest/new/reader.py", True),
        ("ingest/nemweb/site.py", False),
    ],
)
def test_the_edition_follows_the_declarations_and_the_readers(tmp_path, changed, frees):
    copy = shutil.copytree(PACKAGE, tmp_path / "nem_core", ignore=shutil.ignore_patterns("__pycache__", "dashboard"))
    (copy / changed).parent.mkdir(exist_ok=True)
    with (copy / changed).open("a") as file:
        file.write("MORE = 1\n")
    assert (edition.edition(copy) != edition.edition()) == frees


def test_the_edition_covers_whatever_the_readers_import():
    covered = set(edition.reader_files())
    nodes = (node for path in covered for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and "nem_core." in node.module}
    paths = {module: PACKAGE.parent / f"{module.replace('.', '/')}.py" for module in imported}
    outside = {module.split(".")[1] for module, path in paths.items() if path.exists() and path not in covered}
    assert outside <= {"errors", "wording", "paths", "store"}, "Add it to the patterns in store/edition.py."


def test_later_readers_read_what_earlier_ones_passed_over(store, monkeypatch):
    files = {"report": samples.report(DISPATCHPRICE=PRICES, DISPATCHINTERCONNECTORRES=samples.flows([START], "A", 7))}
    with monkeypatch.context() as earlier:
        earlier.setattr(record, "edition", lambda: "earlier")
        load_texts(store, files)
        with store.writing() as db:
            db.execute("DELETE FROM DISPATCHINTERCONNECTORRES")
        assert record.whole_names(store) == {"report"}
    assert not record.whole_names(store)
    assert [load_texts(store, files)[0].status for _ in range(2)] == ["loaded", "skipped"]
    assert list(store.query("FROM DISPATCHINTERCONNECTORRES")["MWFLOW"]) == [7]


def test_a_day_that_earlier_readers_read_is_not_whole(fill, store, monkeypatch):
    fill(samples.report(DISPATCHPRICE=samples.prices(samples.intervals("2025-01-01 00:05", 300), SA1=5)))
    assert list(record.days_read_whole(store)) == [START]
    monkeypatch.setattr(record, "edition", lambda: "later")
    assert record.days_read_whole(store).empty


def test_a_table_of_local_prices_does_not_vouch_for_its_days_reports(fill, store):
    fill(samples.local_prices(samples.intervals("2025-01-01 00:05", 300), A=-5))
    assert record.days_read_whole(store).empty


@pytest.mark.parametrize("lost_line", [2, -1], ids=["a row", "the footer"])
def test_a_filtered_copy_does_not_stand_for_aemos_file(put, store, lost_line):
    lines = samples.report(DISPATCHPRICE=PRICES).splitlines()
    del lines[lost_line]
    text = "\n".join(lines)
    assert [put(text, "PUBLIC_A.CSV").status for _ in range(2)] == ["loaded", "skipped"]
    assert "PUBLIC_A.CSV" not in record.whole_names(store)
    # If AEMO's own is just the same, one download settles it.
    list(load_each([Source("PUBLIC_A.CSV", io.BytesIO(text.encode()), is_fetched=True)], store))
    assert record.whole_names(store) == {"PUBLIC_A.CSV"}


def test_a_store_that_deletions_have_emptied_takes_the_sample(put, fill, store):
    sample = samples.report("SIMULATED,NEMSCOPE", DISPATCHPRICE=PRICES)
    fill(PRICES)
    merge.delete_range(store, Span.between("2025-01-01 00:05", "2025-01-01 00:05"))
    assert "holds your own data" in put(sample).reason
    merge.delete_range(store, Span.between("2025-01-01", "2025-01-01"))
    assert put(sample).status == "loaded"


def test_later_readers_fill_the_demo_afresh(tmp_path, monkeypatch):
    monkeypatch.setenv("NEMSCOPE_CACHE", str(tmp_path))
    monkeypatch.setattr(demo, "DEMO_FILE", tmp_path / "demo.csv")
    monkeypatch.setattr(demo, "_demo_digest", lambda: "small")
    demo.DEMO_FILE.write_bytes(samples.report("SIMULATED,NEMSCOPE", DISPATCHPRICE=PRICES).encode())
    with demo.demo_store().writing() as db:
        db.execute("UPDATE DISPATCHPRICE SET RRP = 0")  # as if misread
    for module in (demo, record):
        monkeypatch.setattr(module, "edition", lambda: "later")
    assert list(demo.demo_store().query("FROM DISPATCHPRICE")["RRP"]) == [5, 5, 5]


@pytest.mark.parametrize("order", [1, -1])
def test_an_expiry_spares_the_runs_that_another_file_brought(store, tmp_path, order):
    runs = pd.date_range("2025-01-01 10:00", periods=4, freq="h")
    live = {f"live {number}": forecast(run) for number, run in enumerate(runs)}
    own = {"the same bytes": live["live 0"], "an export": forecast(runs[1], runs[3])}
    for files in [live, own][::order]:
        load_texts(store, files)
    merge.expire_forecasts(store, list(live))
    load_texts(only_own := Store(tmp_path / "own.duckdb"), own)
    assert samples.contents(store) == samples.contents(only_own)
    assert record.whole_names(store) == set(own)


def test_each_forecast_table_declares_its_run_first():
    columns = {record.run_column(table) for table in TABLES.values() if table.is_forecast}
    assert columns == {"RUN_DATETIME", "PREDISPATCHSEQNO"}


def overlapping_files(random):
    """Reports that revise each other, offers by trading day, forecasts that share runs, and a standing table."""
    files = {"register": samples.report("UNITS", DUDETAILSUMMARY=samples.register(("A", "SA1", "LOAD")))}
    for number in range(4):
        times = samples.intervals(START + int(random.integers(16)) * DAY / 4, 3)
        prices = samples.prices(times, SA1=number).assign(PRICE_STATUS="FIRM", LASTCHANGED=START + number * DAY)
        local = samples.local_prices(times[1:2], A=-5)
        files[f"report {number}"] = samples.report(DISPATCH_LOCAL_PRICE=local, DISPATCHPRICE=prices)
        by_day, by_interval = samples.offers(samples.intervals(START + (number + 0.5) * DAY, 2), "A", [5], [10])
        files[f"offer prices {number}"] = samples.report("BIDS", BIDDAYOFFER_D=by_day)
        files[f"offer quantities {number}"] = samples.report("BIDS", BIDPEROFFER_D=by_interval)
        files[f"live {number}"] = forecast(START + (number + 0.5) * DAY)
    for day in random.choice(4, 3, replace=False):
        files[f"own forecast {day}"] = files[f"live {day}"]
    return files


def some(names, random):
    return [str(name) for name in random.permutation(list(names)) if random.random() < 0.7]


def load_some(store, files, random):
    load_texts(store, {name: files[name] for name in some(files, random)})


def delete_some(store, _, random):
    first = START + int(random.integers(4)) * DAY
    merge.delete_range(store, Span.between(first.date(), (first + int(random.integers(2)) * DAY).date()))


def expire_some(store, files, random):
    merge.expire_forecasts(store, some((name for name in files if name.startswith("live")), random))


@pytest.mark.parametrize("seed", range(3))
def test_after_any_loads_deletions_and_expiries_loading_again_gives_the_same_store(tmp_path, seed):
    random = np.random.default_rng(seed)
    files = overlapping_files(random)
    once, worn = Store(tmp_path / "once.duckdb"), Store(tmp_path / "worn.duckdb")
    own = {name: text for name, text in files.items() if not name.startswith("live")}
    for step in [load_some, *random.permutation([load_some, delete_some, delete_some, expire_some, expire_some])]:
        step(worn, files, random)

    # First without the live files, which would bring back a run that an expiry had wrongly taken.
    merge.expire_forecasts(worn, sorted(files.keys() - own.keys()))
    for chosen in (own, files):
        assert "refused" not in {outcome.status for store in (once, worn) for outcome in load_texts(store, chosen)}
        assert samples.contents(worn) == samples.contents(once)
    assert {outcome.reason for outcome in load_texts(worn, files)} == {"Already loaded."}
