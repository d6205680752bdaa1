"""Following a feed on a loopback stand-in for NEMWEB."""

import re
import time
from dataclasses import replace
from types import SimpleNamespace

import filelock
import pandas as pd
import pytest

from nem_core import reports
from nem_core.dashboard import fetching, live
from nem_core.ingest.nemweb import catalogue as folders
from nem_core.ingest.nemweb.fetching import fetch
from nem_core.ingest.nemweb.live import Feed, plan_latest
from nem_core.ingest.nemweb.needs import Need
from nem_core.ingest.nemweb.plan import plan_fetch
from nem_core.ingest.nemweb.site import Site
from nem_core.market import DAY, HALF_HOUR, INTERVAL, Span, market_now, trading_day
from nem_core.store import merge, record
from tests import samples
from tests.dashboard.apps import show, words
from tests.nemweb_server import Nemweb

START = pd.Timestamp("2025-03-03 10:00")


class Market(Nemweb):
    """Publishes reports on request."""

    def __init__(self):
        super().__init__()
        self.published = {}

    def add(self, folder, name, content):
        self.published.setdefault(folder, {})[name] = samples.zipped(a=content)
        self.offer(folder, self.published[folder])

    def dispatch(self, *times, **more):
        for at in times:
            prices = samples.prices([at], SA1=float(at.minute)).assign(LASTCHANGED=at, **more)
            binding = samples.marginal_values([at], {"S>>NIL_X": -5.0})
            content = samples.report(DISPATCHPRICE=prices, DISPATCHCONSTRAINT=binding)
            self.add(folders.REPORTS, f"PUBLIC_DISPATCHIS_{at:%Y%m%d%H%M}_0000000001.zip", content)

    def revise(self, at, price):
        firm = samples.prices([at], SA1=price).assign(PRICE_STATUS="FIRM", LASTCHANGED=at + INTERVAL)
        name = f"PUBLIC_PRICE_REVISION_DISPATCHIS_{at + INTERVAL:%Y%m%d%H%M}10_01.zip"
        self.add(folders.REVISIONS, name, samples.report("REVISION", DISPATCHPRICE=firm))

    def forecast(self, at):
        day = trading_day(pd.DatetimeIndex([at]))[0]
        five = {"RUN_DATETIME": [at], "INTERVAL_DATETIME": at + INTERVAL, "REGIONID": "SA1", "RRP": 9}
        thirty = {
            "PREDISPATCHSEQNO": [f"{day:%Y%m%d}{(at - day) // HALF_HOUR - 8:02}"],
            "DATETIME": at,
            "REGIONID": "SA1",
        }
        stamp = f"{at:%Y%m%d%H%M}_{at:%Y%m%d%H%M%S}.zip"
        self.add(
            folders.FIVE_MINUTE_FORECASTS,
            f"PUBLIC_P5MIN_{stamp}",
            samples.report("P5MIN", P5MIN_REGIONSOLUTION=pd.DataFrame(five)),
        )
        content = samples.report("PREDISPATCHIS", PREDISPATCHPRICE=pd.DataFrame(thirty | {"RRP": 9}))
        self.add(folders.THIRTY_MINUTE_FORECASTS, f"PUBLIC_PREDISPATCHIS_{stamp}", content)


@pytest.fixture
def market(monkeypatch, tmp_path):
    server = Market()
    monkeypatch.setenv("NEMSCOPE_CACHE", str(tmp_path))
    monkeypatch.setenv("NEMSCOPE_NEMWEB", server.address)
    yield server
    server.close()


@pytest.fixture
def feed(market, store):
    return Feed(Site(market.address, attempts=3, first_wait_seconds=0.001), store)


def minutes(store):
    return list(reports.prices(store)["rrp"])


def test_a_feed_outlasts_a_late_file_a_403_a_cut_download_and_an_outage(market, feed, store):
    times = pd.date_range(START, periods=8, freq=INTERVAL)
    market.dispatch(START - INTERVAL, times[0])
    feed.poll()
    assert minutes(store) == [0]
    market.dispatch(times[2])
    market.faults = [403]
    feed.poll()
    market.dispatch(times[1], times[3])
    market.faults = [None] * 3 + ["cut"]
    feed.poll()
    assert (minutes(store), feed.problem) == ([0, 5, 10, 15], None)

    market.dispatch(*times[4:])
    waits = []
    for faults in ([503] * 3, [503] * 3, [None] * 4 + [503] * 3, []):
        market.faults = faults
        feed.poll()
        waits.append(
            (round((feed.due - market_now()) / INTERVAL), "answered 503" in str(feed.problem), len(minutes(store)))
        )
    assert waits == [(1, True, 4), (2, True, 4), (4, True, 5), (1, False, 8)]
    market.requests.clear()
    assert (feed.poll(), [path for path, _ in market.requests if path.endswith(".zip")]) == ([], [])


def test_a_revision_and_a_gap_beyond_the_current_reports(market, feed, store, nemscope):
    market.dispatch(START)
    feed.poll()
    later, between = START + 2 * DAY, START + DAY + INTERVAL
    market.published.clear()
    market.dispatch(later, PRICE_STATUS="NOT FIRM")
    market.add(
        folders.DAILY_ARCHIVES,
        "PUBLIC_DISPATCHIS_20250304.zip",
        samples.report(DISPATCHPRICE=samples.prices([between], SA1=7).assign(LASTCHANGED=between)),
    )
    market.revise(later, 3)
    market.revise(between, 8)
    code, _, said = nemscope("fetch", "--latest")
    assert (code, minutes(store)) == (0, [0, 8, 3])
    assert "cannot be filled yet" in said


def come_back_after(days, market, feed):
    market.dispatch(START)
    feed.poll()
    market.published.clear()
    market.dispatch(START + days * DAY)


def test_a_gap_is_tried_again_until_it_is_filled_but_deleted_dates_stay_deleted(market, feed, store, nemscope):
    come_back_after(2, market, feed)
    assert "cannot be filled yet" in nemscope("fetch", "--latest")[2]
    name, times = "PUBLIC_DISPATCHIS_20250304.zip", samples.intervals("2025-03-04 00:05", 288)
    market.add(folders.DAILY_ARCHIVES, name, samples.report(DISPATCHPRICE=samples.prices(times, SA1=7)))
    assert (nemscope("fetch", "--latest")[0], minutes(store).count(7)) == (0, 288)
    merge.delete_range(store, Span.between("2025-03-04", "2025-03-04"))
    assert plan_latest(feed.site, store).downloads == ()


@pytest.mark.parametrize(("days", "said"), [(3, "cannot be filled yet"), (16, "since 2025-03-03 is over 14 days")])
def test_following_tells_of_a_gap_that_it_leaves(market, feed, nemscope, monkeypatch, days, said):
    def stop(_):
        raise KeyboardInterrupt

    come_back_after(days, market, feed)
    monkeypatch.setattr("nem_core.cli.time", SimpleNamespace(sleep=stop))
    assert said in nemscope("fetch", "--follow")[2]


def test_a_second_program_says_why_it_fetched_nothing(market, store, nemscope):
    market.dispatch(START)
    with filelock.FileLock(f"{store.path}.live.lock"):
        assert "Another NEMscope is fetching" in nemscope("fetch", "--latest")[2]


def test_following_reads_only_the_listings_that_can_have_news(market, feed, monkeypatch):
    def listings_read(minutes_on, **more):
        at = START + pd.Timedelta(minutes=minutes_on)
        monkeypatch.setattr("nem_core.ingest.nemweb.live.market_now", lambda: at)
        market.dispatch(at, **more)
        market.requests.clear()
        feed.poll()
        return {path for path, _ in market.requests if path.endswith("/")} - {folders.REPORTS}

    forecasts = {folders.FIVE_MINUTE_FORECASTS, folders.THIRTY_MINUTE_FORECASTS}
    market.forecast(START + HALF_HOUR)
    assert listings_read(0) == forecasts | {folders.REVISIONS}
    assert listings_read(30) == set()
    assert listings_read(35) == forecasts
    assert listings_read(60, PRICE_STATUS="NOT FIRM") == forecasts | {folders.REVISIONS}  # an hour has passed
    assert listings_read(70) == forecasts
    assert listings_read(75) == forecasts | {folders.REVISIONS}  # a price is under review


def test_old_live_forecasts_go_and_the_users_own_stay(market, feed, store, fill):
    fill("RUN_DATETIME,INTERVAL_DATETIME,REGIONID,RRP\n2021/01/01 10:00,2021/01/01 10:05,SA1,1")
    for days in (0, 3, 8):
        market.dispatch(START + days * DAY)
        market.forecast(START + days * DAY)
        feed.poll()
    assert list(store.query("SELECT day(RUN_DATETIME) AS day FROM P5MIN_REGIONSOLUTION ORDER BY 1")["day"]) == [
        1,
        6,
        11,
    ]
    assert sorted(store.query("FROM PREDISPATCHPRICE")["PREDISPATCHSEQNO"]) == [2025030612, 2025031112]


def test_a_live_run_stays_if_it_was_also_loaded_or_fetched_by_date(market, feed, store, put):
    for days in (0, 10):
        market.dispatch(START + days * DAY)
        market.forecast(START + days * DAY)
        feed.poll()
        if not days:
            [content] = market.published[folders.FIVE_MINUTE_FORECASTS].values()
            assert put(content, "mine.zip").status == "loaded"
            by_date = plan_fetch(feed.site, store, "2025-03-03", "2025-03-03", {Need.FORECASTS})
            thirty = tuple(each for each in by_date.downloads if "PREDISPATCHIS" in each.name)
            [outcome] = fetch(feed.site, store, replace(by_date, downloads=thirty), lambda *_: None)
            assert outcome.status == "loaded"
    assert sum(name.endswith("(live)") for name in record.whole_names(store)) == 2, "the first two have expired"
    assert [len(store.query(f"FROM {name}")) for name in ("P5MIN_REGIONSOLUTION", "PREDISPATCHPRICE")] == [2, 2]


def test_the_command_follows_until_it_is_stopped(market, store, nemscope, monkeypatch):
    coming = [START + INTERVAL]

    def sleep(seconds):
        assert 290 < seconds <= 300
        if not coming:
            raise KeyboardInterrupt
        market.dispatch(coming.pop())

    market.dispatch(START)
    monkeypatch.setattr("nem_core.cli.time", SimpleNamespace(sleep=sleep))
    assert (nemscope("fetch", "--follow")[0], minutes(store)) == (0, [0, 5])


def test_tabs_share_one_download_and_the_overview_opens_on_the_present(market, store, monkeypatch):
    at = market_now().floor(INTERVAL) - HALF_HOUR
    market.dispatch(at, PRICE_STATUS="NOT FIRM")
    first = show("overview", monkeypatch, store)
    assert (first.toggle(key="live").value, market.requests) == (False, [])
    first.toggle(key="live").set_value(True).run()
    second = show("overview", monkeypatch, store)
    while live.feed().is_busy:
        time.sleep(0.02)
    said = words(second.run())
    assert second.toggle(key="live").value
    assert len([path for path, _ in market.requests if path.endswith(".zip")]) == 1
    assert f"Under review: the prices of {at:%H:%M}. Binding: 1 network constraint." in said
    assert re.search(r"red-badge\[(3\d|40) minutes old", said)


def test_from_an_empty_store_to_a_filled_page(market, store, monkeypatch):
    day = market_now().normalize() - DAY
    times = pd.date_range(day + 10 * HALF_HOUR, periods=3, freq=INTERVAL)
    market.dispatch(*times)
    day_rows, period_rows = samples.offers(times, "A", [5], [10])
    market.add(
        folders.OFFERS,
        f"PUBLIC_BIDMOVE_COMPLETE_{day:%Y%m%d}_01.zip",
        samples.report("BIDS", BIDDAYOFFER_D=day_rows, BIDPEROFFER_D=period_rows),
    )
    month = (
        f"/Data_Archive/Wholesale_Electricity/MMSDM/{day:%Y}/MMSDM_{day:%Y_%m}/MMSDM_Historical_Data_SQLLoader/DATA/"
    )
    register = samples.report("UNITS", DUDETAILSUMMARY=samples.register(("A", "SA1", "GENERATOR")))
    market.add(month, f"PUBLIC_DVD_DUDETAILSUMMARY_{day:%Y%m}010000.zip", register)
    app = show("prices", monkeypatch, store, at=f"{times[1]:%Y-%m-%dT%H:%M}")
    for what, files in (("Explaining a price", 4), ("Saying more", 1)):
        app.button(key=f"fetch {what}").click().run()
        assert re.search(rf"Files to download: {files} \([1-9] kB\)", words(app))
        app.button(key=f"download {what}").click().run()
        assert fetching.latest_job().ended.wait(60)
        app.run()
    assert "It matches band 1 of A" in words(app)
