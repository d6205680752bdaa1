"""Connecting through the system's proxy and certificates, and saying why that failed."""

import re
import ssl
from importlib import metadata
from typing import Any

import requests
import truststore
from requests.adapters import HTTPAdapter

PROXY_FIX = "Check the system's proxy settings, or set HTTPS_PROXY to http://USER:PASSWORD@HOST:PORT."


class _SystemCertificates(HTTPAdapter):
    """A company's proxy signs with its own authority, which is in the system's store and not in requests' own."""

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, **options, ssl_context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT))

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        return super().proxy_manager_for(proxy, **options, ssl_context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT))


def new_session() -> requests.Session:
    """requests itself follows the system's proxy settings."""
    session = requests.Session()
    session.mount("https://", _SystemCertificates())
    session.headers["User-Agent"] = f"NEMscope/{_version()} {requests.utils.default_user_agent()}"
    return session


def _version() -> str:
    try:
        return metadata.version("nemscope")
    except metadata.PackageNotFoundError:  # a checkout that was never installed
        return "source"


def why_no_connection(error: Exception, address: str) -> str | None:
    """The cause and the fix. None if a connection was made. A proxy's address is left out, for its password."""
    if isinstance(error, requests.exceptions.ProxyError):
        if refusal := re.search(r"Tunnel connection failed: (\d+[\w ]*)", str(error)):
            return f"Your proxy refused to connect to {address}: {refusal[1]}. {PROXY_FIX}"
        return f"Cannot connect to your proxy. {PROXY_FIX}"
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
