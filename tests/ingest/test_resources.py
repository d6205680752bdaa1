"""What a load needs of memory, the temporary folder and the libraries."""

import gzip
import os
import subprocess
import sys
import tempfile

import pandas as pd
import pytest

from nem_core import reports
from nem_core.ingest import load
from nem_core.ingest.scratch import scratch_folder
from nem_core.store import Store
from tests import samples

ROWS = samples.prices(samples.intervals("2025-01-01 00:05", 3), SA1=[1, 2, 3])


def load_after(setup, path, store, **options):
    script = f"import os, sys\n{setup}\nfrom nem_core.ingest import load\nload(*sys.argv[1:])"
    return subprocess.run([sys.executable, "-c", script, path, store.path], **options).returncode


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_a_stray_far_cell_costs_no_memory(tmp_path, store):
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="xlsxwriter") as book:
        ROWS.to_excel(book, index=False)
        book.sheets["Sheet1"].write("XFD1048576", "stray")
    cap = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))"
    assert load_after(cap, tmp_path / "book.xlsx", store) == 0
    assert list(reports.prices(store)["rrp"]) == [1, 2, 3]


def test_a_killed_load_is_cleared_up_and_a_running_one_is_not(tmp_path, put, store, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    ROWS.to_csv(tmp_path / "rows.csv")
    die = "from nem_core.store import merge; merge.add_small_files = lambda *_: os._exit(9)"
    with scratch_folder() as running:
        assert load_after(die, tmp_path / "rows.csv", store, env=os.environ | {"TMPDIR": str(temporary)}) == 9
        assert list(temporary.rglob("*.arrow"))
        put(ROWS)
        assert {path.stem for path in temporary.iterdir()} == {running.name}
    assert list(temporary.iterdir()) == []


def test_archives_open_without_isal(tmp_path, store):
    (tmp_path / "in.zip").write_bytes(samples.zipped(inner=gzip.compress(ROWS.to_csv().encode())))
    assert load_after("sys.modules['isal'] = None", tmp_path / "in.zip", store) == 0
    assert len(reports.prices(store)) == 3


def test_a_store_inside_the_folder_is_not_read(tmp_path):
    ROWS.to_csv(tmp_path / "rows.csv")
    load(tmp_path, store := Store(tmp_path / "mine"))
    assert {outcome.reason for outcome in load(tmp_path, store)} == {"Already loaded.", "Not a data file."}


def test_a_folder_that_cannot_be_read_is_refused_by_name(tmp_path, store, monkeypatch):
    (locked := tmp_path / "in" / "locked").mkdir(parents=True)
    ROWS.to_csv(tmp_path / "in" / "rows.csv")
    for name in ("scandir", "listdir"):

        def guarded(path, real=getattr(os, name)):  # noqa: B008
            if str(path) == str(locked):
                raise PermissionError(13, "Permission denied", str(path))
            return real(path)

        monkeypatch.setattr(os, name, guarded)
    refused, loaded = load(tmp_path / "in", store)
    assert (refused.status, loaded.status) == ("refused", "loaded")
    assert "locked: Permission denied" in refused.reason
