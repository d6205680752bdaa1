"""Attaching a store's file to DuckDB, for as long as somebody uses it and no longer.

Starting DuckDB takes ten times as long as attaching a file. So readers share an engine, which is kept between their
visits with nothing attached. A writer has its own, which takes its settings, memory and spilled rows with it.
"""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from cachetools import LRUCache

# Left to itself, DuckDB names a database after its file, and cannot tell it from a schema of the same name.
_CATALOG = "nemscope_store"
_ENTER = f"USE {_CATALOG}; SET enable_progress_bar = false"  # the bar would print among a report's rows
_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}

_changing = threading.Lock()  # guards the three below
_readers: Counter[Path] = Counter()
_attached: dict[Path, duckdb.DuckDBPyConnection] = {}
_idle: LRUCache[Path, duckdb.DuckDBPyConnection] = LRUCache(2)  # the demo's and the user's


def spill_folder(path: Path) -> Path:
    return path.with_name(path.name + ".tmp")


def spilled_files(path: Path) -> list[Path]:
    return list(spill_folder(path).glob("duckdb_temp_*"))


def _new_engine(path: Path) -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={**_OFFLINE, "temp_directory": str(spill_folder(path))})


def _attach(engine: duckdb.DuckDBPyConnection, path: Path, access: str) -> None:
    # Without the prefix, DuckDB would open a CSV, Parquet or SQLite file as if it were a database.
    engine.execute(f"ATTACH ? AS {_CATALOG} ({access})", [f"duckdb:{path}"])


@contextmanager
def for_writing(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    with _new_engine(path) as engine:
        _attach(engine, path, "READ_WRITE")
        yield engine.execute(_ENTER)


@contextmanager
def for_reading(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """The first reader attaches the file, and the last lets it go. An engine that fails at either is not kept."""
    with _changing:
        if not _readers[path]:
            engine = _idle.pop(path, None) or _new_engine(path)
            _attach(engine, path, "READ_ONLY")
            _attached[path] = engine
        db = _attached[path].cursor()
        _readers[path] += 1
    try:
        yield db.execute(_ENTER)
    finally:
        with _changing:
            _readers[path] -= 1
            db.close()
            if not _readers[path]:
                _put_away(_attached.pop(path), path)


def _put_away(engine: duckdb.DuckDBPyConnection, path: Path) -> None:
    """An engine makes its spill folder only once. If it were kept and the folder removed, it could not spill again."""
    if spilled_files(path):
        engine.close()
    else:
        _idle[path] = engine.execute(f"DETACH {_CATALOG}")
