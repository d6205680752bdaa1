"""A dashboard server and a headless Chromium, for the browser tests, the benchmarks and the wheel's check."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

NEMSCOPE = (sys.executable, "-m", "nem_core.cli")
LAPTOP = 1366, 800


def find_chromium() -> str | None:
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=find_chromium()) as browser:
        yield browser


def new_page(browser: Browser) -> Page:
    page = browser.new_page(viewport={"width": LAPTOP[0], "height": LAPTOP[1]})
    page.set_default_timeout(60_000)
    return page


@contextmanager
def dashboard(store: Path, command: Sequence[str] = NEMSCOPE, folder: Path | None = None) -> Iterator[str]:
    """Start a server on a free loopback port, and give its address once it listens."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    arguments = [*command, "--store", str(store), "--port", str(port), "--no-browser"]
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
