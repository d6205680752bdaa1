"""Attaching a store's file to DuckDB, for as long as somebody uses it and no longer.

Starting DuckDB takes longer than a small read or write. So an engine is kept between visits, with nothing attached.
Readers of a file share one. A writer has one to itself, which no reader inherits, since it changes the settings.
"""

import threading
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

# Left to itself, DuckDB names a database after its file, and cannot tell it from a schema of the same name.
_CATALOG = "nemscope_store"
_ENTER = f"USE {_CATALOG}; SET enable_progress_bar = false"  # the bar would print among a report's rows
_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}

_changing = threading.Lock()  # guards the two below
_readers: Counter[Path] = Counter()
_attached: dict[Path, duckdb.DuckDBPyConnection] = {}
# Two of each kind, for the demo's store and the user's. A deque is safe between threads.
_idle = {access: deque[duckdb.DuckDBPyConnection](maxlen=2) for access in ("READ_ONLY", "READ_WRITE")}


def spill_folder(path: Path) -> Path:
    return path.with_name(path.name + ".tmp")


def spilled_files(path: Path) -> list[Path]:
    return list(spill_folder(path).glob("duckdb_temp_*"))


def _attach(path: Path, access: str) -> duckdb.DuckDBPyConnection:
    try:
        engine = _idle[access].pop()
    except IndexError:
        engine = duckdb.connect(config={**_OFFLINE})
    engine.execute("SET temp_directory = ?", [str(spill_folder(path))])
    # Without the prefix, DuckDB would open a CSV, Parquet or SQLite file as if it were a database.
    return engine.execute(f"ATTACH ? AS {_CATALOG} ({access})", [f"duckdb:{path}"])


def _detach(engine: duckdb.DuckDBPyConnection, access: str) -> None:
    """DuckDB refuses if the engine has spilled, or cannot tidy the file. Closing then frees both, and loses nothing."""
    try:
        engine.execute(f"SET temp_directory = ''; DETACH {_CATALOG}")
        if access == "READ_WRITE":  # setting the limit, here to its default, hands freed memory back to the system
            engine.execute("SET memory_limit = '80%'")
        _idle[access].append(engine)
    except duckdb.Error:
        engine.close()


@contextmanager
def for_writing(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """Temporary tables end with the cursor. An engine whose write fails is not kept."""
    engine = _attach(path, "READ_WRITE")
    try:
        with engine.cursor() as db:
            yield db.execute(_ENTER)
        _detach(engine, "READ_WRITE")
    except BaseException:
        engine.close()
        raise


@contextmanager
def for_reading(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """The first reader attaches the file, and the last lets it go."""
    with _changing:
        if not _readers[path]:
            _attached[path] = _attach(path, "READ_ONLY")
        db = _attached[path].cursor()
        _readers[path] += 1
    try:
        yield db.execute(_ENTER)
    finally:
        with _changing:
            _readers[path] -= 1
            db.close()
            if not _readers[path]:
                _detach(_attached.pop(path), "READ_ONLY")
