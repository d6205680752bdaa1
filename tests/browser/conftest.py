import pytest
from playwright.sync_api import expect

from tools import browser as tools

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    if not tools.find_chromium():
        pytest.skip("Chromium is not on the PATH. Install it, or name it in CHROMIUM.")
    with tools.chromium() as opened:
        yield opened


@pytest.fixture
def page(browser):
    """The same tab each time, since a new one costs a new process."""
    yield browser.pages[0]
    browser.pages[0].goto("about:blank")
