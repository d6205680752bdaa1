"""An engine that is used again brings nothing with it from its last visit."""

import subprocess
import sys

import duckdb
import pytest

from nem_core import reports
from nem_core.store import Store, connections, merge
from tests import samples

PRICES = samples.prices(samples.intervals("2024-01-01", 5), SA1=1)
LARGE_SORT = "SELECT count(*) FROM (SELECT md5(range::VARCHAR) FROM range(700000) ORDER BY 1 OFFSET 1)"
WRITE_TO_A_DISK_THAT_FILLS = """
import resource, sys
from nem_core.store import Store
store = Store(sys.argv[1])
with store.writing() as db:
    db.execute("UPDATE DISPATCHPRICE SET RRP = 2")
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**13, resource.RLIM_INFINITY))
print(store.query("SELECT max(RRP) AS rrp FROM DISPATCHPRICE")["rrp"][0])
"""


def test_small_reads_and_writes_start_no_engine(monkeypatch, fill, store, tmp_path):
    fill(PRICES)
    monkeypatch.setattr(duckdb, "connect", lambda *_, **__: pytest.fail("An engine was started."))
    for each in (store, Store(tmp_path / "new.duckdb")):
        merge.delete_everything(each)
        assert reports.prices(each).empty


def test_a_write_leaves_no_setting_to_readers_and_no_table_to_writers(fill, store):
    fill(PRICES)
    with store.writing() as db:
        db.execute("CREATE TEMP TABLE left_over (x INT)")
    assert store.query("SELECT current_setting('preserve_insertion_order') AS ordered")["ordered"][0]
    with store.writing() as db:
        assert db.execute("FROM duckdb_tables() WHERE temporary").fetchall() == []


def test_an_interrupted_write_is_undone_and_frees_the_file(fill, store):
    fill(PRICES)
    with pytest.raises(KeyboardInterrupt), store.writing() as db:
        db.execute("DELETE FROM DISPATCHPRICE")
        raise KeyboardInterrupt
    with duckdb.connect(store.path) as other:
        assert other.execute("SELECT count(*) FROM DISPATCHPRICE").fetchall() == [(5,)]


def test_each_writer_spills_beside_its_own_store_and_leaves_no_folder(tmp_path):
    for store in (Store(tmp_path / "a.duckdb"), Store(tmp_path / "b.duckdb")):
        with store.writing() as db:
            db.execute(f"SET memory_limit = '30MB'; SET threads = 1; {LARGE_SORT}").fetchall()
            assert connections.spill_folder(store.path).exists()
        assert not connections.spill_folder(store.path).exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
def test_a_write_stands_if_there_is_room_only_for_its_log(fill, store):
    fill(PRICES)
    done = subprocess.run([sys.executable, "-c", WRITE_TO_A_DISK_THAT_FILLS, store.path], capture_output=True)
    assert (done.stdout, done.stderr) == (b"2.0\n", b"")
    assert store.path.with_name(f"{store.path.name}.wal").exists()
    assert set(reports.prices(store)["rrp"]) == {2}
