"""On a freshly started server, Streamlit runs a linked page without `app.py`."""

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
