import numpy as np
import pytest

from nem_core import reports
from nem_core.errors import FetchError
from nem_core.ingest.nemweb import EVENTS, fetch, plan_fetch
from nem_core.ingest.web import Site
from tests import samples
from tests.nemweb_server import Nemweb

DAILY = "/Reports/ARCHIVE/DispatchIS_Reports/"
MONTHLY = "/Data_Archive/Wholesale_Electricity/MMSDM/2025/MMSDM_2025_01/MMSDM_Historical_Data_SQLLoader/DATA/"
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
    root = aemo / "nemweb-listings"
    server.pages = {
        f"/{page.parent.relative_to(root).as_posix()}/": page.read_bytes() for page in root.rglob("index.html")
    }
    return lambda *dates, **options: plan_fetch(site, store, *dates, **options)


def names(plan):
    return [file.name for file in plan.files]


def run(site, store, plan):
    return [outcome.status for outcome in fetch(site, store, plan, lambda name, done: None)]


def test_recent_days_come_from_daily_archives_with_standing_tables(saved):
    plan = saved("2026-02-10", "2026-02-11")
    assert names(plan)[-2:] == ["PUBLIC_DISPATCHIS_20260210.zip", "PUBLIC_DISPATCHIS_20260211.zip"]
    assert {"DUDETAILSUMMARY", "LOSSMODEL", "LOSSFACTORMODEL"} <= {name.split("#")[1] for name in names(plan)[:-2]}
    assert all(file.size_bytes for file in plan.files)
    assert 4e6 < plan.files[-1].size_bytes < 8e6


def test_the_last_two_days_come_from_current_reports(saved):
    found = names(saved("2026-04-19", "2026-04-19", with_units=True))
    stamps = [name.split("_")[2] for name in found if "DISPATCHIS" in name]
    assert (len(stamps), min(stamps), max(stamps)) == (288, "202604190005", "202604200000")
    assert sum("NEXT_DAY" in name for name in found) == 2


def test_an_old_event_comes_from_monthly_tables(saved):
    plan = saved(*EVENTS["june-2022"].with_week_before)
    assert "PUBLIC_DVD_DISPATCHPRICE_202206010000.zip" in names(plan)
    assert not any("PREDISPATCH" in name or "DISPATCHCONSTRAINT" in name for name in names(plan))
    assert "no local prices" in plan.notes[0]


def test_dates_that_are_not_listed(saved):
    with pytest.raises(FetchError, match="Check the dates"):
        saved("2012-01-01", "2012-01-02")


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
    assert (again.files, again.already_loaded) == ((), 1)


def test_a_later_fetch_carries_on_where_one_gave_up(server, site, store):
    plan = plan_fetch(site, store, "2025-01-02", "2025-01-02")
    server.faults = ["cut", 500, 500, 500]
    with pytest.raises(FetchError, match="it answered 500"):
        run(site, store, plan)
    assert run(site, store, plan) == ["loaded"]
    assert server.requests[-1][1] not in (None, "bytes=0-")


@pytest.mark.parametrize(("listed", "served"), [("%23", "%2523"), ("%2523", "%23")])
def test_either_escape_of_the_hash_is_tried(server, site, store, listed, served):
    name = "PUBLIC_ARCHIVE#DISPATCHPRICE#FILE01#202501010000.zip"
    server.offer(MONTHLY, {name.replace("#", listed): DAY})
    server.pages[MONTHLY + name.replace("#", served)] = server.pages.pop(MONTHLY + name.replace("#", listed))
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
