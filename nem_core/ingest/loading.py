"""Loading files into the store, each one wholly or not at all."""

import glob
import hashlib
import io
import tempfile
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import IO

from nem_core.errors import InputError, StoreError
from nem_core.ingest import archives, readers
from nem_core.ingest.outcome import FileOutcome, Notes
from nem_core.ingest.spelling import Spelling, read_time
from nem_core.ingest.staging import Stage
from nem_core.store import Store, merge
from nem_core.store.database import explain_disk_error
from nem_core.store.schema import FORMAT_VERSION


def load(paths: str | Path | Iterable[str | Path], store: Store | str | Path | None = None) -> list[FileOutcome]:
    """Load files and folders. A bad file is reported as refused, and does not stop the others."""
    listed = [paths] if isinstance(paths, str | Path) else paths
    return [load_path(path, Store(store), in_folder) for path, in_folder in find_files(listed)]


def find_files(paths: Iterable[str | Path]) -> Iterator[tuple[Path, bool]]:
    """Each file, and whether it was found in a folder rather than named."""
    for path in (Path(path).expanduser() for path in paths):
        if path.is_dir():
            inside = (file for file in sorted(path.rglob("*")) if file.is_file())
            visible = [f for f in inside if not any(part.startswith(".") for part in f.relative_to(path).parts)]
            yield from [(file, True) for file in visible] or [(path, False)]
        elif not path.exists() and (matches := sorted(glob.glob(str(path)))):  # noqa: PTH207
            yield from find_files(matches)  # Windows shells leave *.zip for the program to expand
        else:
            yield path, False


def load_path(path: Path, store: Store, in_folder: bool = False) -> FileOutcome:
    if in_folder and archives.is_companion(path.name):
        return FileOutcome(str(path), "skipped", "Not a data file.")
    if path.is_dir():
        return FileOutcome(str(path), "refused", f"{path}: the folder holds no files. Check the path.")
    try:
        stream = path.open("rb")
    except OSError as error:
        return FileOutcome(str(path), "refused", f"{path}: {error.strerror}. Check the path, and close it in Excel.")
    with stream:
        return load_stream(str(path), stream if stream.seekable() else io.BytesIO(stream.read()), store)


def load_stream(name: str, stream: IO[bytes], store: Store) -> FileOutcome:
    """Load one open, seekable file. Only a fault of the store or the disk raises."""
    digest = _digest(stream)
    if merge.holds_file(store, digest):
        return FileOutcome(name, "skipped", "Already loaded.")
    try:
        with tempfile.TemporaryDirectory(prefix="nemscope-", ignore_cleanup_errors=True) as folder:
            stage, notes = _stage(name, stream, Path(folder))
            rows = stage.rows()
            if rows:
                merge.add_file(store, Path(name).name, digest, stage.incoming())
    except InputError as error:
        return FileOutcome(name, "refused", str(error))
    except OSError as error:
        raise StoreError(f"Cannot unpack {name} in {tempfile.gettempdir()}: {explain_disk_error(error)}") from error
    if rows:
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
        stage.fill(readers.read(name, stream, spelling, notes))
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
