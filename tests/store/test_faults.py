"""Nothing stored is lost, and each message says what to do."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import duckdb
import numpy as np
import pytest

from nem_core import reports
from nem_core.dashboard.view import View
from nem_core.errors import StoreError
from nem_core.ingest import load
from nem_core.store import coverage, database
from tests import samples

FIRST = samples.prices(samples.intervals("2024-01-01", 5), SA1=1)
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def big_file(tmp_path):
    times = samples.intervals("2025-01-01 00:05", 30_000)
    values = np.random.default_rng(0).random(len(times))
    path = tmp_path / "big.csv"
    path.write_text(
        samples.report(
            DISPATCHPRICE=samples.prices(times, SA1=values),
            DISPATCHINTERCONNECTORRES=samples.flows(times, "V-SA", values),
        )
    )
    return path


@pytest.fixture(autouse=True)
def _own_temporary_folder(monkeypatch, tmp_path):
    """A killed load cannot clear up after itself."""
    monkeypatch.setenv("TMPDIR", str(tmp_path))


def command(setup, *arguments):
    return subprocess.run(
        [sys.executable, "-c", f"{setup}\nfrom nem_core.cli import main; main()", *arguments],
        capture_output=True,
        text=True,
    )


@posix
@pytest.mark.parametrize("after", ["_merge", "_record"])
def test_a_kill_during_a_load(fill, store, big_file, after):
    fill(FIRST)
    before = samples.contents(store)
    kill = (
        f"import os; from nem_core.store import merge; real = merge.{after}; merge.{after} = lambda *a: "
        "(real(*a), os.kill(os.getpid(), 9))"
    )
    assert command(kill, "load", big_file, "--store", store.path).returncode == -9
    assert samples.contents(store) == before
    assert load(big_file, store)[0].rows == {"DISPATCHPRICE": 30_000, "DISPATCHINTERCONNECTORRES": 30_000}


@posix
@pytest.mark.parametrize("when", ["parsing", "storing"])
def test_a_full_disk(fill, store, big_file, when):
    fill(FIRST)
    before = samples.contents(store)
    limit = "resource.setrlimit(resource.RLIMIT_FSIZE, (2**16, 2**16))"
    later = f"from nem_core.store import merge; real = merge.add_file; merge.add_file = lambda *a: ({limit}, real(*a))"
    done = command(f"import resource; {limit if when == 'parsing' else later}", "load", big_file, "--store", store.path)
    assert done.returncode == 1
    assert "the disk is full" in done.stderr
    assert "Traceback" not in done.stderr
    assert samples.contents(store) == before


def test_a_command_line_load_while_several_threads_read(fill, store, big_file):
    fill(FIRST)
    loading = subprocess.Popen([sys.executable, "-m", "nem_core", "load", big_file, "--store", store.path])

    def read(_):
        seen = set()
        while loading.poll() is None:
            with store.reading():  # both must see one state, and the second reads every value
                rows = int(coverage.table_extents(store)["rows"].sum())
                assert len(reports.prices(store)) == {5: 5, 60_005: 30_005}[rows]
            seen.add(rows)
        return seen

    with ThreadPoolExecutor(3) as pool:
        seen = set().union(*pool.map(read, range(3)))
    assert loading.returncode == 0
    assert {5} <= seen <= {5, 60_005}
    assert list(coverage.table_extents(store)["rows"]) == [30_000, 30_005]


def test_several_loads_at_once_into_a_new_store(tmp_path, store):
    for n in range(4):
        samples.prices(samples.intervals("2025-01-01", 50), SA1=1, **{f"R{n}": 2}).to_csv(tmp_path / f"{n}.csv")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: load(tmp_path / f"{n}.csv", store), range(4)))
    assert len(reports.prices(store)) == 250


def test_a_cached_view_follows_a_load(fill, store):
    for rows in (FIRST, FIRST.assign(REGIONID="VIC1")):
        fill(rows)
        assert View(store, store.revision()).get(coverage.table_extents).equals(coverage.table_extents(store))


def newer(store):
    with store.writing() as db:
        db.execute("UPDATE nemscope SET format_version = 99")


def foreign(store):
    with duckdb.connect(store.path) as db:
        db.execute("CREATE TABLE mine (x INT)")


def cut_short(store):
    newer(store)
    store.path.write_bytes(store.path.read_bytes()[:5000])


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (newer, "Upgrade NEMscope"),
        (foreign, "not a NEMscope store"),
        (cut_short, "move it aside"),
        (lambda s: s.path.write_text("a,b\n1,2"), "Choose another file"),
    ],
)
def test_a_store_that_is_not_ours_is_left_alone(put, store, make, said):
    make(store)
    before = store.path.read_bytes()
    for use in (lambda: put(FIRST), lambda: reports.prices(store)):
        with pytest.raises(StoreError, match=said):
            use()
    assert store.path.read_bytes() == before


def test_a_store_held_by_another_program_says_so(fill, store, monkeypatch):
    fill(FIRST)
    monkeypatch.setattr(database, "WAIT_SECONDS", 0.1)
    with duckdb.connect(store.path), pytest.raises(StoreError, match="Close that program"):
        reports.prices(store)


@pytest.mark.parametrize("first_byte", [100, 20_000], ids=["in its header", "in its rows"])
def test_a_damaged_store_is_a_message_and_is_left_as_it_is(fill, store, put, first_byte):
    fill(FIRST)
    content = bytearray(store.path.read_bytes())
    content[first_byte::4096] = b"x" * len(content[first_byte::4096])
    store.path.write_bytes(content)
    for use in (lambda: reports.prices(store), lambda: put(FIRST.assign(REGIONID="NSW1"))):
        with pytest.raises(StoreError, match="move it aside and load your files again"):
            use()
    assert store.path.read_bytes() == content
