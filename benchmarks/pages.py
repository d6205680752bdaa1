"""What a user waits for, in a real browser."""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from benchmarks import inputs
from benchmarks.measuring import tell
from tools.browser import chromium, dashboard, serving, settle

# From the key's release until the graph's text has been redrawn with the new cap.
_TIME_A_MOVE = """(label) => new Promise((done) => {
  let start;
  addEventListener("keyup", () => { start = performance.now(); }, { once: true, capture: true });
  const look = () => document.querySelector(".st-key-region-graph .scatterlayer")?.textContent.includes(label)
    ? done((performance.now() - start) / 1000) : requestAnimationFrame(look);
  look();
})"""


def _seconds_to_a_chart(start_server: Callable[[Path], AbstractContextManager[str]], chart: str) -> list[float]:
    """To the chart and to the whole page, for two starts. For the first, nothing is cached anywhere."""
    taken = []
    with chromium() as browser, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        os.environ["NEMSCOPE_CACHE"] = empty
        for _ in range(2):
            with browser.new_page() as page:
                page.wait_for_timeout(2000)  # Chromium's own start is not counted
                start = time.perf_counter()
                with start_server(Path(empty)) as address:
                    page.goto(address)
                    page.wait_for_function(f"document.querySelector('{chart} .scatterlayer .trace')")
                    taken.append(time.perf_counter() - start)
                    page.wait_for_selector("[data-test-script-state=notRunning]")
                    taken.append(time.perf_counter() - start)
    return taken


def _bare_streamlit(folder: Path) -> AbstractContextManager[str]:
    (folder / "bare.py").write_text('import streamlit\nstreamlit.plotly_chart({"data": [{"y": [1, 2]}]})')
    private = "--server.address=127.0.0.1", "--server.headless=true", "--browser.gatherUsageStats=false"
    return serving([sys.executable, "-m", "streamlit", "run", "bare.py", *private, "--server.port"], folder)


def first_chart(folder: Path) -> None:
    servers = (lambda empty: dashboard(empty / "store.duckdb"), ".st-key-prices"), (_bare_streamlit, "")
    runs = [[_seconds_to_a_chart(*server) for server in servers] for _ in range(5)]
    (ours, whole, later, _), (bare, *_) = np.median(runs, axis=0)
    tell("From the very first start to the demo's first chart", ours, "s", most=5)
    tell("The slowest of those five starts", max(run[0][0] for run in runs), "s")
    tell("The first chart of a two-line Streamlit app", bare, "s")
    tell("From the very first start to the whole overview", whole, "s")
    tell("From a later start to the demo's first chart", later, "s", most=5)


def slider(folder: Path) -> None:
    with chromium() as browser, dashboard(inputs.market_store(folder, 365).path) as address:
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
