"""Loading files into the store, each one wholly or not at all."""

import hashlib
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import IO

from nem_core.errors import InputError, NemscopeError, StoreError
from nem_core.ingest.outcome import FileOutcome
from nem_core.ingest.sources import Source, find_files
from nem_core.ingest.staging import stage_file
from nem_core.store import Store, merge
from nem_core.store.database import explain_disk_error
from nem_core.store.schema import FORMAT_VERSION

# A transaction costs far more than parsing a five-minute report, so small files are stored many at a time.
_SMALL_FILE_ROWS, _GROUP_FILES, _GROUP_ROWS = 20_000, 100, 300_000
SIMULATED = "(the simulated sample)"
_KEPT_APART = "It is simulated, and this store holds your own data. Choose Demo, or another store with --store."


@dataclass
class _Held:
    """The files that are in the store, or on their way in."""

    names: set[str]
    digests: set[str]


@dataclass
class _Group:
    """Files that are parsed and not yet stored: some small ones in memory, and perhaps a large one on disk."""

    outcomes: list[FileOutcome] = field(default_factory=list)
    small: list[merge.ParsedFile] = field(default_factory=list)
    large: tuple[merge.ParsedFile, TemporaryDirectory[str]] | None = None
    replaces_sample: bool = False

    def can_wait(self) -> bool:
        rows = sum(sum(outcome.rows.values()) for outcome in self.outcomes)
        return not self.large and 0 < len(self.small) < _GROUP_FILES and rows <= _GROUP_ROWS

    def write(self, store: Store) -> list[FileOutcome]:
        file, folder = self.large or (None, nullcontext())
        with folder:
            if self.replaces_sample:
                merge.delete_everything(store)
            merge.add_small_files(store, self.small)
            if file:
                merge.add_file(store, file)
        return self.outcomes


def load(paths: str | Path | Iterable[str | Path], store: Store | str | Path | None = None) -> list[FileOutcome]:
    """Load files and folders. A bad file is reported as refused, and does not stop the others."""
    return list(load_each(find_files([paths] if isinstance(paths, str | Path) else paths), Store(store)))


def load_each(sources: Iterable[Source], store: Store) -> Iterator[FileOutcome]:
    """Each file's outcome, in order, once it is stored. Only a fault of the store, the disk or the network raises.

    One group of files is written while the next is parsed.
    """
    files = merge.loaded_files(store)
    held, group = _Held(set(files["name"]), set(files["digest"].dropna())), _Group()
    with ThreadPoolExecutor(1) as writer:
        writing = writer.submit(list[FileOutcome])
        try:
            for source in sources:
                group.outcomes.append(_parse(source, held, group))
                if not group.can_wait():
                    yield from writing.result()
                    writing, group = writer.submit(group.write, store), _Group()
        except NemscopeError:  # what was parsed before the fault is kept
            yield from writing.result()
            yield from group.write(store)
            raise
        yield from writing.result()
    yield from group.write(store)


def _parse(source: Source, held: _Held, group: _Group) -> FileOutcome:
    """Add a file's rows to the group, unless it is to be skipped or refused."""
    name = source.name
    if source.is_companion:
        return FileOutcome(name, "skipped", "Not a data file.")
    try:
        with source.open() as stream, ExitStack() as cleanup:
            if (digest := _digest(stream)) in held.digests:
                return FileOutcome(name, "skipped", "Already loaded.")
            folder = TemporaryDirectory(prefix="nemscope-", ignore_cleanup_errors=True)
            stage, notes = stage_file(name, stream, Path(cleanup.enter_context(folder)))
            if not (rows := stage.rows()):
                unused = notes.skipped and not notes.tables_seen
                reason = "It holds no table that NEMscope uses." if unused else "It has no rows."
                return FileOutcome(name, "skipped", reason, other_tables=dict(notes.skipped))
            # The sample's invented prices and equations have real dates and ids, so the two must never mix.
            if notes.is_simulated and held.names - {SIMULATED}:
                return FileOutcome(name, "skipped", _KEPT_APART)
            if not notes.is_simulated and SIMULATED in held.names:
                group.small, group.replaces_sample, held.names, held.digests = [], True, set(), set()
                notes.warn("sample", "The simulated sample was removed from this store. It is still there as Demo.")
            file = merge.ParsedFile(SIMULATED if notes.is_simulated else Path(name).name, digest, stage.incoming())
            if sum(rows.values()) > _SMALL_FILE_ROWS:
                group.large = file, folder
                cleanup.pop_all()
            else:
                in_memory = [replace(part, rows=part.rows.read_all().to_reader()) for part in file.parts]
                group.small.append(replace(file, parts=in_memory))
    except InputError as error:
        return FileOutcome(name, "refused", str(error))
    except OSError as error:
        raise StoreError(f"Cannot unpack {name} in {gettempdir()}: {explain_disk_error(error)}") from error
    held.names.add(file.name)
    held.digests.add(digest)
    return FileOutcome(name, "loaded", "", rows, dict(notes.skipped), notes.warnings())


def _digest(stream: IO[bytes]) -> str:
    # A later format may take more from the same file, so it must be read again then.
    digest = hashlib.sha256(f"format {FORMAT_VERSION}".encode())
    stream.seek(0)
    while chunk := stream.read(2**20):
        digest.update(chunk)
    return digest.hexdigest()
