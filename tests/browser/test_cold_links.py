"""On a freshly started server, Streamlit runs a linked page without `app.py`."""

import re

from playwright.sync_api import expect

from nem_core.dashboard.navigation import PAGES
from tools.browser import dashboard, settle

ON_A_QUIET_DAY = {"events": "text=No price was above", "review": "text=there is no timeline"}


def stands_up(page, name, drawn=".js-plotly-plot"):
    page.wait_for_selector(f"h1:has-text('{PAGES[name][0]}')")
    page.wait_for_selector(drawn)
    settle(page)
    expect(page.get_by_test_id("stSidebar").get_by_test_id("stPageLink")).to_have_count(len(PAGES))
    expect(page.get_by_role("dialog")).to_have_count(0)


def test_every_page_stands_up_after_a_cold_link_to_real_data(page, day):
    """`test_pages.py` runs every view without a browser, and `make check-install` opens the demo's pages in one."""
    with dashboard(day.path) as address:
        page.goto(f"{address}/mispricing?data=mine")
        stands_up(page, "mispricing")
        for name in (name for name in PAGES if name != "mispricing"):
            page.get_by_test_id("stSidebar").get_by_role("link", name=PAGES[name][0]).click()
            stands_up(page, name, ON_A_QUIET_DAY.get(name, ".js-plotly-plot"))


def test_a_cold_link_to_an_empty_store_leads_on_to_the_demo(page, store, demo):
    with dashboard(store.path) as address:
        page.goto(f"{address}/data?data=mine")
        stands_up(page, "data", "[data-testid=stFileUploader]")
        page.goto(f"{address}/administered?data=demo")
        stands_up(page, "administered")


def test_the_very_first_start_shows_the_whole_overview_and_asks_no_other_host(browser, monkeypatch, tmp_path, store):
    monkeypatch.setenv("NEMSCOPE_CACHE", str(tmp_path))
    with browser.new_page() as page, dashboard(store.path) as address:
        page.goto(address)
        page.wait_for_selector(".st-key-prices .trace")
        page.wait_for_selector("text=Checks against AEMO")
        settle(page)
        page.get_by_text("Checks against AEMO").click()
        expect(page.get_by_text("All match.").nth(9)).to_be_visible()
        expect(page.locator("link[rel*=icon]")).to_have_attribute("href", re.compile("^data:"))
        fetched = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
        assert [name for name in fetched if not name.startswith(address)] == []
