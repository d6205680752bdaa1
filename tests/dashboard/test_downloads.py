"""A download that is started from a page."""

import threading

import pytest

from nem_core import reports
from nem_core.dashboard.fetching import latest_job
from nem_core.ingest.nemweb.catalogue import OFFERS
from nem_core.market import ALL_TIME, DAY, market_now
from nem_core.store.setters import price_setters
from tests import samples
from tests.dashboard.apps import show, words
from tests.ingest import test_fetch
from tests.ingest.test_download import wait_until

server = test_fetch.server


@pytest.fixture
def half_done(server, store, monkeypatch):
    """The Data page, with a download that waits half way until the gate is set."""
    name = f"PUBLIC_DISPATCHIS_{market_now() - DAY:%Y%m%d}.zip"
    server.offer(test_fetch.DAILY, {name: test_fetch.DAY})
    gate = server.gates[test_fetch.DAILY + name] = threading.Event()
    monkeypatch.setenv("NEMSCOPE_NEMWEB", server.address)
    app = show("data", monkeypatch, store)
    next(button for button in app.button if button.label == "Show the size").click().run()
    assert "Prices, demand and flows: 0.3 MB in 1 file" in words(app)
    app.button(key="download dates").click().run()
    wait_until(lambda: latest_job().done_bytes)
    yield app, gate
    gate.set()


def test_it_outlasts_its_page_shows_on_others_and_is_reported(half_done, store, monkeypatch):
    other = show("prices", monkeypatch, store)
    assert "of 0.3 MB" in other.get("progress")[0].proto.text.replace("\\", "")
    half_done[1].set()
    assert latest_job().ended.wait(60)
    assert ("finished" in other.run().toast[0].value, other.get("progress")) == (True, [])
    assert "1 loaded" in show("data", monkeypatch, store).subheader[2].value


def test_it_can_be_cancelled(half_done, store):
    app, gate = half_done
    app.button(key="cancel download").click().run()
    gate.set()
    assert latest_job().ended.wait(60)
    assert ("The download was cancelled" in words(app.run()), len(reports.prices(store))) == (True, 0)
    gate.clear()
    next(button for button in app.button if button.label == "Show the size").click().run()
    assert "was cancelled" not in words(app.button(key="download dates").click().run())
    gate.set()
    assert (latest_job().ended.wait(60), len(reports.prices(store))) == (True, 288)


def test_an_event_leaves_out_offers_until_they_are_chosen(store, monkeypatch):
    app = show("data", monkeypatch, store, event="may-2024")
    assert app.pills[0].value == ["price setters", "unit dispatch", "constraint equations", "forecasts"]


def test_an_empty_store_reaches_an_explained_price_without_offers(server, store, monkeypatch):
    monkeypatch.setenv("NEMSCOPE_NEMWEB", server.address)
    prices = samples.report(DISPATCHPRICE=samples.prices(samples.intervals("2022-06-02 00:05", 288), SA1=50))
    server.offer(test_fetch.DAILY, {"PUBLIC_DISPATCHIS_20220602.zip": samples.zipped(a=prices)})
    server.offer(OFFERS, {"PUBLIC_BIDMOVE_COMPLETE_20220602_1.zip": test_fetch.NOISE})
    setters = {
        f"NemPriceSetter_2022060{day}_xml.zip": samples.zipped(a=samples.price_setters(f"2022-06-0{day} 12:00"))
        for day in (1, 2)
    }
    server.offer(test_fetch.SOLVES.replace("2025", "2022").replace("_01", "_06"), setters)
    app = show("prices", monkeypatch, store, **{"from": "2022-06-02"})
    app.button(key="fetch Explaining a price").click().run()
    app.button(key="download Explaining a price").click().run()
    assert latest_job().ended.wait(60)
    assert (len(reports.prices(store)), len(price_setters(store, ALL_TIME))) == (288, 2)
    assert [path for path, _ in server.requests if path.startswith(OFFERS)] == []
    said = words(show("prices", monkeypatch, store, at="2022-06-02T12:00"))
    assert "One more MW in SA1 means 1.00 MW more output from GAS1, at $50.00." in said
    assert "From AEMO's price setter file." in said


def test_a_recent_day_says_that_price_setters_come_late_and_plans_offers(server, store, fill, monkeypatch):
    monkeypatch.setenv("NEMSCOPE_NEMWEB", server.address)
    yesterday = market_now().normalize() - DAY
    fill(samples.prices(samples.intervals(yesterday + DAY / 2, 2), SA1=50))
    server.offer(OFFERS, {f"PUBLIC_BIDMOVE_COMPLETE_{yesterday:%Y%m%d}_1.zip": test_fetch.NOISE})
    app = show("prices", monkeypatch, store, view="setters")
    assert "some weeks after it ends. Those of these dates may not be out yet" in words(app)
    assert "Offers: 0.3 MB in 1 file" in words(app.button(key="fetch Finding who set a price").click().run())
