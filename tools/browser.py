"""A dashboard server and a headless Chromium, for the browser tests, the benchmarks and the wheel's check."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from playwright.sync_api import BrowserContext, Page, ViewportSize, sync_playwright

NEMSCOPE = (sys.executable, "-m", "nem_core")
_LAPTOP: ViewportSize = {"width": 1366, "height": 768}
_FLAGS = ("--disable-gpu", "--disable-software-rasterizer")  # imitating a graphics card only costs time


def find_chromium() -> str | None:
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[BrowserContext]:
    """A new profile, whose tabs share a cache as a user's do."""
    with sync_playwright() as playwright, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        launch = playwright.chromium.launch_persistent_context
        with launch(profile, executable_path=find_chromium(), args=_FLAGS, viewport=_LAPTOP) as browser:
            browser.set_default_timeout(60_000)
            yield browser


@cache
def _own_port() -> int:
    """One port for all of this process's servers, so that the browser's cache of Streamlit's code serves them all."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        return int(free.getsockname()[1])


@contextmanager
def dashboard(store: Path, command: Sequence[str] = NEMSCOPE, folder: Path | None = None) -> Iterator[str]:
    """Start `nemscope`, and give its address once it listens."""
    with serving([*command, "--store", str(store), "--no-browser", "--port"], folder) as address:
        yield address


@contextmanager
def serving(command: Sequence[str], folder: Path | None = None) -> Iterator[str]:
    """Run a command that ends in its option for a loopback port. One server runs at a time."""
    port = _own_port()
    arguments = [*command, str(port)]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None:
                with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


def settle(page: Page) -> None:
    """Wait for the script to end, and raise if it ended in a traceback."""
    page.wait_for_selector("h1")
    page.wait_for_selector("[data-test-script-state=notRunning]")
    if faults := page.get_by_test_id("stException").all_inner_texts():
        raise RuntimeError(f"{page.url}: {faults[0]}")
