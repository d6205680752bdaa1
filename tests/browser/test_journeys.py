"""What an analyst does, from end to end."""

import pandas as pd
from playwright.sync_api import expect

from nem_core import reports
from nem_core.ingest import load
from nem_core.market import market_now
from tests import samples
from tests.browser.steps import click_at, drag_across, has_query, open_page, plot, plot_height, sees
from tests.conftest import DAY, REGISTER
from tests.ingest import test_fetch
from tests.nemweb_server import Nemweb
from tools.browser import dashboard, settle


def test_from_upload_to_the_constraint_behind_a_cell(page, aemo, store):
    with dashboard(store.path) as address:
        page.goto(f"{address}/data")
        settle(page)
        page.locator("input[type=file]").set_input_files([aemo / DAY, aemo / REGISTER])
        sees(page, "2 loaded, 0 skipped, 0 refused")
        page.get_by_role("link", name="See the mis-pricing").click()
        sees(page, "The worst of 98 mis-priced units")
        assert drag_across(page, "heatmap", "2019-05-16 06:00", "2019-05-16 09:00")["width"] >= 700
        sees(page, "Zoom out of 16 May 2019 06:00 to 09:00")
        assert "zoom_from=2019-05-16T06%3A00" in page.url
        page.get_by_role("button", name="Zoom out of").click()
        sees(page, "over 288 intervals")
        click_at(page, "heatmap", "2019-05-16 07:00", 4)
        expect(plot(page, "heatmap")).not_to_contain_text("WRSF1 +1")
        click_at(page, "heatmap", "2019-05-16 07:00", 1)
        sees(page, "had an MPA of $299.08/MWh at 16 May 2019 07:00")
        sees(page, "$193.19 from #R018834_001_RAMP_F (inferred coefficient)")
        sees(page, "$105.89 from #R018834_001_RAMP_V (inferred coefficient)")
        page.go_back()
        sees(page, "The worst of this group's 2 units is WRSF1")
        page.go_forward()
        click_at(page, "by-constraint", "2019-05-16 07:00", 100)
        sees(page, "#R018834_001_RAMP_F bound in")
        page.goto(page.url)
        sees(page, "#R018834_001_RAMP_F bound in")


def test_ids_stay_text_and_a_command_line_load_shows(page, fill, store, tmp_path):
    times, awkward = samples.intervals("2025-01-01 00:05", 12), "<b>x</b> *$a$* :red[b] :smile: www.a.b"
    fill(samples.prices(times, SA1=50), samples.local_prices(times, **{awkward: -9.0}))
    fill(samples.prices(times + pd.Timedelta("2D"), SA1=50))
    with dashboard(store.path) as address:
        page.goto(f"{address}/mispricing?view=heatmap&from=2025-01-03&to=2025-01-03")
        page.get_by_role("link", name="Go to 1 Jan 2025").click()
        has_query(page, {"data": "mine", "view": "heatmap", "from": "2025-01-01", "to": "2025-01-01"})
        expect(plot(page, "heatmap")).to_contain_text(awkward)
        assert awkward in page.get_by_text("The worst of").inner_text().replace("\u2060", "")
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV").click()
        assert list(pd.read_csv(download.value.path())["duid"]) == [awkward]
        samples.local_prices(times, OTHER=-1.0).to_csv(tmp_path / "more.csv")
        load(tmp_path / "more.csv", store)
        click_at(page, "heatmap", str(times[3]), 1)
        sees(page, "had an MPA of $9.00")
        page.get_by_text("Heatmap", exact=True).click()
        sees(page, "The worst of 2 mis-priced units")


def test_fetch_then_delete_after_confirmation(page, store, monkeypatch):
    server, name = Nemweb(), f"PUBLIC_DISPATCHIS_{market_now() - pd.Timedelta('1D'):%Y%m%d}.zip"
    server.offer(test_fetch.DAILY, {name: test_fetch.DAY})
    monkeypatch.setenv("NEMSCOPE_NEMWEB", server.address)
    with dashboard(store.path) as address:
        page.goto(f"{address}/data")
        page.get_by_role("button", name="Show the size").click()
        sees(page, "Files to download: 1")
        page.get_by_role("button", name="Download and load").click()
        sees(page, "1 loaded")
        page.get_by_text("Delete a date range").click()
        page.get_by_role("button", name="Delete…").click()
        expect(page.get_by_role("dialog")).to_contain_text("288 rows")
        assert len(reports.prices(store)) == 288
        page.get_by_role("button", name="Delete for good").click()
        sees(page, "Nothing is loaded yet")
    server.close()
    assert reports.prices(store).empty


def test_from_the_overview_to_why_a_price_was_what_it_was(page, real):
    with dashboard(real(DAY, REGISTER, "bids").path) as address:
        page.goto(address)
        click_at(page, "prices", "2019-05-16 09:05", plot_height(page, "prices", "QLD1", -84.31))
        sees(page, "QLD1 was $175.66 below NSW1. Across QNI, $170.87 of that is congestion")
        page.get_by_role("link", name="Q^^NIL_QNI_SRAR").click()
        sees(page, "Q^^NIL_QNI_SRAR bound in")
        page.goto(f"{address}/prices?at=2019-05-16T12:15&region=SA1")
        page.get_by_role("button", name="Later").click()
        sees(page, "It matches band 3 of PPCCGT")
        _keep_a_what_if(page)


def _keep_a_what_if(page):
    """On 16 May 2019, when no cap applied."""
    tried = {"data": "mine", "app": "NSW1", "cap": "100"}
    pin = {"pinned": "1", "pin_app": "NSW1", "pin_cap": "100"}
    open_page(page, "Administered pricing")
    page.get_by_role("link", name="Try a $100 cap in NSW1").click()
    has_query(page, tried)
    page.get_by_role("button", name="Pin to compare").click()
    has_query(page, tried | pin)
    page.get_by_label("Administered cap, typed").fill("85")
    page.keyboard.press("Enter")
    expect(plot(page, "region-graph")).to_contain_text("$85.00")
    kept = tried | pin | {"cap": "85"}
    page.get_by_text("Claims", exact=True).click()
    has_query(page, kept | {"view": "money"})
    open_page(page, "Administered pricing")  # the sidebar's link to the page that is open
    has_query(page, kept)
    open_page(page, "Data")
    open_page(page, "Administered pricing")
    expect(plot(page, "region-graph")).to_contain_text("$85.00")
    page.get_by_role("button", name="Reset", exact=True).click()
    has_query(page, {"data": "mine"} | pin)
    expect(page.get_by_label("Administered cap, typed")).to_have_value("300")
    page.go_back()
    expect(page.get_by_label("Administered cap, typed")).to_have_value("85")
