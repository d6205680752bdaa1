"""Finding the files that a user means by some paths."""

import glob
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from nem_core.errors import InputError
from nem_core.ingest.archives import is_companion


@dataclass(frozen=True)
class Source:
    name: str
    content: Path | IO[bytes]
    is_companion: bool = False
    """A note or system file that was found in a folder beside the data."""

    def open(self) -> IO[bytes]:
        """A stream that can be read more than once."""
        if not isinstance(self.content, Path):
            return self.content
        if self.content.is_dir():
            raise InputError(f"{self.name}: the folder holds no files. Check the path.")
        try:
            stream = self.content.open("rb")
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}. Check the path, and close it in Excel.") from error
        if stream.seekable():
            return stream
        with stream:
            return io.BytesIO(stream.read())


def find_files(paths: Iterable[str | Path]) -> Iterator[Source]:
    for path in (Path(path).expanduser() for path in paths):
        if path.is_dir():
            inside = (file for file in sorted(path.rglob("*")) if file.is_file())
            visible = [f for f in inside if not any(part.startswith(".") for part in f.relative_to(path).parts)]
            yield from [Source(str(file), file, is_companion(file.name)) for file in visible] or [
                Source(str(path), path)
            ]
        elif not path.exists() and (matches := sorted(glob.glob(str(path)))):  # noqa: PTH207
            yield from find_files(matches)  # Windows shells leave *.zip for the program to expand
        else:
            yield Source(str(path), path)
