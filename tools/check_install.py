"""Install a wheel or a `git+file://` address in a clean environment outside the checkout, and open every page.

With no argument, the wheel is built from this checkout.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from nem_core.dashboard.navigation import PAGES
from nem_core.paths import APP_ROOT
from tools.browser import chromium, dashboard, settle

_THEME_FONT_SIZE = "15px"
_UV = (sys.executable, "-m", "uv", "--quiet")


def check(source: str | None, folder: Path) -> None:
    if source is None:
        subprocess.run([*_UV, "build", "--out-dir", folder, APP_ROOT], check=True)
        source = str(next(folder.glob("*.whl")))
    venv.create(folder / "env")
    scripts = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    pins = ["--constraint", str(APP_ROOT / "requirements.txt")]
    subprocess.run([*_UV, "pip", "install", "--python", folder / "env", *pins, source], check=True)
    os.environ["NEMSCOPE_CACHE"] = str(folder)
    with chromium() as browser, dashboard(folder / "store.duckdb", [str(scripts / "nemscope")], folder) as address:
        page = browser.new_page()
        page.goto(address)
        for title, _ in PAGES.values():
            page.get_by_test_id("stSidebar").get_by_role("link", name=title).click()
            page.wait_for_selector(f"h1:has-text('{title}')")
            settle(page)
            page.wait_for_selector(".js-plotly-plot")
            page.wait_for_selector("text=Simulated data")
        if page.evaluate("getComputedStyle(document.documentElement).fontSize") != _THEME_FONT_SIZE:
            sys.exit("The installed dashboard does not have its theme.")
    print(f"The installed copy opens all {len(PAGES)} pages on the demo.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        check(sys.argv[1] if sys.argv[1:] else None, Path(temporary))
