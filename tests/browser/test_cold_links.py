"""On a freshly started server, Streamlit runs a linked page without `app.py`."""

import re

import pytest
from playwright.sync_api import expect

from nem_core.dashboard.navigation import PAGES
from tools.browser import dashboard, settle


@pytest.mark.parametrize("data", ["demo", "day", "store"], ids=["demo", "real day", "empty"])
@pytest.mark.parametrize("name", PAGES)
def test_each_page_stands_up_on_a_cold_link(page, request, name, data):
    with dashboard(request.getfixturevalue(data).path) as address:
        page.goto(f"{address}/{name}?data={'demo' if data == 'demo' else 'mine'}")
        page.wait_for_selector(
            ".js-plotly-plot" + ", [data-testid=stAlert], [data-testid=stFileUploader]" * (data == "store")
        )
        settle(page)
        assert page.locator("h1").inner_text() == PAGES[name][0]
        expect(page.get_by_test_id("stSidebar").get_by_test_id("stPageLink")).to_have_count(len(PAGES))
        assert not page.get_by_role("dialog").count()


def test_the_very_first_start_shows_the_whole_overview_and_asks_no_other_host(browser, monkeypatch, tmp_path, store):
    monkeypatch.setenv("NEMSCOPE_CACHE", str(tmp_path))
    with browser.new_page() as page, dashboard(store.path) as address:
        page.goto(address)
        page.wait_for_selector(".st-key-prices .trace")
        page.wait_for_selector("text=Checks against AEMO")
        settle(page)
        expect(page.get_by_text("All match.")).to_have_count(6)
        expect(page.locator("link[rel*=icon]")).to_have_attribute("href", re.compile("^data:"))
        fetched = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
        assert [name for name in fetched if not name.startswith(address)] == []
