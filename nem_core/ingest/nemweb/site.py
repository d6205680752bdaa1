"""Reading NEMWEB's listings and files patiently, and from the configured host only."""

import html
import os
import re
import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote, urljoin, urlsplit

import requests
import truststore
from requests.adapters import HTTPAdapter

from nem_core.errors import FetchError
from nem_core.store.faults import explain_disk_error

NEMWEB = "https://nemweb.com.au"
_ENTRY = re.compile(r'(\d+)?\s*<a\s+href="([^"]+\.zip)"', re.IGNORECASE)
_SAFE_NAME = re.compile(r"[\w#.-]+", re.ASCII)
_SLOW_DOWN = (403, 408, 429)  # NEMWEB's 403 is a rate limit. Only 404 means absent.
_MAX_REDIRECTS = 5
_PROXY_FIX = "Check the system's proxy settings, or set HTTPS_PROXY to http://USER:PASSWORD@HOST:PORT."
_BY_HAND = "Or download AEMO's files elsewhere, and upload them on the Data page or with `nemscope load`."
T = TypeVar("T")


@dataclass(frozen=True)
class RemoteFile:
    name: str
    url: str
    size_bytes: int | None


class _TryAgainError(Exception):
    pass


class _BadRequestError(FetchError):
    pass


class AbsentError(FetchError):
    pass


class _SystemCertificates(HTTPAdapter):
    """A company's proxy signs with its own authority, which is in the system's store and not in requests' own."""

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, **options, ssl_context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT))

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        return super().proxy_manager_for(proxy, **options, ssl_context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT))


def _new_session() -> requests.Session:
    """requests itself follows the system's proxy settings."""
    session = requests.Session()
    session.mount("https://", _SystemCertificates())
    return session


@dataclass(frozen=True)
class Site:
    address: str = field(default_factory=lambda: os.environ.get("NEMSCOPE_NEMWEB") or NEMWEB)
    attempts: int = 6
    first_wait_seconds: float = 1.0
    timeout_seconds: float = 30.0
    _session: requests.Session = field(default_factory=_new_session, repr=False, compare=False)

    def listing(self, path: str) -> list[RemoteFile]:
        """The zips in a folder. A folder that does not exist has none."""
        url = self.address.rstrip("/") + path
        try:
            page = self._patiently(url, lambda: self._get(url).text)
        except AbsentError:
            return []
        files = []
        for size, link in _ENTRY.findall(page):
            target = urljoin(url, html.unescape(link).replace("#", "%23"))
            name = unquote(unquote(target.rsplit("/", 1)[-1]))
            if self._is_ours(target) and _SAFE_NAME.fullmatch(name):
                files.append(RemoteFile(name, target, int(size) if size else None))
        return files

    def download(self, file: RemoteFile, folder: Path, progress: Callable[[int], None]) -> Path:
        """Carries on from what an earlier attempt left. `progress` is told the bytes held so far."""
        # The size is in the name, so that part of an older issue of the file is never continued.
        part = folder / f"{file.name}.{file.size_bytes}.part"
        # NEMWEB has wanted `#` escaped once at some times, and twice at others.
        other = file.url.replace("%2523", "%23") if "%2523" in file.url else file.url.replace("%23", "%2523")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            try:
                self._patiently(file.url, lambda: self._append(file.url, part, progress))
            except (AbsentError, _BadRequestError):
                if other == file.url:
                    raise
                self._patiently(other, lambda: self._append(other, part, progress))
            return part.replace(folder / file.name)
        except OSError as error:
            raise FetchError(f"Cannot save {file.name} in {folder}: {explain_disk_error(error)}") from error

    def _append(self, url: str, part: Path, progress: Callable[[int], None]) -> None:
        held = part.stat().st_size if part.exists() else 0
        with self._get(url, {"Range": f"bytes={held}-"} if held else {}) as response:
            resumed = response.status_code == 206 and response.headers.get("Content-Range", "").startswith(
                f"bytes {held}-"
            )
            if response.status_code != 200 and not resumed:
                part.unlink(missing_ok=True)
                raise _TryAgainError("it would not resume")
            with part.open("ab" if resumed else "wb") as saved:
                for chunk in response.iter_content(2**16):
                    saved.write(chunk)
                    progress(saved.tell())

    def _is_ours(self, url: str) -> bool:
        try:
            theirs, ours = urlsplit(url), urlsplit(self.address)
        except ValueError:
            return False
        return (theirs.scheme, theirs.netloc.lower()) == (ours.scheme, ours.netloc.lower())

    def _get(self, url: str, headers: dict[str, str] | None = None) -> requests.Response:
        for _ in range(_MAX_REDIRECTS):
            headers = {"Accept-Encoding": "identity", **(headers or {})}
            response = self._session.get(
                url, headers=headers, stream=True, timeout=self.timeout_seconds, allow_redirects=False
            )
            status = response.status_code
            if status < 300 or status == 416:
                return response
            response.close()
            if status == 404:
                raise AbsentError(f"{url} is not on the site. Try again later, or download it by hand and upload it.")
            if status == 400:
                raise _BadRequestError(f"{url} answered 400. Download the file by hand and upload it.")
            if status == 407:
                raise FetchError(f"Your proxy wants a user name and password. {_PROXY_FIX}")
            if status in _SLOW_DOWN or status >= 500:
                raise _TryAgainError(f"it answered {status}")
            if not response.is_redirect:
                break
            if not self._is_ours(url := urljoin(url, response.headers["Location"])):
                raise FetchError(
                    f"{self.address} redirects to {url}, which was not followed. If you trust it, set NEMSCOPE_NEMWEB."
                )
        raise FetchError(f"{url} answered {status}. Download the file by hand and upload it.")

    def _patiently(self, url: str, attempt: Callable[[], T]) -> T:
        for tried in range(1, self.attempts + 1):
            try:
                return attempt()
            except (_TryAgainError, requests.RequestException) as error:
                # These will not mend in a minute, so say so soon.
                if (cause := _why_no_connection(error, self.address)) and tried >= min(2, self.attempts):
                    raise FetchError(f"{cause} {_BY_HAND}") from error
                reason = str(error) if isinstance(error, _TryAgainError) else "the connection stalled or broke"
            if tried < self.attempts:
                time.sleep(self.first_wait_seconds * 2 ** (tried - 1))
        raise FetchError(
            f"Gave up on {url} after {self.attempts} tries: {reason}. "
            "Fetch again later, and it will carry on from here."
        )


def _why_no_connection(error: Exception, address: str) -> str | None:
    """The cause and the fix. None if a connection was made. A proxy's address is left out, for its password."""
    if isinstance(error, requests.exceptions.ProxyError):
        if refusal := re.search(r"Tunnel connection failed: (\d+[\w ]*)", str(error)):
            return f"Your proxy refused to connect to {address}: {refusal[1]}. {_PROXY_FIX}"
        return f"Cannot connect to your proxy. {_PROXY_FIX}"
    if isinstance(error, requests.exceptions.SSLError):
        if "certificate" not in str(error).lower():
            return f"A secure connection to {address} failed. A proxy or firewall may be interfering."
        return (
            f"The certificate of {address} is not trusted. Behind a company's proxy, add its authority to the "
            "system's certificate store, or name its file in REQUESTS_CA_BUNDLE."
        )
    if isinstance(error, ValueError | requests.ConnectTimeout) or "Max retries exceeded" in str(error):
        return f"Cannot reach {address}. Check the network and the address."
    return None
