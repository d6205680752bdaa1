"""What a user waits for, in a real browser."""

import os
import statistics
import sys
import tempfile
import time
from contextlib import AbstractContextManager
from pathlib import Path

from playwright.sync_api import BrowserContext, Page

from benchmarks.market import market_store
from benchmarks.measuring import peak_mb, tell
from nem_core.dashboard.navigation import PAGES
from tools.browser import chromium, dashboard, serving, settle

# From the key's release until the graph's text has been redrawn with the new cap.
_TIME_A_MOVE = """(label) => new Promise((done) => {
  let start;
  addEventListener("keyup", () => { start = performance.now(); }, { once: true, capture: true });
  const look = () => document.querySelector(".st-key-region-graph .scatterlayer")?.textContent.includes(label)
    ? done((performance.now() - start) / 1000) : requestAnimationFrame(look);
  look();
})"""
_STARTS = 5
_ROW_PIXELS = 33
_ALL_DRAWN = """() => !document.querySelector("[data-testid=stSkeleton]")
  && [...document.querySelectorAll("[data-testid=stPlotlyChart]")].every(chart => chart.querySelector(".main-svg"))"""


def _seconds_to_the_whole_page(browser: BrowserContext, server: AbstractContextManager[str], last_text: str) -> float:
    """From starting the server until the page's script has ended, and its first chart and last text are drawn."""
    with browser.new_page() as page:
        page.wait_for_timeout(2000)  # Chromium's own start is not counted
        began = time.perf_counter()
        with server as address:
            page.goto(address)
            page.wait_for_selector(".scatterlayer .trace", state="attached")
            page.get_by_text(last_text).first.wait_for()
            page.wait_for_selector("[data-test-script-state=notRunning]")
            return time.perf_counter() - began


def _bare_streamlit(folder: Path) -> AbstractContextManager[str]:
    figure = {"data": [{"y": [1, 2]}], "layout": {"title": {"text": "Bare"}}}
    (folder / "bare.py").write_text(f"import streamlit\nstreamlit.plotly_chart({figure})")
    private = "--server.address=127.0.0.1", "--server.headless=true", "--browser.gatherUsageStats=false"
    return serving([sys.executable, "-m", "streamlit", "run", "bare.py", *private, "--server.port"], folder)


def start(folder: Path) -> None:
    """Ours and the two-line app take turns, so that a busy machine slows both alike."""
    first, later, bare = [], [], []
    for _ in range(_STARTS):
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
            os.environ["NEMSCOPE_CACHE"] = empty
            store = Path(empty) / "store.duckdb"
            with chromium() as browser:
                first.append(_seconds_to_the_whole_page(browser, dashboard(store), "Checks against AEMO"))
                later.append(_seconds_to_the_whole_page(browser, dashboard(store), "Checks against AEMO"))
            with chromium() as browser:
                bare.append(_seconds_to_the_whole_page(browser, _bare_streamlit(Path(empty)), "Bare"))
    tell("From the very first start to the whole overview", statistics.median(first), "s")
    tell("From a later start to the whole overview", statistics.median(later), "s")
    tell("From the very first start of a two-line Streamlit app to its chart", statistics.median(bare), "s")
    tell("Our very first start over the two-line app's", statistics.median(first) / statistics.median(bare), "×")


def _wait_until_drawn(page: Page, name: str) -> None:
    page.wait_for_selector(f"h1:has-text('{PAGES[name][0]}')")
    settle(page)
    page.wait_for_function(_ALL_DRAWN)


def _seconds_to_visit(page: Page, name: str) -> float:
    page.wait_for_timeout(1000)
    began = time.perf_counter()
    page.get_by_test_id("stSidebar").get_by_role("link", name=PAGES[name][0]).click()
    _wait_until_drawn(page, name)
    return time.perf_counter() - began


def _seconds_on_a_new_server(browser: BrowserContext, store: Path, name: str) -> float:
    """From the server's listening until a page is wholly drawn."""
    with browser.new_page() as page, dashboard(store) as address:
        began = time.perf_counter()
        page.goto(f"{address}/{name}")
        page.wait_for_selector(".scatterlayer .trace", state="attached")
        _wait_until_drawn(page, name)
        return time.perf_counter() - began


def overview(folder: Path) -> None:
    """The Data page shows what any page costs on a new server. The browser already has Streamlit's code."""
    store = market_store(folder, 365).path
    with chromium() as browser:
        _seconds_on_a_new_server(browser, store, "data")
        pairs = [
            [_seconds_on_a_new_server(browser, store, name) for name in ("overview", "data")] for _ in range(_STARTS)
        ]
    ours, plainest = map(statistics.median, zip(*pairs, strict=True))
    tell("The overview of a year, after the server listens", ours, "s", most=7)
    tell("The Data page, after the server listens", plainest, "s")
    tell("The overview's time over the Data page's", ours / plainest, "×", most=1.4)


def _server_peak_mb() -> float:
    children = Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()
    [server] = [pid for pid in children if "nem_core" in Path(f"/proc/{pid}/cmdline").read_text()]
    return peak_mb(server)


def visits(folder: Path) -> None:
    """Each page from the sidebar, twice, on one server. The browser already has Streamlit's code."""
    store, others = market_store(folder, 365), [name for name in PAGES if name != "overview"]
    with chromium() as browser:
        _seconds_to_the_whole_page(browser, _bare_streamlit(folder), "Bare")
        with dashboard(store.path) as address:
            page = browser.new_page()
            page.goto(address)
            _wait_until_drawn(page, "overview")
            first = {name: _seconds_to_visit(page, name) for name in others}
            second = {name: _seconds_to_visit(page, name) for name in PAGES}
            peak = _server_peak_mb()
    for name in PAGES:
        if name in first:
            tell(f"{PAGES[name][0]}: first visit", first[name], "s", most=3)
        tell(f"{PAGES[name][0]}: second visit", second[name], "s", most=1)
    tell("The slowest second visit over the Data page's", max(second.values()) / second["data"], "×", most=2)
    tell("The server's peak memory, having visited every page", peak, "MB", most=1500)


def slider(folder: Path) -> None:
    with chromium() as browser, dashboard(market_store(folder, 365).path) as address:
        page, moves = browser.new_page(), []
        page.goto(f"{address}/administered?app=NSW1&cap=300")
        page.wait_for_selector(".st-key-region-graph .scatterlayer")
        for cap in range(290, 220, -10):
            settle(page)
            page.wait_for_timeout(1000)
            page.evaluate(f"label => {{ window.move = ({_TIME_A_MOVE})(label); }}", f"${cap}.00")
            page.get_by_role("slider", name="Administered cap").press("ArrowLeft")
            moves.append(page.evaluate("window.move"))
    tell("The cap slider on a year, from release to redrawn graph", statistics.median(moves), "s", most=0.5)


def event(folder: Path) -> None:
    """The next four in the list, in the month that has offers. They are at other times, so nothing is cached."""
    with chromium() as browser, dashboard(market_store(folder, 365).path) as address:
        page, taken = browser.new_page(), []
        page.goto(f"{address}/events?from=2026-07-05&to=2026-07-25")
        for row in range(2, 6):
            _wait_until_drawn(page, "events")
            page.wait_for_timeout(1000)
            opened, began = page.locator("h4").first.inner_text(), time.perf_counter()
            page.locator(".st-key-events .dvn-scroller").click(position={"x": 30, "y": _ROW_PIXELS * (row + 0.5)})
            page.wait_for_selector(f"h4:has-text('{opened}')", state="detached")
            _wait_until_drawn(page, "events")
            taken.append(time.perf_counter() - began)
    tell("One event's page, with 500 units, from the click to its last chart", statistics.median(taken), "s", most=2)
