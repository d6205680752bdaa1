"""What an analyst does, from end to end."""

import re

import pandas as pd
from playwright.sync_api import expect

from nem_core import reports
from nem_core.ingest import load
from tests import samples, test_fetch
from tests.conftest import DAY, REGISTER
from tests.nemweb_server import Nemweb
from tools.browser import dashboard, settle


def plot(page, name):
    return page.locator(f".st-key-{name} .js-plotly-plot").first


def click_at(page, name, x, y):
    """Click a chart at a point given in its own data."""
    settle(page)
    plot(page, name).locator(".nsewdrag").scroll_into_view_if_needed()
    page.wait_for_function(
        f"document.querySelector('.st-key-{name} .js-plotly-plot')._ev.listeners('plotly_click').length"
    )
    to_pixels = "(plot, [x, y]) => [plot._fullLayout.xaxis.d2p(x), plot._fullLayout.yaxis.d2p(y)]"
    places = [None]
    while len(places) < 3 or places[-1] != places[-2]:  # a new chart takes a moment to find its size
        page.wait_for_timeout(300)
        across, down = plot(page, name).evaluate(to_pixels, [x, y])
        area = plot(page, name).locator(".nsewdrag").bounding_box()
        places.append((area["x"] + across, area["y"] + down))
    page.mouse.move(*places[-1])
    page.wait_for_selector(f".st-key-{name} .hoverlayer > g", state="attached")
    page.mouse.click(*places[-1])


def sees(page, words):
    expect(page.get_by_test_id("stMain")).to_contain_text(words)


def nudge(page, label, key="ArrowLeft"):
    settle(page)
    page.get_by_role("slider", name=label).press(key)


def test_from_upload_to_the_constraint_behind_a_cell(page, aemo, store):
    with dashboard(store.path) as address:
        page.goto(f"{address}/data")
        settle(page)
        page.locator("input[type=file]").set_input_files([aemo / DAY, aemo / REGISTER])
        sees(page, "2 loaded, 0 skipped, 0 refused")
        page.get_by_role("link", name="See the mis-pricing").click()
        sees(page, "The worst of 98 mis-priced units")
        click_at(page, "heatmap", "2019-05-16 07:00", "WRSF1")
        sees(page, "had an MPA of $299.08/MWh at 16 May 2019 07:00")
        sees(page, "$193.19 from #R018834_001_RAMP_F, $105.89 from #R018834_001_RAMP_V")
        page.go_back()
        sees(page, "The worst of 98 mis-priced units")
        page.go_forward()
        click_at(page, "by-constraint", "2019-05-16 07:00", 100)
        sees(page, "#R018834_001_RAMP_F bound in")
        page.goto(page.url)
        sees(page, "#R018834_001_RAMP_F bound in")


def test_moving_the_cap_moves_a_neighbours_price(page, demo_address):
    page.goto(f"{demo_address}/administered?view=sandbox&case=1")
    expect(plot(page, "region-graph")).to_contain_text("$90.48")
    nudge(page, "Administered cap")
    expect(plot(page, "region-graph")).to_contain_text("$81.43")


def test_the_ripple_on_loaded_data_plays_and_follows_the_slider(page, demo_address):
    page.goto(f"{demo_address}/administered")
    nudge(page, "Administered cap")
    sees(page, re.compile(r"SA1 falls from \S+ to \S+: NSW1's administered cap of \$590.00"))
    settle(page)
    plot(page, "region-graph").get_by_text("Play the ripple").click(force=True)
    expect(plot(page, "region-graph")).not_to_contain_text("$590.00")
    expect(plot(page, "region-graph")).to_contain_text("$590.00")
    page.get_by_role("button", name="Next affected").click()
    sees(page, "At 8 Dec 2026 19:05")


def test_a_demand_slider_bends_the_loss_curve(page, demo_address):
    page.goto(f"{demo_address}/losses?data=mine")
    curve = plot(page, "loss-curve").locator(".scatterlayer .js-line")
    before = curve.get_attribute("d")
    nudge(page, "QLD1 demand", "End")
    expect(curve).not_to_have_attribute("d", before)


def test_the_review_follows_its_flow_threshold(page, demo_address):
    page.goto(f"{demo_address}/review")
    sees(page, "finds 1 trigger in")
    sees(page, "are rejected for a manifestly incorrect input")
    nudge(page, "Z: each link", "End")
    expect(page).to_have_url(re.compile("z=300"))
    sees(page, "at 1.07 times its threshold")


def test_switching_off_an_intervention_rule(page, demo_address):
    page.goto(f"{demo_address}/intervention")
    sees(page, "108 intervals with two runs")
    page.get_by_text("Simulated", exact=True).click()
    sees(page, "Where each rule fired")
    click_at(page, "rules-fired", "2026-03-02 14:25", "Ignore intervention constraints")
    sees(page, "Switching off 1 rule moves a price by")


def test_the_chart_calls_for_the_findings_and_one_leads_to_its_view(page, demo_address):
    sent = []
    page.once("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.goto(f"{demo_address}/?from=2026-12-02&to=2026-12-03")
    page.get_by_role("link", name="Open mis-pricing").nth(1).click()
    assert any(b"drawn" in frame for frame in sent)
    sees(page, "bound in")
    assert "from=2026-12-02" in page.url


def test_ids_stay_text_and_a_command_line_load_shows(page, fill, store, tmp_path):
    times, awkward = samples.intervals("2025-01-01 00:05", 12), "<b>x</b> *$a$* :red[b] :smile: www.a.b"
    fill(samples.prices(times, SA1=50), samples.local_prices(times, **{awkward: -9.0}))
    with dashboard(store.path) as address:
        page.goto(f"{address}/mispricing")
        expect(plot(page, "heatmap")).to_contain_text(awkward)
        assert awkward in page.get_by_text("The worst of").inner_text().replace("\u2060", "")
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV").click()
        assert list(pd.read_csv(download.value.path())["duid"]) == [awkward]
        samples.local_prices(times, OTHER=-1.0).to_csv(tmp_path / "more.csv")
        load(tmp_path / "more.csv", store)
        click_at(page, "heatmap", str(times[3]), 0)
        sees(page, "had an MPA of $9.00")
        page.get_by_text("Heatmap", exact=True).click()
        sees(page, "The worst of 2 mis-priced units")


def test_fetch_then_delete_after_confirmation(page, store, monkeypatch):
    server, name = Nemweb(), f"PUBLIC_DISPATCHIS_{pd.Timestamp.now() - pd.Timedelta('1D'):%Y%m%d}.zip"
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
