"""What an analyst does on the demo. The journeys only read, so they share one server."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.steps import click_at, nudge, plot, sees
from tools.browser import dashboard, settle


@pytest.fixture(scope="module")
def demo_address(browser, demo, tmp_path_factory):
    with dashboard(tmp_path_factory.mktemp("empty") / "store.duckdb") as address:
        yield address


def test_moving_the_cap_moves_a_neighbours_price(page, demo_address):
    page.goto(f"{demo_address}/administered?view=sandbox&case=1")
    expect(plot(page, "region-graph")).to_contain_text("$90.48")
    nudge(page, "Administered cap")
    expect(plot(page, "region-graph")).to_contain_text("$81.43")


def test_the_ripple_on_loaded_data_plays_and_follows_the_slider(page, demo_address):
    page.goto(f"{demo_address}/administered?at=2026-12-08+19:00")
    nudge(page, "Administered cap")
    sees(page, re.compile(r"SA1 falls from \S+ to \S+: (NSW1|QLD1)'s administered cap of \$590.00"))
    settle(page)
    plot(page, "region-graph").get_by_text("Play the ripple").click(force=True)
    expect(plot(page, "region-graph")).not_to_contain_text("$590.00")
    expect(plot(page, "region-graph")).to_contain_text(re.compile(r"\$590\.00.*residue −.*The limit applies"))
    page.get_by_role("button", name="Next", exact=True).click()
    sees(page, "At 8 Dec 2026 19:05")


def test_a_demand_slider_bends_the_loss_curve(page, demo_address):
    page.goto(f"{demo_address}/losses?data=mine")
    curve = plot(page, "loss-curve").locator(".scatterlayer .js-line")
    before = curve.get_attribute("d")
    nudge(page, "QLD1 demand", "End")
    expect(curve).not_to_have_attribute("d", before)


def test_the_review_follows_its_flow_threshold(page, demo_address):
    page.goto(f"{demo_address}/review")
    sees(page, "finds 5 triggers in")
    nudge(page, "Flow jump allowed", "End")
    expect(page).to_have_url(re.compile("z=300"))
    sees(page, "finds 1 trigger in")
    page.get_by_text("If rejected", exact=True).click()
    sees(page, "are rejected for a manifestly incorrect input")


def test_switching_off_an_intervention_rule(page, demo_address):
    page.goto(f"{demo_address}/intervention")
    sees(page, "108 intervals with two runs")
    page.get_by_text("Worked example", exact=True).click()
    sees(page, "Where each rule fired")
    click_at(page, "rules-fired", "2026-03-02 14:25", "Ignore intervention constraints")
    sees(page, "Switching off 1 rule moves a price by")


def test_a_finding_leads_to_its_view(page, demo_address):
    page.goto(f"{demo_address}/?from=2026-12-02&to=2026-12-03")
    page.get_by_role("link", name="Open mis-pricing").click()
    sees(page, "the local price of")
    assert "from=2026-12-02" in page.url


def test_an_event_opens_at_the_interval_that_is_clicked_and_gives_its_brief(page, demo_address):
    page.goto(f"{demo_address}/events?from=2026-12-03&to=2026-12-03&region=QLD1")
    click_at(page, "event", "2026-12-03 18:35", 3000)
    sees(page, re.compile(r"QLD1 was \S+ at 18:35"))
    settle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Brief").click()
    assert "3 Dec 2026 18:35 is explained" in download.value.path().read_text(encoding="utf-8")
