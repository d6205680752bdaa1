"""Asking NEMWEB politely and patiently, and on the configured host only."""

import html
import math
import os
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TypeVar
from urllib.parse import unquote, urljoin, urlsplit

import requests
from urllib3.exceptions import HTTPError, InvalidHeader
from urllib3.util import Retry

from nem_core.errors import FetchError
from nem_core.ingest.nemweb.connection import PROXY_FIX, new_session, why_no_connection

NEMWEB = "https://nemweb.com.au"
PAUSE_SECONDS = 0.1
"""The least time between the starts of two requests."""
OUTAGE = "it sent some other page, so it may be down for maintenance"
_LONGEST_WAIT_SECONDS = 300
_ENTRY = re.compile(r'(\d+)?\s*<a\s+href="([^"]+\.zip)"', re.IGNORECASE)
_SAFE_NAME = re.compile(r"[\w#.-]+", re.ASCII)
_SLOW_DOWN = (403, 408, 429)  # NEMWEB's 403 is usually a rate limit. Only 404 means absent.
_MAX_REDIRECTS = 5
_BY_HAND = "Or download AEMO's files elsewhere, and upload them on the Data page or with `nemscope load`."
T = TypeVar("T")


@dataclass(frozen=True)
class RemoteFile:
    name: str
    url: str
    size_bytes: int | None


class UnavailableError(FetchError):
    """One file cannot be had, though others may be."""


class AbsentError(UnavailableError):
    pass


class BadRequestError(UnavailableError):
    pass


class ForbiddenError(UnavailableError):
    pass


class CancelledError(FetchError):
    pass


class TryAgainError(Exception):
    """`in_the_end` is the kind of error to raise if no later try does better."""

    def __init__(self, reason: str, in_the_end: type[FetchError] = FetchError) -> None:
        super().__init__(reason)
        self.in_the_end = in_the_end


@dataclass
class Site:
    address: str = field(default_factory=lambda: os.environ.get("NEMSCOPE_NEMWEB") or NEMWEB)
    attempts: int = 6
    first_wait_seconds: float = 1.0
    timeout_seconds: float = 30.0
    cancelled: threading.Event = field(default_factory=threading.Event)
    _session: requests.Session = field(default_factory=new_session, repr=False)
    _next_request_at: float = -math.inf
    _response: requests.Response | None = field(default=None, repr=False)

    def listing(self, path: str) -> list[RemoteFile]:
        """The zips in a folder. A folder that does not exist has none."""
        url = self.address.rstrip("/") + path
        try:
            entries = self.patiently(url, lambda: self._entries(url))
        except AbsentError:
            return []
        files = []
        for size, link in entries:
            target = urljoin(url, html.unescape(link).replace("#", "%23"))
            name = unquote(unquote(target.rsplit("/", 1)[-1]))
            if self._is_ours(target) and _SAFE_NAME.fullmatch(name):
                files.append(RemoteFile(name, target, int(size) if size else None))
        return files

    def _entries(self, url: str) -> list[tuple[str, str]]:
        page = self.get(url, {"Accept-Encoding": "gzip"}).text
        entries = _ENTRY.findall(page)
        if not entries and "parent directory" not in page.lower():  # even an empty folder has that link
            raise TryAgainError(OUTAGE)
        return entries

    def _is_ours(self, url: str) -> bool:
        try:
            theirs, ours = urlsplit(url), urlsplit(self.address)
        except ValueError:
            return False
        return (theirs.scheme, theirs.netloc.lower()) == (ours.scheme, ours.netloc.lower())

    def get(self, url: str, headers: dict[str, str]) -> requests.Response:
        """One try, whose body is not yet read."""
        for _ in range(_MAX_REDIRECTS):
            self._wait_for_turn()
            response = self._response = self._session.get(
                url, headers=headers, stream=True, timeout=self.timeout_seconds, allow_redirects=False
            )
            if response.status_code < 300 or response.status_code == 416:
                return response
            response.close()
            with suppress(KeyError, ValueError, InvalidHeader):
                self._hold_off(Retry().parse_retry_after(response.headers["Retry-After"]))
            if not response.is_redirect:
                break
            if not self._is_ours(url := urljoin(url, response.headers["Location"])):
                raise FetchError(
                    f"{self.address} redirects to {url}, which was not followed. If you trust it, set NEMSCOPE_NEMWEB."
                )
        raise _error_for(url, response.status_code)

    def patiently(self, url: str, attempt: Callable[[], T], held_bytes: Callable[[], int] = lambda: 0) -> T:
        """Try, with longer and longer waits. The count starts again whenever more is held than ever before."""
        failures, most_bytes = 0, held_bytes()
        while True:
            try:
                return attempt()
            except (TryAgainError, requests.RequestException, HTTPError) as error:
                self.stop_if_cancelled()
                if held_bytes() > most_bytes:
                    failures, most_bytes = 0, held_bytes()
                else:
                    failures += 1
                self._give_up_if_due(url, error, failures)
            self._hold_off(self.first_wait_seconds * 2 ** (failures - 1))

    def _give_up_if_due(self, url: str, error: Exception, failures: int) -> None:
        # These will not mend in a minute, so say so soon.
        if (cause := why_no_connection(error, self.address)) and failures >= min(2, self.attempts):
            raise FetchError(f"{cause} {_BY_HAND}") from error
        if failures >= self.attempts:
            last = error if isinstance(error, TryAgainError) else TryAgainError("the connection stalled or broke")
            raise last.in_the_end(
                f"Gave up on {url} after {self.attempts} tries: {last}. "
                "Fetch again later, and it will carry on from here."
            ) from error

    def _hold_off(self, seconds: float) -> None:
        self._next_request_at = max(self._next_request_at, time.monotonic() + seconds)

    def _wait_for_turn(self) -> None:
        wait_seconds = max(self._next_request_at - time.monotonic(), 0)
        if wait_seconds > _LONGEST_WAIT_SECONDS:
            raise FetchError(
                f"{self.address} asks for a pause of {math.ceil(wait_seconds / 60):,} minutes. "
                "Fetch again after that, and it will carry on from here."
            )
        self.cancelled.wait(wait_seconds)
        self.stop_if_cancelled()
        self._hold_off(PAUSE_SECONDS)

    def cancel(self) -> None:
        """End the fetch from another thread, without waiting for a stalled download to time out."""
        self.cancelled.set()
        if self._response is not None:
            with suppress(ValueError, RuntimeError, OSError):  # it has already ended
                self._response.raw.shutdown()

    def stop_if_cancelled(self) -> None:
        if self.cancelled.is_set():
            raise CancelledError("The download was cancelled. Fetch again, and it will carry on from here.")


def _error_for(url: str, status: int) -> Exception:
    if status == 404:
        return AbsentError(f"{url} is not on the site. Try again later, or download it by hand and upload it.")
    if status == 407:
        return FetchError(f"Your proxy wants a user name and password. {PROXY_FIX}")
    if status in _SLOW_DOWN or status >= 500:
        return TryAgainError(f"it answered {status}", ForbiddenError if status == 403 else FetchError)
    kind = BadRequestError if status == 400 else UnavailableError
    return kind(f"{url} answered {status}. Download the file by hand and upload it.")
