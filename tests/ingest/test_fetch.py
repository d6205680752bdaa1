import re
import shutil
import ssl
import subprocess
import sys
from types import SimpleNamespace
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import pytest

from nem_core import reports
from nem_core.errors import FetchError
from nem_core.ingest.nemweb.catalogue import Catalogue
from nem_core.ingest.nemweb.fetching import fetch
from nem_core.ingest.nemweb.needs import BASICS, Need
from nem_core.ingest.nemweb.plan import EVENT_NEEDS, EVENTS, plan_fetch
from nem_core.ingest.nemweb.site import Site
from nem_core.market import ALL_TIME
from nem_core.store.setters import price_setters
from tests import samples
from tests.nemweb_server import Nemweb

DAILY = "/Reports/ARCHIVE/DispatchIS_Reports/"
MONTHLY = "/Data_Archive/Wholesale_Electricity/MMSDM/2025/MMSDM_2025_01/MMSDM_Historical_Data_SQLLoader/DATA/"
SOLVES = "/Data_Archive/Wholesale_Electricity/NEMDE/2025/NEMDE_2025_01/NEMDE_Market_Data/NEMDE_Files/"
NAME = "PUBLIC_DISPATCHIS_20250102.zip"
NOISE = np.random.default_rng(0).bytes(300_000)  # more than one chunk of a download
DAY = samples.zipped(
    a=samples.report(DISPATCHPRICE=samples.prices(samples.intervals("2025-01-02 00:05", 288), SA1=5)),
    **{"noise.md": NOISE},
)


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("NEMSCOPE_CACHE", str(tmp_path))
    server = Nemweb()
    server.offer(DAILY, {NAME: DAY})
    yield server
    server.close()


@pytest.fixture
def site(server):
    return Site(server.address, attempts=4, first_wait_seconds=0.001, timeout_seconds=0.5)


@pytest.fixture
def saved(server, site, aemo, store):
    root = aemo.parent / "nemweb-listings"
    server.pages = {
        f"/{page.parent.relative_to(root).as_posix()}/": page.read_bytes() for page in root.rglob("index.html")
    }
    return lambda *dates, **options: plan_fetch(site, store, *dates, **options)


def names(plan):
    return [each.name for each in plan.downloads]


def run(site, store, plan):
    return [outcome.status for outcome in fetch(site, store, plan, lambda name, done: None)]


def test_recent_days_come_from_daily_archives_with_revisions_and_the_newest_standing_tables(saved):
    found = names(saved("2026-02-10", "2026-02-11"))
    assert {"PUBLIC_DISPATCHIS_20260210.zip", "PUBLIC_DISPATCHIS_20260211.zip"} <= set(found)
    assert "PUBLIC_ARCHIVE#DISPATCHPRICE#FILE01#202602010000.zip [2026-02-10 to 2026-02-11]" in found
    for table in ("DUDETAILSUMMARY", "LOSSMODEL", "LOSSFACTORMODEL", "APEVENT"):
        assert f"PUBLIC_ARCHIVE#{table}#FILE01#202603010000.zip" in found
    plan = saved("2026-04-01", "2026-04-01", {Need.DISPATCH})
    assert 4e6 < plan.downloads[0].file.size_bytes < 8e6
    assert sum("PRICE_REVISION" in name for name in names(plan)) >= 255


def test_the_last_two_days_come_from_current_reports(saved):
    found = names(saved("2026-04-19", "2026-04-19", needs=BASICS | {Need.UNITS}))
    stamps = [name.split("_")[2] for name in found if name.startswith("PUBLIC_DISPATCHIS")]
    assert (len(stamps), min(stamps), max(stamps)) == (288, "202604190005", "202604200000")
    assert sum("NEXT_DAY" in name for name in found) == 2


def test_an_old_event_brings_all_that_its_page_needs(saved):
    plan = saved(EVENTS["june-2022"].first, EVENTS["june-2022"].last, EVENT_NEEDS, week_before=True)
    whole = {
        f"PUBLIC_DVD_{table}_202206010000.zip" for table in ("DISPATCHPRICE", "DISPATCHCONSTRAINT", "DISPATCHLOAD")
    }
    kept = {
        f"PUBLIC_DVD_{table}_202206010000.zip [2022-06-11 to 2022-06-24]"
        for table in ("BIDDAYOFFER", "BIDPEROFFER1", "BIDPEROFFER2", "MNSP_PEROFFER")
    }
    setters = {f"NemPriceSetter_202206{day}_xml.zip" for day in range(11, 25)}
    assert whole | kept | setters <= set(names(plan))
    assert "no local prices" in plan.notes[0]
    assert "PUBLIC_DVD_DISPATCHPRICE_202204010000.zip" in names(saved("2022-05-03", "2022-05-03", week_before=True))


def test_an_events_offers_can_be_left_out_and_each_part_has_its_size(saved, server, nemscope, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=5e9))
    command = "fetch", "--event", "may-2024", "--host", server.address
    whole, without = (nemscope(*command, "--dry-run", *more)[2] for more in ([], ["--no-offers"]))
    assert ("(7.9 GB)" in whole, "Offers: 7.6 GB in " in whole, "Unit dispatch: 98.2 MB" in whole) == (True,) * 3
    files, fewer = ({line for line in said.splitlines() if ".zip" in line} for said in (whole, without))
    assert fewer == {name for name in files if "OFFER" not in name}
    code, _, said = nemscope(*command, "--yes")
    assert (code, "leave out the offers (--no-offers)" in said) == (1, True)


def test_offers_are_planned_only_for_days_without_price_setters(saved):
    def planned(first, last):
        return saved(first, last, {Need.SETTERS}, failing_setters={Need.OFFERS})

    old = planned("2022-01-01", "2022-01-01")  # until 04:00 it is the last trading day of 2021
    assert (names(old), old.notes) == (["NemPriceSetter_20211231_xml.zip", "NemPriceSetter_20220101_xml.zip"], ())
    recent = planned("2026-03-30", "2026-04-01")
    days = {
        need: re.findall(r"_(2026\d{4})_", " ".join(each.name for each in its)) for need, its in recent.parts().items()
    }
    both_forms = ["20260331", "20260331", "20260401", "20260401"]  # as dispatched, and every version
    assert days == {Need.SETTERS: ["20260329", "20260330", "20260331"], Need.OFFERS: both_forms}
    assert "2026-04-01. AEMO publishes a month's price setters some weeks after it ends." in recent.notes[0]


@pytest.mark.parametrize(
    ("day", "files"),
    [
        ("2026-04-18", ["SPARSE_20260417_0000000513470963.zip", "SPARSE_20260418_0000000513629042.zip"]),
        ("2025-06-01", ["SPARSE_20250501.zip [2025-05-31 to", "SPARSE_20250601.zip [2025-06-01 to"]),
        ("2019-05-16", ["DVD_BIDDAYOFFER_201905010000.zip [2019-05-15 to", "DVD_BIDPEROFFER_201905010000.zip ["]),
        ("2025-01-15", []),
    ],
)
def test_offers_come_with_every_version_unless_that_takes_gigabytes(saved, day, files):
    plan = saved(day, day, {Need.OFFERS})
    versions = [name for name in names(plan) if not re.search("OFFER_D|BIDMOVE|MNSP", name)]
    assert all(part in name for part, name in zip(files, versions, strict=True))
    assert any("Rebids are left out" in note for note in plan.notes) == (not files)


def test_price_setters_are_fetched_once(server, nemscope, store, monkeypatch):
    monkeypatch.setenv("NEMSCOPE_NEMWEB", server.address)
    files = {
        f"NemPriceSetter_2025010{day}_xml.zip": samples.zipped(a=samples.price_setters(f"2025-01-0{day} 12:00"))
        for day in (1, 2, 3)
    }
    server.offer(SOLVES, files | {"NemSpdOutputs_20250102_loaded.zip": NOISE})
    command = "fetch", "--from", "2025-01-02", "--to", "2025-01-02", "--setters", "--yes"
    code, _, said = nemscope(*command)
    assert (code, "Price setters: 1 kB in 2 files" in said) == (0, True), said
    assert list(price_setters(store, ALL_TIME)["interval_end"].dt.day) == [1, 2]
    assert "Files to download: 0" in nemscope(*command)[2]


def test_forecasts_come_from_their_archives_and_a_part_of_a_day_says_so(saved, server):
    def forecasts(day):
        plan = saved(day, day, {Need.FORECASTS})
        return names(plan), list(plan.notes)

    week = "PUBLIC_PREDISPATCHIS_20260405_20260411.zip"
    # The current 30-minute reports start at 15:00 on the 6th, and the five-minute ones at 14:45 on the 18th.
    assert forecasts("2026-04-06") == (["PUBLIC_P5MIN_20260406.zip", f"{week} [2026-04-06 to 2026-04-06]"], [])
    assert forecasts("2026-04-04")[0][1].startswith("PUBLIC_PREDISPATCHIS_20260329_20260404.zip")
    found, notes = forecasts("2026-04-18")
    assert (found[0], len(found), notes) == ("PUBLIC_P5MIN_20260418.zip", 1 + 48, [])
    assert forecasts("2026-04-20")[1] == [
        "Only some of the five-minute forecasts are listed for 2026-04-20.",
        "Only some of the 30-minute forecasts are listed for 2026-04-20.",
    ]


def test_old_dates_read_no_listing_of_current_reports(saved, server):
    saved("2022-06-12", "2022-06-13", {Need.DISPATCH, Need.CONSTRAINTS, Need.FORECASTS})
    assert [path for path, _ in server.requests if path.startswith("/Reports")] == [DAILY]


def test_todays_units_and_offers_say_why_they_are_not_there(saved):
    plan = saved("2026-04-20", "2026-04-20", {Need.UNITS, Need.OFFERS})
    assert "after 04:00 on the next. Metered output is taken in its place." in plan.notes[0]
    assert any("No offers are listed for the trading day of 2026-04-20" in note for note in plan.notes)
    assert any("DISPATCHSCADA" in name for name in names(plan))


def test_a_day_of_every_month_with_every_option(saved, server, site, store, monkeypatch):
    catalogue = Catalogue(site)  # or each plan would read 135 listings again
    monkeypatch.setattr("nem_core.ingest.nemweb.plan.Catalogue", lambda _: catalogue)
    listings = {folder: unquote(unquote(page.decode())) for folder, page in server.pages.items()}
    seen = set()
    for months, day in enumerate(pd.date_range("2015-01-01", "2026-04-01", freq="MS") + pd.Timedelta(days=14), 1):
        plan = saved(day.date(), day.date(), set(Need))
        for each in {each.file for each in plan.downloads} - seen:
            folder = urlsplit(each.url).path.rpartition("/")[0] + "/"
            assert f'{each.size_bytes} <A HREF="{folder}{each.name}"' in listings[folder], each
            seen.add(each)
        found = " ".join(names(plan))
        assert found.count("GENCONDATA") == min(months, 135)
        for kind in (
            "DISPATCHPRICE|DISPATCHIS_2",
            "DISPATCHCONSTRAINT|DISPATCHIS_2",
            "DISPATCHLOAD|NEXT_DAY",
            "APEVENT",
        ):
            assert re.search(kind, found), (day, kind)
        for kind in ("BIDDAYOFFER|BIDMOVE", "BIDPEROFFER|BIDMOVE", "PREDISPATCH"):
            assert re.search(kind, found), (day, kind)
        assert ("P5MIN" in found) != any("No five-minute forecasts" in note for note in plan.notes)


def monthly_name(table, month="202501"):
    return f"PUBLIC_DVD_{table}_{month}010000.zip"


def test_only_the_dates_asked_for_are_kept_of_a_months_offers(server, site, store):
    day, period = samples.offers(samples.intervals("2025-01-01 04:05", 288 * 9), "A", [30], [10])
    tables = {"BIDDAYOFFER_D": day, "BIDPEROFFER_D": period}
    server.offer(
        MONTHLY, {monthly_name(name): samples.zipped(a=samples.report(**{name: rows})) for name, rows in tables.items()}
    )
    assert run(site, store, plan_fetch(site, store, "2025-01-04", "2025-01-05", {Need.OFFERS})) == ["loaded"] * 2
    assert list(reports.coverage(store)["rows"]) == [3, 3 * 288]
    assert plan_fetch(site, store, "2025-01-05", "2025-01-05", {Need.OFFERS}).downloads == ()
    assert run(site, store, plan_fetch(site, store, "2025-01-06", "2025-01-06", {Need.OFFERS})) == ["loaded"] * 2
    assert list(reports.coverage(store)["rows"]) == [4, 4 * 288]


def test_an_event_can_bring_what_its_local_prices_are_calculated_from(saved):
    event = EVENTS["january-2020"]
    files = names(saved(event.first, event.last, BASICS | {Need.EQUATIONS}))
    month = f"{event.last:%Y%m}"
    wanted = [("DISPATCHCONSTRAINT", month), ("SPDCONNECTIONPOINTCONSTRAINT", month), ("GENCONDATA", "201501")]
    assert {f"PUBLIC_DVD_{table}_{month}010000.zip" for table, month in wanted} <= set(files)


def test_each_month_of_equations_is_fetched_once_even_if_it_is_empty(server, site, store):
    folder = MONTHLY.replace("2025", "2015")
    tables = ("GENCONDATA", "SPDCONNECTIONPOINTCONSTRAINT", "SPDINTERCONNECTORCONSTRAINT")
    server.offer(
        folder, {monthly_name(name, "201501"): samples.zipped(a=f'C,{name}\nC,"END OF REPORT",2\n') for name in tables}
    )
    assert run(site, store, plan_fetch(site, store, "2015-01-09", "2015-01-09", {Need.EQUATIONS})) == ["skipped"] * 3
    server.requests.clear()
    again = plan_fetch(site, store, "2015-02-09", "2015-02-09", {Need.EQUATIONS})
    assert (again.downloads, again.already_loaded, len(server.requests)) == ((), 3, 1)
    assert again.notes[0] == "No constraint equations are listed for February 2015."


def test_dates_that_are_not_listed(saved):
    with pytest.raises(FetchError, match="Check the dates"):
        saved("2012-01-01", "2012-01-02")
    assert saved("2014-12-30", "2015-01-01").notes[0] == "Nothing can be fetched from before January 2015."


@pytest.mark.parametrize(
    "faults", [[], [403, 403, 503], ["stall"], ["cut"], ["cut", "no ranges"], ["cut", 416]], ids=str
)
def test_a_download_outlasts_faults_and_is_not_repeated(server, site, store, faults):
    plan = plan_fetch(site, store, "2025-01-02", "2025-01-02")
    server.faults, server.requests = list(faults), []
    assert run(site, store, plan) == ["loaded"]
    assert len(reports.prices(store)) == 288
    assert any(wanted for _, wanted in server.requests) == ("cut" in faults)
    again = plan_fetch(site, store, "2025-01-02", "2025-01-02")
    assert (again.downloads, again.already_loaded) == ((), 1)


def test_a_later_fetch_carries_on_where_one_gave_up(server, site, store):
    plan = plan_fetch(site, store, "2025-01-02", "2025-01-02")
    server.faults = ["cut", 500, 500, 500, 500]
    with pytest.raises(FetchError, match="it answered 500"):
        run(site, store, plan)
    assert run(site, store, plan) == ["loaded"]
    assert server.requests[-1][1] not in (None, "bytes=0-")


@pytest.mark.parametrize("status", [400, 404])
@pytest.mark.parametrize(("listed", "served"), [("%23", "%2523"), ("%2523", "%23")])
def test_either_escape_of_the_hash_is_tried(server, site, store, listed, served, status):
    name = "PUBLIC_ARCHIVE#DISPATCHPRICE#FILE01#202501010000.zip"
    server.offer(MONTHLY, {name.replace("#", listed): DAY})
    server.pages[MONTHLY + name.replace("#", served)] = server.pages[MONTHLY + name.replace("#", listed)]
    server.pages[MONTHLY + name.replace("#", listed)] = status
    assert run(site, store, plan_fetch(site, store, "2025-01-20", "2025-01-20")) == ["loaded"]


def test_links_and_redirects_to_another_host_are_not_followed(server, site, store):
    other = Nemweb()
    server.pages[DAILY] += f'5 <A HREF="{other.address}/PUBLIC_DISPATCHIS_20250103.zip">x</A>'.encode()
    plan = plan_fetch(site, store, "2025-01-02", "2025-01-03")
    server.faults = [other.address + "/a.zip"]
    with pytest.raises(FetchError, match="not followed"):
        run(site, store, plan)
    other.close()
    assert (names(plan), other.requests) == ([NAME], [])


def test_with_no_network_it_points_to_upload(server, site, store):
    server.close()
    with pytest.raises(FetchError, match=r"Cannot reach .* upload them"):
        plan_fetch(site, store, "2025-01-02", "2025-01-02")


def test_a_certificate_is_named_as_the_cause_until_the_system_trusts_it(tmp_path, monkeypatch):
    if not (sys.platform == "linux" and shutil.which("openssl")):
        pytest.skip("It needs openssl, and a system whose certificate store is set by SSL_CERT_FILE.")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server = Nemweb(context)
    server.offer(DAILY, {NAME: DAY})
    with pytest.raises(FetchError, match=r"certificate of .* is not trusted"):
        Site(server.address, attempts=1).listing(DAILY)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert len(Site(server.address, attempts=1).listing(DAILY)) == 1
    server.close()


def test_a_proxy_is_used_and_named_as_the_cause(server, site, monkeypatch):
    proxy = Nemweb()
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", proxy.address.replace("//", "//me:secret@"))
    proxy.faults = [407]
    with pytest.raises(FetchError, match="proxy wants a user name"):
        site.listing(DAILY)
    proxy.close()
    with pytest.raises(FetchError, match="Cannot connect to your proxy") as caught:
        Site(server.address, attempts=1).listing(DAILY)
    assert ("secret" in str(caught.value), server.requests) == (False, [])
