import pytest
from playwright.sync_api import expect

from tools import browser as tools

expect.set_options(timeout=30_000)

# Streamlit's spinners would have Chromium draw sixty frames a second for as long as a page runs.
STILL = """
const still = new CSSStyleSheet();
still.replaceSync("*, ::before, ::after { animation-duration: 0s !important; transition-duration: 0s !important }");
document.adoptedStyleSheets.push(still);
"""


@pytest.fixture(scope="package")
def browser():
    if not tools.find_chromium():
        pytest.skip("Chromium is not on the PATH. Install it, or name it in CHROMIUM.")
    with tools.chromium() as opened:
        opened.add_init_script(STILL)
        yield opened


@pytest.fixture
def page(browser):
    """The same tab each time, since a new one costs a new process."""
    yield browser.pages[0]
    browser.pages[0].goto("about:blank")
