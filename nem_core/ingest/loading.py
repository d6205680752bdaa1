"""Loading files into the store, each one wholly or not at all."""

import hashlib
import shutil
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import gettempdir, mkdtemp
from typing import IO

from nem_core.errors import InputError, NemscopeError, StoreError
from nem_core.ingest.outcome import FileOutcome, Notes, explain_disagreement
from nem_core.ingest.scratch import scratch_folder
from nem_core.ingest.sections import NoTableError
from nem_core.ingest.sources import Source, find_files
from nem_core.ingest.staging import stage_file
from nem_core.store import Store, merge, record
from nem_core.store.faults import explain_disk_error
from nem_core.tables import TABLES, Table

# A transaction costs far more than parsing a five-minute report, so small files are stored many at a time.
_SMALL_FILE_ROWS, _GROUP_FILES, _GROUP_ROWS = 20_000, 100, 300_000
# A download stays on the disk until its group is stored, and a day of forecasts is 57 MB for few rows.
_GROUP_BYTES = 20_000_000
SIMULATED = "(the simulated sample)"
_KEPT_APART = "It is simulated, and this store holds your own data. Choose Demo, or another store with --store."


@dataclass
class _Held:
    """The files that are in the store, or on their way in."""

    names: set[str]
    digests: set[str]
    """Of those from which a reading would add nothing."""
    refusals: dict[str, str] = field(default_factory=dict)
    """By digest, why the store did not take a file after all."""


@dataclass(frozen=True)
class _Parsed:
    """A file that has been looked at. Only one that is to be stored has a `file`."""

    outcome: FileOutcome
    digest: str = ""
    file: merge.ParsedFile | None = None
    notes: Notes = field(default_factory=Notes)
    folder: Path | None = None
    replaces_sample: bool = False
    size_bytes: int = 0

    @property
    def rows(self) -> int:
        return sum(self.outcome.rows.values())


def load(
    paths: str | Path | Iterable[str | Path], store: Store | str | Path | None = None, as_table: str | None = None
) -> list[FileOutcome]:
    """Load files and folders. A bad file is reported as refused, and does not stop the others.

    `as_table` names the table of every file that has a plain header.
    """
    return list(load_each(find_files([paths] if isinstance(paths, str | Path) else paths), Store(store), as_table))


def load_each(sources: Iterable[Source], store: Store, as_table: str | None = None) -> Iterator[FileOutcome]:
    """Each file's outcome, in order, once it is stored. Only a fault of the store, the disk or the network raises.

    One group of files is written while the next is parsed.
    """
    table = None if as_table is None else _table_named(as_table)
    files = record.loaded_files(store)
    held, group = _Held(set(files["name"]), set(files.loc[files["is_whole"], "digest"])), list[_Parsed]()
    with ExitStack() as cleanup:
        try:
            scratch = cleanup.enter_context(scratch_folder())
        except OSError as error:
            raise StoreError(f"Cannot make a temporary folder: {explain_disk_error(error)}") from error
        writer = cleanup.enter_context(ThreadPoolExecutor(1))
        writing = writer.submit(list[FileOutcome])
        try:
            for source in sources:
                if source.is_part_of(store):  # opening it would drop DuckDB's lock
                    source = replace(source, is_companion=True)
                group.append(_parse(source, held, scratch, table))
                if not _can_wait(group):
                    yield from writing.result()
                    writing, group = writer.submit(_write, group, store, held), []
        except NemscopeError:  # what was parsed before the fault is kept
            yield from writing.result()
            yield from _write(group, store, held)
            raise
        yield from writing.result()
        yield from _write(group, store, held)


def _table_named(name: str) -> Table:
    if name.upper() not in TABLES:
        raise InputError(f"There is no table named {name!r}. Choose from {', '.join(TABLES)}.")
    return TABLES[name.upper()]


def _parse(source: Source, held: _Held, scratch: Path, as_table: Table | None) -> _Parsed:
    name = source.name
    if source.is_companion:
        return _Parsed(FileOutcome(name, "skipped", "Not a data file."))
    folder = None
    try:
        with source.open() as stream:
            digest = _digest(source, stream, as_table)
            # A download must be recorded under its own name, or it would be fetched for ever.
            if digest in held.digests and (name in held.names or not source.is_fetched):
                return _Parsed(FileOutcome(name, "skipped", "Already loaded."), digest)
            size_bytes = stream.tell()
            folder = Path(mkdtemp(dir=scratch))
            staged = stage_file(name, stream, folder, as_table, source.days)
    except InputError as error:
        is_unrecognised = isinstance(error, NoTableError) and not as_table
        refusal = FileOutcome(name, "refused", str(error), is_unrecognised=is_unrecognised)
        return _Parsed(refusal, folder=folder)
    except OSError as error:
        raise StoreError(f"Cannot unpack {name} in {gettempdir()}: {explain_disk_error(error)}") from error
    notes, unused = staged.notes, dict(staged.notes.skipped)
    if not staged.rows:
        # Only AEMO's reports, which name themselves, have their skipped rows counted.
        is_plain = not as_table and (bool(notes.doubts) or 0 in unused.values())
        outcome = FileOutcome(name, "skipped", notes.why_nothing_was_read(), {}, unused, is_unrecognised=is_plain)
        is_remembered = source.is_fetched and SIMULATED not in held.names
        return _Parsed(outcome, digest, merge.ParsedFile(name, digest, ()) if is_remembered else None, folder=folder)
    # The sample's invented prices and equations have real dates and ids, so the two must never mix.
    if notes.is_simulated and held.names - {SIMULATED}:
        return _Parsed(FileOutcome(name, "skipped", _KEPT_APART), folder=folder)
    if replaces_sample := (not notes.is_simulated and SIMULATED in held.names):
        held.names, held.digests = set(), set()
        notes.warn("sample", "The simulated sample was removed from this store. It is still there as Demo.")
    file = merge.ParsedFile(_recorded_name(source, notes), digest, staged.parts)
    held.names.add(file.name)
    held.digests.add(digest)
    outcome = FileOutcome(name, "loaded", "", staged.rows, unused, notes.warnings(), tuple(notes.left_out))
    return _Parsed(outcome, digest, file, notes, folder, replaces_sample, size_bytes)


def _recorded_name(source: Source, notes: Notes) -> str:
    """A fetch passes over the names on record, so a filtered copy must not stand for AEMO's file."""
    if notes.is_simulated:
        return SIMULATED
    name = Path(source.name).name
    return f"part of {name}" if notes.may_lack_rows and not source.is_fetched else name


def _digest(source: Source, stream: IO[bytes], as_table: Table | None) -> str:
    """Of all that the readers are given. The name is part of that: it can give the region, or choose the table."""
    digest = hashlib.sha256(ascii((Path(source.name).name, as_table and as_table.name, source.days)).encode())
    stream.seek(0)
    while chunk := stream.read(2**20):
        digest.update(chunk)
    return digest.hexdigest()


def _can_wait(group: list[_Parsed]) -> bool:
    """A large file ends a group. So does the sample, which a later file may have to remove."""
    last = group[-1]
    if last.rows > _SMALL_FILE_ROWS or last.notes.is_simulated:
        return False
    if sum(parsed.size_bytes for parsed in group) > _GROUP_BYTES:
        return False
    return len(group) < _GROUP_FILES and 0 < sum(parsed.rows for parsed in group) <= _GROUP_ROWS


def _write(group: list[_Parsed], store: Store, held: _Held) -> list[FileOutcome]:
    if any(parsed.replaces_sample for parsed in group):
        merge.delete_everything(store)
    small = [parsed.file for parsed in group if parsed.file and parsed.rows <= _SMALL_FILE_ROWS]
    try:
        merge.add_small_files(store, small)
        one_by_one = [parsed for parsed in group if parsed.rows > _SMALL_FILE_ROWS]
    except merge.DisagreementError:  # to find which of them is at fault
        one_by_one = group
    for parsed in one_by_one:
        if refusal := _write_alone(parsed, store):
            held.refusals[parsed.digest] = refusal
    outcomes = []
    for parsed in group:
        if parsed.folder:
            shutil.rmtree(parsed.folder, ignore_errors=True)
        if refusal := held.refusals.get(parsed.digest):
            outcomes.append(replace(parsed.outcome, status="refused", reason=refusal, rows={}, left_out=()))
        else:
            outcomes.append(parsed.outcome)
    return outcomes


def _write_alone(parsed: _Parsed, store: Store) -> str | None:
    """Why the file is refused, if it is."""
    try:
        if parsed.file:
            merge.add_file(store, parsed.file)
    except merge.DisagreementError as error:
        is_stored = merge.holds_key(store, error.table, error.key)
        return explain_disagreement(parsed.outcome.name, error, parsed.notes, is_stored)
    return None
