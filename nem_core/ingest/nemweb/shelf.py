"""Where downloads wait until they are stored. Each running fetch has a folder to itself, so two never collide."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

import filelock

from nem_core.errors import FetchError
from nem_core.paths import cache_folder
from nem_core.store.faults import explain_disk_error

_KEPT_SECONDS = 14 * 24 * 3600


def downloads_folder() -> Path:
    return cache_folder() / "downloads"


@contextmanager
def own_shelf() -> Iterator[Path]:
    """The first folder that is not in use, with whatever earlier fetches left in the last fortnight."""
    with ExitStack() as locks:
        try:
            shelf = _first_free(locks)
            _gather_leftovers(shelf)
        except OSError as error:
            raise FetchError(f"Cannot save downloads in {downloads_folder()}: {explain_disk_error(error)}") from error
        yield shelf


def _lock(shelf: Path) -> filelock.BaseFileLock:
    """It dies with its process, so a fetch that was killed frees its folder."""
    return filelock.FileLock(f"{shelf}.lock", blocking=False, thread_local=False)


def _first_free(locks: ExitStack) -> Path:
    numbers = count()
    while True:
        shelf = downloads_folder() / str(next(numbers))
        shelf.mkdir(parents=True, exist_ok=True)
        with suppress(filelock.Timeout):
            locks.enter_context(_lock(shelf))
            return shelf


def _gather_leftovers(shelf: Path) -> None:
    for other in downloads_folder().iterdir():
        if other.is_dir() and other != shelf:
            with suppress(filelock.Timeout), _lock(other):
                for path in other.iterdir():
                    path.replace(shelf / path.name)
    for path in shelf.iterdir():
        if path.stat().st_mtime < time.time() - _KEPT_SECONDS:
            discard(path)


def discard(path: Path) -> None:
    with suppress(PermissionError):  # on Windows, a virus scanner may have it open
        path.unlink(missing_ok=True)
