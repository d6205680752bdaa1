import pytest
from playwright.sync_api import expect

from tools import browser as tools

expect.set_options(timeout=40_000)


@pytest.fixture(scope="package")
def browser():
    if not tools.find_chromium():
        pytest.skip("Chromium is not on the PATH. Install it, or name it in CHROMIUM.")
    with tools.chromium() as opened:
        yield opened


@pytest.fixture
def page(browser):
    with browser.new_page() as opened:
        yield opened


@pytest.fixture
def demo_address(browser, demo, store):
    with tools.dashboard(store.path) as address:
        yield address
