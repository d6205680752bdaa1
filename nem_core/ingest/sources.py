"""Finding the files that a user means by some paths."""

import glob
import io
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import pandas as pd

from nem_core.errors import InputError
from nem_core.ingest.archives import is_companion
from nem_core.store import Store

_FIX = "Check the path and that you may read it, and close it in Excel."


@dataclass(frozen=True)
class Source:
    name: str
    content: Path | IO[bytes]
    is_companion: bool = False
    """A note or system file that was found in a folder beside the data."""
    days: tuple[pd.Timestamp, pd.Timestamp] | None = None
    """The first and last day whose rows are wanted. None is all of them."""
    is_fetched: bool = False
    """It is remembered even if it has no rows, so that it is not fetched again."""

    def is_part_of(self, store: Store) -> bool:
        """The store's own file, or one that is kept beside it."""
        if not isinstance(self.content, Path):
            return False
        path = Path(os.path.realpath(self.content))
        own = [Path(f"{store.path}{suffix}") for suffix in ("", ".wal", ".lock", ".new", ".tmp")]
        return path in own or path.parent in own

    def open(self) -> IO[bytes]:
        """A stream that can be read more than once."""
        if not isinstance(self.content, Path):
            return self.content
        try:
            if self.content.is_dir():
                next(self.content.iterdir(), None)  # raises if it cannot be read
                raise InputError(f"{self.name}: the folder holds no files. Check the path.")
            stream = self.content.open("rb")
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}. {_FIX}") from error
        if stream.seekable():
            return stream
        with stream:
            return io.BytesIO(stream.read())


def find_files(paths: Iterable[str | Path]) -> Iterator[Source]:
    # os.path answers False where Path raises, as for a folder that cannot be read or for Excel's `~$book.xlsx`.
    for given in paths:
        path = Path(given if os.path.exists(given) else os.path.expanduser(given))  # noqa: PTH110, PTH111
        if os.path.isdir(path):  # noqa: PTH112
            yield from _files_in(path) or [Source(str(path), path)]
        elif not os.path.exists(path) and (matches := sorted(glob.glob(str(path)))):  # noqa: PTH110, PTH207
            yield from find_files(matches)  # Windows shells leave *.zip for the program to expand
        else:
            yield Source(str(path), path)


def _files_in(folder: Path) -> list[Source]:
    """All but hidden files. A folder that cannot be read is listed too, so that it is refused by name."""
    found: list[Path] = []
    for parent, folders, files in os.walk(folder, onerror=lambda error: found.append(Path(error.filename))):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths = [Path(parent, name) for name in files if not name.startswith(".")]
        # Opening a pipe would wait for ever.
        found.extend(path for path in paths if not os.access(path, os.R_OK) or path.is_file())
    return [Source(str(path), path, is_companion(path.name)) for path in sorted(found)]
