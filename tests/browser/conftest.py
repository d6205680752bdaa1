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
    with tools.new_page(browser) as opened:
        yield opened


@pytest.fixture(scope="package")
def demo_address(browser, demo, tmp_path_factory):
    with tools.dashboard(tmp_path_factory.mktemp("none") / "store.duckdb") as address:
        yield address
