"""On a freshly started server, Streamlit runs a linked page without `app.py`."""

import re

import pytest
from playwright.sync_api import expect

from nem_core.dashboard.navigation import PAGES
from tools.browser import dashboard, settle

ON_A_QUIET_DAY = {"events": "text=No price was above", "review": "text=there is no timeline"}


@pytest.mark.parametrize(("data", "first"), [("demo", "administered"), ("day", "mispricing"), ("store", "data")])
def test_each_page_stands_up_on_a_link(page, request, data, first):
    """Only the first link finds the server cold. `test_pages.py` runs every page in that way, without a browser."""
    drawn = ".js-plotly-plot"
    if data == "store":
        drawn += ", [data-testid=stAlert], [data-testid=stFileUploader]"
    with dashboard(request.getfixturevalue(data).path) as address:
        page.goto(f"{address}/{first}?data={'demo' if data == 'demo' else 'mine'}")
        for name in dict.fromkeys([first, *PAGES]):
            if name != first:
                page.get_by_test_id("stSidebar").get_by_role("link", name=PAGES[name][0]).click()
            page.wait_for_selector(f"h1:has-text('{PAGES[name][0]}')")
            page.wait_for_selector(ON_A_QUIET_DAY.get(name, drawn) if data == "day" else drawn)
            settle(page)
            expect(page.get_by_test_id("stSidebar").get_by_test_id("stPageLink")).to_have_count(len(PAGES))
            assert not page.get_by_role("dialog").count()


def test_the_very_first_start_shows_the_whole_overview_and_asks_no_other_host(browser, monkeypatch, tmp_path, store):
    monkeypatch.setenv("NEMSCOPE_CACHE", str(tmp_path))
    with browser.new_page() as page, dashboard(store.path) as address:
        page.goto(address)
        page.wait_for_selector(".st-key-prices .trace")
        page.wait_for_selector("text=Checks against AEMO")
        settle(page)
        page.get_by_text("Checks against AEMO").click()
        expect(page.get_by_text("All match.").first).to_be_visible()
        expect(page.locator("link[rel*=icon]")).to_have_attribute("href", re.compile("^data:"))
        fetched = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
        assert [name for name in fetched if not name.startswith(address)] == []
