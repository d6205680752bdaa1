"""Bringing one file to the disk, whole."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path

from nem_core.errors import FetchError
from nem_core.ingest.nemweb.site import (
    OUTAGE,
    AbsentError,
    BadRequestError,
    RemoteFile,
    Site,
    TryAgainError,
    UnavailableError,
)
from nem_core.store.faults import explain_disk_error

_ZIP_MARK = b"PK"


def download(site: Site, file: RemoteFile, folder: Path, progress: Callable[[int], None]) -> Path:
    """Carries on from what an earlier attempt left. `progress` is told the bytes held so far."""
    whole = folder / file.name
    # The size is in the name, so that part of an older issue of the file is never continued.
    part = folder / f"{file.name}.{file.size_bytes}.part"

    def complete_from(url: str) -> None:
        site.patiently(url, partial(_append, site, url, file.size_bytes, part, progress), partial(_held_bytes, part))

    # NEMWEB has wanted `#` escaped once at some times, and twice at others.
    other = file.url.replace("%2523", "%23") if "%2523" in file.url else file.url.replace("%23", "%2523")
    try:
        if whole.exists() and file.size_bytes in (None, _held_bytes(whole)):
            return whole
        try:
            complete_from(file.url)
        except (AbsentError, BadRequestError):
            if other == file.url:
                raise
            complete_from(other)
        return part.replace(whole)
    except OSError as error:
        raise FetchError(f"Cannot save {file.name} in {folder}: {explain_disk_error(error)}") from error


def _held_bytes(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _append(site: Site, url: str, listed_bytes: int | None, part: Path, progress: Callable[[int], None]) -> None:
    held = _held_bytes(part)
    progress(held)
    if held and held == listed_bytes:
        return
    with site.get(url, {"Accept-Encoding": "identity"} | ({"Range": f"bytes={held}-"} if held else {})) as response:
        sent_range = response.headers.get("Content-Range", "")
        is_resumed = response.status_code == 206 and sent_range.startswith(f"bytes {held}-")
        if response.status_code != 200 and not is_resumed:
            part.unlink(missing_ok=True)
            raise TryAgainError(f"it has nothing beyond byte {held:,}, or would not resume", UnavailableError)
        # Unlike `iter_content`, this gives up every byte that came before a break.
        chunks = iter(partial(response.raw.read1, 2**16, decode_content=True), b"")
        first = next(chunks, b"")
        # A damaged file of the listed size is no outage: the readers will refuse it, and the rest go on.
        is_the_file = first[:2] == _ZIP_MARK or response.headers.get("Content-Length") == str(listed_bytes)
        if not (is_resumed or is_the_file):
            raise TryAgainError(OUTAGE)
        with part.open("ab" if is_resumed else "wb") as saved:
            for chunk in chain([first], chunks):
                site.stop_if_cancelled()  # first, since what is read after a cancel may still be encrypted
                saved.write(chunk)
                progress(saved.tell())
                if listed_bytes is not None and saved.tell() > listed_bytes:
                    break
    site.stop_if_cancelled()
    _check_size(url, listed_bytes, part)


def _check_size(url: str, listed_bytes: int | None, part: Path) -> None:
    held = _held_bytes(part)
    if listed_bytes is None or held == listed_bytes:
        return
    if held < listed_bytes:
        raise TryAgainError(f"it sent {held:,} of the {listed_bytes:,} bytes that are listed", UnavailableError)
    part.unlink()
    raise UnavailableError(
        f"{url} is larger than the {listed_bytes:,} bytes that are listed. It may have just been replaced. Fetch again."
    )
