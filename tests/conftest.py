import gc
import hashlib
import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from streamlit.testing.v1.local_script_runner import require_widgets_deltas

from nem_core.__main__ import main
from nem_core.ingest import load
from nem_core.ingest.demo import demo_store
from nem_core.paths import cache_folder
from nem_core.store import Store

AEMO = Path(__file__).resolve().parents[2] / "shared" / "aemo"
DAY = "dispatchis/PUBLIC_DISPATCHIS_20190516.zip"
REGISTER = "standing/DUDETAILSUMMARY.parquet"


def pytest_collection_finish():
    gc.freeze()  # or every full collection would walk all the imported modules again
    gc.set_threshold(20_000)  # at the usual 700, most collections find only objects that are still in use


@pytest.fixture(scope="session", autouse=True)
def _own_folders(tmp_path_factory):
    """No test touches the user's store, or the real NEMWEB."""
    folder = tmp_path_factory.mktemp("home")
    os.environ["NEMSCOPE_CACHE"], os.environ["NEMSCOPE_STORE"] = str(folder), str(folder / "default.duckdb")
    os.environ["NEMSCOPE_NEMWEB"] = "no-site-in-tests"


@pytest.fixture(scope="session")
def aemo():
    if not AEMO.is_dir():
        pytest.skip("AEMO's sample data is not at ../shared/aemo")
    return AEMO


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    """A folder that the first worker to ask for it fills, and that the others then share."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def built_once(name, build):
        folder = shared / f"built-{hashlib.sha256(name.encode()).hexdigest()[:12]}"
        with FileLock(f"{folder}.lock"):
            if not (folder / "done").exists():
                folder.mkdir(exist_ok=True)
                build(folder)
                (folder / "done").touch()
        return folder

    return built_once


@pytest.fixture(scope="session")
def real(aemo, built_once):
    """A store of the files that match some patterns. Tests must not change it."""

    def real(*patterns):
        def build(folder):
            outcomes = load([aemo / pattern for pattern in patterns], folder / "store.duckdb")
            assert [outcome.reason for outcome in outcomes if outcome.status == "refused"] == []

        return Store(built_once(repr(patterns), build) / "store.duckdb")

    return real


@pytest.fixture(scope="session")
def day(real):
    return real(DAY, REGISTER)


@pytest.fixture(scope="session")
def demo(_own_folders, built_once):
    """Each worker has a cache folder of its own, and copies the demo's store into it."""
    built = built_once("demo", lambda folder: shutil.copy(demo_store().path, folder))
    for file in built.glob("*.duckdb"):
        if not (cache_folder() / file.name).exists():
            shutil.copy(file, cache_folder())
    return demo_store()


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store.duckdb")


def _written(content, path):
    if hasattr(content, "to_csv"):
        content = content.to_csv(index=False)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.fixture
def put(tmp_path, store):
    """Load text, bytes or a DataFrame into the test's store, and return the outcome."""
    return lambda content, name="file.csv": load(_written(content, tmp_path / name), store)[0]


@pytest.fixture(scope="session")
def _empty_store_file(built_once):
    def build(folder):
        with Store(folder / "store.duckdb").writing():
            pass

    return built_once("empty", build) / "store.duckdb"


@pytest.fixture
def fill(tmp_path, store, _empty_store_file):
    """Load several tables, each of which must be accepted. Making a store takes longer than loading them."""

    def fill(*contents):
        if not store.exists():
            shutil.copy(_empty_store_file, store.path)
        files = [_written(content, tmp_path / f"table {n}" / "file.csv") for n, content in enumerate(contents)]
        for outcome in load(files, store):
            assert outcome.status == "loaded", outcome.reason

    return fill


@pytest.fixture
def copy_of(store):
    def copy_of(other):
        shutil.copy(other.path, store.path)
        return store

    return copy_of


@pytest.fixture
def nemscope(monkeypatch, capfd, store):
    def run(*arguments):
        monkeypatch.setenv("NEMSCOPE_STORE", str(store.path))
        monkeypatch.setattr("sys.argv", ["nemscope", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capfd.readouterr()

    return run


@pytest.fixture(autouse=True)
def _no_search_for_components(monkeypatch):
    """Each AppTest would read every installed package's metadata, which takes longer than most pages."""
    monkeypatch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list)


@pytest.fixture(autouse=True)
def _no_polling_of_pages(monkeypatch):
    """AppTest would look a thousand times a second whether a page has ended, and interrupt it each time."""

    def wait(runner, timeout):
        runner._script_thread.join(timeout)
        require_widgets_deltas(runner, 0.1)  # which stops a page that is still running, and raises

    monkeypatch.setattr("streamlit.testing.v1.local_script_runner.require_widgets_deltas", wait)


@pytest.fixture(autouse=True)
def _no_pause_between_requests(monkeypatch):
    monkeypatch.setattr("nem_core.ingest.nemweb.site.PAUSE_SECONDS", 0)
