"""Loading files into the store, each one wholly or not at all."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import IO

from nem_core.errors import FetchError, InputError, StoreError
from nem_core.ingest import readers
from nem_core.ingest.outcome import FileOutcome, Notes
from nem_core.ingest.sources import Source, find_files
from nem_core.ingest.spelling import Spelling, read_time
from nem_core.ingest.staging import Stage
from nem_core.store import Store, merge
from nem_core.store.database import explain_disk_error
from nem_core.store.schema import FORMAT_VERSION

# A transaction costs far more than parsing a five-minute report, so small files are stored many at a time.
_SMALL_FILE_ROWS, _GROUP_FILES, _GROUP_ROWS = 20_000, 100, 300_000
SIMULATED = "(the simulated sample)"
_KEPT_APART = "It is simulated, and this store holds your own data. Choose Demo, or another store with --store."


@dataclass
class _Held:
    """The files that are in the store, or waiting to go in."""

    names: set[str]
    digests: set[str]


def load(paths: str | Path | Iterable[str | Path], store: Store | str | Path | None = None) -> list[FileOutcome]:
    """Load files and folders. A bad file is reported as refused, and does not stop the others."""
    return list(load_each(find_files([paths] if isinstance(paths, str | Path) else paths), Store(store)))


def load_each(sources: Iterable[Source], store: Store) -> Iterator[FileOutcome]:
    """Each file's outcome, in order, once it is stored. Only a fault of the store or the disk raises."""
    files = merge.loaded_files(store)
    held = _Held(set(files["name"]), set(files["digest"].dropna()))
    outcomes: list[FileOutcome] = []
    waiting: list[merge.ParsedFile] = []

    def flush() -> Iterator[FileOutcome]:
        merge.add_small_files(store, waiting)
        yield from outcomes
        outcomes.clear()
        waiting.clear()

    try:
        for source in sources:
            outcomes.append(_load(source, store, held, waiting))
            rows = sum(sum(outcome.rows.values()) for outcome in outcomes)
            if not waiting or len(waiting) >= _GROUP_FILES or rows > _GROUP_ROWS:
                yield from flush()
    except FetchError:  # what did arrive is kept
        yield from flush()
        raise
    yield from flush()


def _load(source: Source, store: Store, held: _Held, waiting: list[merge.ParsedFile]) -> FileOutcome:
    name = source.name
    if source.is_companion:
        return FileOutcome(name, "skipped", "Not a data file.")
    try:
        with (
            source.open() as stream,
            tempfile.TemporaryDirectory(prefix="nemscope-", ignore_cleanup_errors=True) as folder,
        ):
            if (digest := _digest(stream)) in held.digests:
                return FileOutcome(name, "skipped", "Already loaded.")
            stage, notes = _stage(name, stream, Path(folder))
            rows, kept_as = stage.rows(), SIMULATED if notes.is_simulated else Path(name).name
            # The sample's invented prices and equations have real dates and ids, so the two must never mix.
            if notes.is_simulated and held.names - {SIMULATED}:
                return FileOutcome(name, "skipped", _KEPT_APART)
            if rows and not notes.is_simulated and SIMULATED in held.names:
                waiting.clear()
                merge.delete_everything(store)
                held.names, held.digests = set(), set()
                notes.warn("sample", "The simulated sample was removed from this store. It is still there as Demo.")
            if sum(rows.values()) > _SMALL_FILE_ROWS:
                merge.add_file(store, merge.ParsedFile(kept_as, digest, stage.incoming()))
            elif rows:
                in_memory = [replace(part, rows=part.rows.read_all().to_reader()) for part in stage.incoming()]
                waiting.append(merge.ParsedFile(kept_as, digest, in_memory))
    except InputError as error:
        return FileOutcome(name, "refused", str(error))
    except OSError as error:
        raise StoreError(f"Cannot unpack {name} in {tempfile.gettempdir()}: {explain_disk_error(error)}") from error
    if rows:
        held.names.add(kept_as)
        held.digests.add(digest)
        return FileOutcome(name, "loaded", "", rows, dict(notes.skipped), notes.warnings())
    reason = "It holds no table that NEMscope uses." if notes.skipped and not notes.tables_seen else "It has no rows."
    return FileOutcome(name, "skipped", reason, other_tables=dict(notes.skipped))


def _digest(stream: IO[bytes]) -> str:
    # A later format may take more from the same file, so it must be read again then.
    digest = hashlib.sha256(f"format {FORMAT_VERSION}".encode())
    stream.seek(0)
    while chunk := stream.read(2**20):
        digest.update(chunk)
    return digest.hexdigest()


def _stage(name: str, stream: IO[bytes], folder: Path) -> tuple[Stage, Notes]:
    """Parse with dates day first, and again month first if the data shows that to be the order."""

    def attempt(spelling: Spelling) -> tuple[Stage, Notes]:
        stage, notes = Stage(folder), Notes()
        stage.fill(readers.read(name, stream, spelling, notes), notes)
        if spelling.ordered_dates:
            notes.warn("order", f"{name}: dates were read {'month' if spelling.month_first else 'day'} first.")
        if spelling.assumed_decimal:
            mark = "a decimal mark" if spelling.assumed_decimal == "," else "a thousands separator"
            notes.warn("decimal", f"{name}: the comma in numbers such as 1,234 was read as {mark}.")
        return stage, notes

    day_first = Spelling()
    try:
        staged = attempt(day_first)
    except InputError as problem:
        if "is not a time" not in str(problem):
            raise
        try:
            return attempt(Spelling(month_first=True))
        except InputError as other:
            raise (problem if "is not a time" in str(other) else other) from None
    if _neighbours(day_first.ordered_dates, True) > _neighbours(day_first.ordered_dates, False):
        return attempt(Spelling(month_first=True))
    return staged


def _neighbours(texts: set[str], month_first: bool) -> int:
    """How many times follow on from another. In the wrong order, each midnight jumps a month."""
    readings = [read_time(text, month_first) for text in texts]
    if None in readings:
        return -1
    moments = sorted({reading[0] for reading in readings if reading})
    return sum(later - earlier <= timedelta(minutes=30) for earlier, later in pairwise(moments))
