"""A store of each released format opens whole, and gains whatever is declared."""

import gzip
import hashlib
from pathlib import Path

import duckdb
import pytest

from nem_core import reports
from nem_core.ingest import load
from nem_core.market import ALL_TIME, Run
from nem_core.store import Store, local_prices, merge, record, regions, schema
from nem_core.tables import STORED

RELEASED = Path(__file__).with_name("released")
FLOWS = "SETTLEMENTDATE,FROM_REGIONID,TO_REGIONID,IRLF,TO_REGION_MW_LOSSES\n2025/01/01 00:05:00,VIC1,SA1,1.02,3\n"
ROWS = """
    INSERT INTO DISPATCHPRICE (SETTLEMENTDATE, REGIONID, INTERVENTION, RRP, PRICE_STATUS, LASTCHANGED) VALUES
        ('2025-01-01 00:05', 'SA1', 0, 90, 'FIRM', '2025-01-02'), ('2025-01-01 00:10', 'SA1', 0, 70, NULL, NULL);
    INSERT INTO rivals.DISPATCHPRICE (SETTLEMENTDATE, REGIONID, INTERVENTION, RRP, PRICE_STATUS, LASTCHANGED) VALUES
        ('2025-01-01 00:05', 'SA1', 0, 90, 'FIRM', '2025-01-02'),
        ('2025-01-01 00:05', 'SA1', 0, 17500, 'NOT FIRM', '2025-01-01'),
        ('2025-01-01 00:10', 'SA1', 0, 60, NULL, NULL), ('2025-01-01 00:10', 'SA1', 0, 70, NULL, NULL);
    INSERT INTO DISPATCH_INTERCONNECTION VALUES ('2025-01-01 00:05', 'VIC1', 'SA1', 0, 1.02, NULL, NULL);
    INSERT INTO LOCAL_PRICE_COVER VALUES ('2025-01-01 00:05', NULL);
    INSERT INTO STATUS_COVER VALUES ('2025-01-01 00:05', NULL);
    CREATE TABLE nemscope AS SELECT 1 AS format_version, uuid() AS revision;
    CREATE TABLE files (name VARCHAR, digest VARCHAR, first TIMESTAMP, last TIMESTAMP);"""


@pytest.fixture
def format_1(store):
    tables = Path(__file__).with_name("format_1.sql").read_text(encoding="utf-8")
    with duckdb.connect(store.path) as db:
        db.execute(f"{tables} CREATE SCHEMA rivals; {tables.replace('CREATE TABLE ', 'CREATE TABLE rivals.')} {ROWS}")
        digest = hashlib.sha256(f"format 1{FLOWS}".encode()).hexdigest()
        db.execute("INSERT INTO files VALUES ('file.csv', ?, '2025-01-01 00:05', '2025-01-01 00:05')", [digest])
    return store


@pytest.mark.parametrize("name", ["old.duckdb", "rivals.duckdb", "main.duckdb"])
def test_format_1_opens_whole(format_1, name):
    store = Store(format_1.path.rename(format_1.path.with_name(name)))
    assert list(reports.prices(store)["rrp"]) == [90, 70]
    assert regions.review_flags(store, ALL_TIME)["flagged"][0] == 1
    assert len(local_prices.covered_intervals(store, ALL_TIME)) == 1
    with store.reading():
        for table in STORED:
            for stored in (table.name, table.originals):
                assert set(store.query(f"FROM {stored}").columns) == set(table.columns)


def test_loading_a_file_again_fills_a_new_column(format_1, put):
    assert put(FLOWS).status == "loaded"
    assert regions.published_loss_factors(format_1, ALL_TIME, Run.PRICING)[
        ["irlf", "to_loss_mw"]
    ].to_numpy().tolist() == [[1.02, 3]]
    assert put(FLOWS).reason == "Already loaded."


def test_an_old_disagreement_does_not_refuse_a_new_file(format_1, put):
    assert put("SETTLEMENTDATE,REGIONID,RRP\n2025/01/01 00:10,VIC1,5").status == "loaded"


def test_a_store_gains_a_table_and_a_column_that_are_declared_later(put, store, tmp_path, monkeypatch):
    put(FLOWS)
    with store.writing() as db:
        db.execute("DROP TABLE APEVENT; ALTER TABLE DISPATCH_INTERCONNECTION DROP COLUMN TO_REGION_MW_LOSSES")
    monkeypatch.setattr(schema, "SHAPE", "a later one")
    assert load(tmp_path / "file.csv", store)[0].status == "loaded"
    assert list(regions.published_loss_factors(store, ALL_TIME, Run.PRICING)["to_loss_mw"]) == [3]
    assert store.query("FROM APEVENT").empty


def released(store, version):
    store.path.write_bytes(gzip.decompress((RELEASED / f"format_{version}.gz").read_bytes()))
    return store


def every_row(store):
    """By column name, since an upgrade adds columns at the end."""
    with store.reading():
        return [store.query(f"SELECT {', '.join(t.columns)} FROM {t.name} ORDER BY ALL").to_csv() for t in STORED]


@pytest.mark.parametrize("version", range(1, schema.FORMAT_VERSION))
def test_a_released_store_keeps_its_rows_and_frees_its_files(store, tmp_path, version):
    files = sorted(RELEASED.glob("*.csv"))
    assert reports.prices(released(store, version))[["rrp", "rop"]].to_numpy().tolist() == [[90, 17500], [70, 70]]
    assert len(local_prices.covered_intervals(store, ALL_TIME)) == 2
    assert {"report.csv", "revised.csv"} <= set(record.loaded_files(store)["name"])
    assert not record.whole_names(store)

    assert {outcome.status for outcome in load(files, store)} == {"loaded"}
    load(files, fresh := Store(tmp_path / "fresh.duckdb"))
    assert every_row(store) == every_row(fresh)
    assert {outcome.reason for outcome in load(files, store)} == {"Already loaded."}


def test_the_forecasts_of_format_2_never_expire(store, put):
    released(store, 2)
    assert put((RELEASED / "forecast.csv").read_bytes(), "the same run").status == "loaded"
    merge.expire_forecasts(store, ["the same run", "forecast.csv"])
    assert [len(store.query(f"FROM {name}")) for name in ("P5MIN_REGIONSOLUTION", "PREDISPATCHPRICE")] == [1, 1]


def test_every_older_format_has_a_migration():
    assert set(schema.MIGRATIONS) == set(range(1, schema.FORMAT_VERSION))
