"""The store's file under any name, in any place, and in use by others."""

import ctypes
import errno
import os
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import duckdb
import pytest

from nem_core import reports
from nem_core.errors import StoreError
from nem_core.ingest import load
from nem_core.store import Store, faults, merge
from tests import samples

PRICES = samples.prices(samples.intervals("2024-01-01", 5), SA1=1)
TRY_TO_WRITE = "import duckdb, sys; duckdb.connect(sys.argv[1]).close()"


@pytest.fixture(scope="module")
def prices_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("prices") / "prices.csv"
    PRICES.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def filled(prices_file):
    load(prices_file, store := Store(prices_file.with_name("filled.duckdb")))
    return store


def test_a_store_may_be_named_after_any_schema_or_database(tmp_path, filled, prices_file):
    schemas = set(filled.query("SELECT schema_name FROM duckdb_schemas()")["schema_name"])
    names = [f"{name}.duckdb" for name in schemas | {"rivals", "temp", "system", "memory", "nemscope_store"}]
    for number, name in enumerate([*names, "it's a store.csv", "Ünits"]):
        store = Store(tmp_path / str(number) / name)
        assert load(prices_file, store)[0].status == "loaded", name
        assert len(reports.prices(store)) == 5, name
    merge.delete_everything(renamed := Store(store.path.rename(tmp_path / "RIVALS.duckdb")))
    assert reports.prices(renamed).empty


def test_a_reader_keeps_writers_out_while_other_threads_come_and_go(filled):
    with filled.reading(), ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(lambda _: filled.revision(), range(6)))) == 1
        writer = subprocess.run([sys.executable, "-c", TRY_TO_WRITE, filled.path], capture_output=True, text=True)
    assert "IOException" in writer.stderr


def test_the_file_is_opened_by_duckdb_alone(monkeypatch, copy_of, filled):
    store, real_open = copy_of(filled), Path.open

    def locked_as_on_windows(path, *arguments, **options):
        if path == store.path:
            raise PermissionError(errno.EACCES, "in use")
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", locked_as_on_windows)
    merge.delete_everything(store)
    assert reports.prices(store).empty


def sqlite_file(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE mine (x)")


@pytest.mark.parametrize(
    ("name", "make"),
    [("a.csv", PRICES.to_csv), ("a.parquet", PRICES.to_parquet), ("a.db", sqlite_file), ("a", Path.mkdir)],
)
def test_what_duckdb_could_read_as_a_table_is_no_store(tmp_path, name, make):
    make(path := tmp_path / name)
    before = path.stat()
    for use in (reports.prices, merge.delete_everything):
        with pytest.raises(StoreError, match="is not a NEMscope store"):
            use(Store(path))
    assert (path.stat().st_size, path.stat().st_mtime_ns) == (before.st_size, before.st_mtime_ns)


def test_a_name_is_never_taken_for_the_fault(tmp_path, filled):
    folder = tmp_path / "workspace, No space left on device, Could not set lock"
    folder.mkdir()
    (folder / "cut.duckdb").write_bytes(filled.path.read_bytes()[:5000])
    with pytest.raises(StoreError, match="move it aside"):
        reports.prices(folder / "cut.duckdb")
    with pytest.raises(StoreError, match="Check the path"):
        merge.delete_everything(Store(folder / "cut.duckdb" / "store.duckdb"))


def test_windows_faults_are_known_in_any_language(monkeypatch):
    german = {112: "Es steht nicht genug Speicherplatz zur Verfügung.", 32: "Die Datei wird verwendet."}
    full, busy = (duckdb.IOException(f'IO Error: Cannot open file "C:\\a": {german[code]}\r\n') for code in (112, 32))
    monkeypatch.setattr(ctypes, "FormatError", lambda code: german.get(code, f"Fehler {code}"), raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert (faults.is_busy(full), faults.is_busy(busy)) == (False, True)
    assert ["disk is full" in faults.explain_disk_error(error) for error in (full, busy)] == [True, False]


@pytest.mark.parametrize("code", [errno.EACCES, errno.EROFS])
def test_a_store_in_a_read_only_folder_can_be_read(monkeypatch, filled, code):
    def refuse(*_, **__):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    assert len(reports.prices(filled)) == 5
    with pytest.raises(StoreError, match="permission is denied"):
        merge.delete_everything(filled)


def test_a_reader_that_spilled_leaves_no_folder_behind(copy_of, filled):
    store = copy_of(filled)
    with store.reading() as db:
        db.execute("SET memory_limit = '30MB'; SET threads = 1")
        db.execute(
            "SELECT count(*) FROM (SELECT md5(range::VARCHAR) FROM range(700000) ORDER BY 1 OFFSET 1)"
        ).fetchall()
        folder = Path(store.query("SELECT current_setting('temp_directory') AS folder")["folder"][0])
        assert folder.exists()
    assert not folder.exists()


def test_rows_that_a_killed_load_spilled_are_cleared(copy_of, filled):
    store = copy_of(filled)
    folder = Path(store.query("SELECT current_setting('temp_directory') AS folder")["folder"][0])
    assert folder.parent == store.path.parent
    folder.mkdir()
    for name in ("duckdb_temp_storage_DEFAULT-0.tmp", "mine.txt"):
        (folder / name).touch()
    merge.delete_everything(store)
    assert [file.name for file in folder.iterdir()] == ["mine.txt"]
