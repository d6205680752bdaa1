"""A load's temporary folder. Each has a lock that dies with its process, so a later load can tell which to clear."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import gettempdir

import filelock

_PREFIX = "nemscope-load-"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    for abandoned in Path(gettempdir()).glob(_PREFIX + "[0-9a-f]" * 32):
        with suppress(OSError), _owning(abandoned):  # it fails if that load is running, or is another user's
            pass
    folder = Path(gettempdir(), _PREFIX + uuid.uuid4().hex)
    with _owning(folder):  # locked before it exists, so that it never looks abandoned
        folder.mkdir(mode=0o700)
        yield folder


@contextmanager
def _owning(folder: Path) -> Iterator[None]:
    """Hold a folder's lock, and then remove both."""
    lock = filelock.FileLock(f"{folder}.lock", blocking=False, thread_local=False)
    lock.acquire()
    try:
        yield
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        lock.release()
        with suppress(OSError):  # on Windows, another load may have it open
            Path(lock.lock_file).unlink()
