"""The edition of the readers: a fingerprint of all the code that decides which rows a file gives.

It is taken from the source, so nobody has to remember to raise a number. A change that alters no row costs only a
second reading of a file, where a change that went unnoticed would lose its rows for good.
"""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_PATTERNS = ("tables.py", "market.py", "ingest/**/*.py", "store/merge.py", "store/precedence.py")
_DOWNLOADING = "ingest/nemweb"  # which brings files, and reads none


def reader_files(package: Path = _PACKAGE) -> list[Path]:
    found = (path for pattern in _PATTERNS for path in package.glob(pattern))
    return sorted((path for path in found if not path.is_relative_to(package / _DOWNLOADING)), key=Path.as_posix)


@cache
def edition(package: Path = _PACKAGE) -> str:
    """Read as text, so that Windows' line endings make no difference."""
    source = "".join(path.read_text(encoding="utf-8") for path in reader_files(package))
    return hashlib.sha256(source.encode()).hexdigest()[:16]
