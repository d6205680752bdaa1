"""What a user waits for, in a real browser."""

import os
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks import inputs
from benchmarks.measuring import tell
from tools.browser import chromium, dashboard, new_page, settle

# From the key's release until the graph's text has been redrawn with the new cap.
_TIME_A_MOVE = """(label) => new Promise((done) => {
  let start;
  addEventListener("keyup", () => { start = performance.now(); }, { once: true, capture: true });
  const look = () => document.querySelector(".st-key-region-graph .scatterlayer")?.textContent.includes(label)
    ? done((performance.now() - start) / 1000) : requestAnimationFrame(look);
  look();
})"""


def browser(folder: Path) -> None:
    store = inputs.market_store(folder, 365)
    with chromium() as opened:
        starts = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as empty, new_page(opened) as page:
                os.environ["NEMSCOPE_CACHE"], start = empty, time.perf_counter()
                with dashboard(Path(empty) / "store.duckdb") as address:
                    page.goto(address)
                    page.wait_for_selector(".js-plotly-plot .scatterlayer .trace")
                    starts.append(time.perf_counter() - start)
        tell("From starting to the first chart, with the demo not yet loaded", statistics.median(starts), "s", most=5)
        with dashboard(store.path) as address, new_page(opened) as page:
            page.goto(f"{address}/administered?app=NSW1&cap=300")
            page.wait_for_selector(".st-key-region-graph .scatterlayer")
            moves = []
            for cap in range(290, 220, -10):
                settle(page)
                page.wait_for_timeout(1000)
                page.evaluate(f"label => {{ window.move = ({_TIME_A_MOVE})(label); }}", f"${cap}.00")
                page.get_by_role("slider", name="Administered cap").press("ArrowLeft")
                moves.append(page.evaluate("window.move"))
        tell("The cap slider on a year, from release to redrawn graph", statistics.median(moves), "s", most=0.5)
