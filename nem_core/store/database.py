"""Opening the store's file safely, from several threads and processes.

A DuckDB writer locks out every other process, and a connection shared between threads mixes up answers.
So each operation gets its own short connection, and waits its turn.

Only DuckDB may open the file. On POSIX, closing any other handle on it drops the lock that DuckDB holds for the whole
process, and a writer can then change the file under a reader. On Windows, the opening fails while the store is in use.
"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import filelock
import pandas as pd
import pyarrow as pa

from nem_core.errors import StoreError
from nem_core.market import Span
from nem_core.paths import default_store, full_path
from nem_core.store import connections, schema
from nem_core.store.faults import explain_disk_error, is_busy, is_fault_of_the_file, is_forbidden, is_not_a_database

__all__ = ["Store", "explain_disk_error"]

WAIT_SECONDS = 300.0
_WRITE_MEMORY = "500MB"  # beyond this DuckDB spills to disk, so a load's memory does not grow with the file
_reading: ContextVar[tuple[Path, duckdb.DuckDBPyConnection] | None] = ContextVar("reading", default=None)  # per thread


@dataclass(frozen=True, init=False)
class Store:
    """A store's location. It holds nothing open, so it is safe to keep and to share."""

    path: Path

    def __init__(self, path: "str | Path | Store | None" = None) -> None:
        chosen = path.path if isinstance(path, Store) else Path(path or default_store())
        object.__setattr__(self, "path", full_path(chosen))

    def exists(self) -> bool:
        """An empty file is no store yet."""
        with self._plain_errors():
            return self.path.exists() and (self.path.is_dir() or self.path.stat().st_size > 0)

    def query(self, sql: str, span: Span | None = None, **parameters: Any) -> pd.DataFrame:
        """Run one SELECT. A span fills `$first` and `$last`, and a DataFrame is a table under its keyword."""
        if span is not None:
            parameters |= {"first": span.first, "last": span.last}
        with self.reading() as db:
            for name in [name for name, value in parameters.items() if isinstance(value, pd.DataFrame)]:
                db.register(name, pa.Table.from_pandas(parameters.pop(name), preserve_index=False))
            return _as_frame(db.sql(sql, params=parameters).to_arrow_table())

    def times(self, sql: str, span: Span | None = None, **parameters: Any) -> pd.DatetimeIndex:
        """The distinct times that a SELECT of one column gives, in order."""
        return pd.DatetimeIndex(
            self.query(f"SELECT DISTINCT t FROM ({sql}) AS _(t) ORDER BY t", span, **parameters)["t"]
        )

    def revision(self) -> str:
        """Changes with every write, from any process, so it can key a cache."""
        return str(self.query("SELECT revision FROM nemscope")["revision"][0]) if self.exists() else "empty"

    @contextmanager
    def reading(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """Queries inside the block share one connection, so they see one state and pay for one opening."""
        if (held := _reading.get()) and held[0] == self.path:
            yield held[1]
            return
        with self._open_to_read() as db:
            token = _reading.set((self.path, db))
            try:
                yield db
            finally:
                _reading.reset(token)

    @contextmanager
    def _open_to_read(self) -> Iterator[duckdb.DuckDBPyConnection]:
        if not self.exists():  # looking must not create a file
            with _empty_store().cursor() as db:
                yield db
            return
        with self._plain_errors():
            self._let_writers_go_first()
            with self._connect(read_only=True) as db:
                if schema.stored_version(db, self.path) == schema.FORMAT_VERSION:
                    yield db
                    return
        with self.writing() as db:  # an older format is upgraded on first use
            yield db

    @contextmanager
    def writing(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """One transaction: all of it is stored, or none."""
        with self._plain_errors():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self._turn():
                if not self.exists():
                    self._create()
                with self._connect(read_only=False) as db:
                    version = schema.stored_version(db, self.path)
                    self._clear_spilled_rows()
                    db.execute(f"SET memory_limit = '{_WRITE_MEMORY}'; SET preserve_insertion_order = false")
                    db.begin()
                    if version < schema.FORMAT_VERSION:
                        schema.upgrade(db, version)
                    yield db
                    db.execute("UPDATE nemscope SET revision = uuid()")
                    db.commit()

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """For work that one process should do while the others wait. Reading and writing go on meanwhile."""
        with self._plain_errors(), filelock.FileLock(f"{self.path}.setup.lock", timeout=WAIT_SECONDS):
            yield

    def _create(self) -> None:
        """Build the file aside and rename it, so that a kill cannot leave half a database."""
        draft = self.path.with_name(self.path.name + ".new")
        draft.unlink(missing_ok=True)
        with connections.for_writing(draft):
            pass
        draft.replace(self.path)

    def _clear_spilled_rows(self) -> None:
        """A killed load leaves them. Only a writer may clear them, since nobody else then has the store open."""
        for file in connections.spilled_files(self.path):
            file.unlink(missing_ok=True)

    def _let_writers_go_first(self) -> None:
        """Overlapping readers would otherwise starve a writer. A folder that we may only read has no queue to join."""
        try:
            with self._turn():
                pass
        except OSError as error:
            if not is_forbidden(error):
                raise

    def _turn(self) -> filelock.BaseFileLock:
        return filelock.FileLock(f"{self.path}.lock", timeout=WAIT_SECONDS, poll_interval=0.01)

    @contextmanager
    def _connect(self, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
        with ExitStack() as held:
            yield self._wait_for_file(held, read_only)

    def _wait_for_file(self, held: ExitStack, read_only: bool) -> duckdb.DuckDBPyConnection:
        connect = connections.for_reading if read_only else connections.for_writing
        deadline = time.monotonic() + WAIT_SECONDS
        while True:
            try:
                return held.enter_context(connect(self.path))
            except duckdb.Error as error:
                if is_not_a_database(error):
                    raise StoreError(
                        f"{self.path} is not a NEMscope store. It was left as it is. "
                        "Choose another file with --store; AEMO files go to `nemscope load`."
                    ) from error
                if not is_busy(error):
                    raise
                if time.monotonic() > deadline:
                    raise filelock.Timeout(str(self.path)) from error
                time.sleep(0.02)

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except filelock.Timeout as error:
            raise StoreError(
                f"{self.path} is held open by another program. Close that program, or let its load end, and try again."
            ) from error
        except (OSError, duckdb.Error) as error:
            if not is_fault_of_the_file(error):
                raise
            raise StoreError(f"Cannot use the store {self.path}: {explain_disk_error(error)}") from error


def _as_frame(rows: pa.Table) -> pd.DataFrame:
    """Through Arrow, since DuckDB's own way makes a Python object of every string and takes three times as long."""
    plain = [field.with_type(pa.float64()) if pa.types.is_decimal(field.type) else field for field in rows.schema]
    frame = rows.cast(pa.schema(plain)).to_pandas(date_as_object=False)
    if frame.empty:  # pandas cannot merge on an empty text column that came straight from Arrow
        frame = frame.assign(**{name: pd.Series(dtype="str") for name in frame.select_dtypes("str")})
    return frame


@cache
def _empty_store() -> duckdb.DuckDBPyConnection:
    db = duckdb.connect()
    schema.upgrade(db, 0)
    return db
