"""A download that is started from a page."""

import threading

import pytest

from nem_core import reports
from nem_core.dashboard.fetching import latest_job
from nem_core.market import DAY, market_now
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
    assert app.pills[0].value == ["price setters", "unit dispatch", "forecasts"]
