"""How files are asked for, kept and stored, against a loopback stand-in for NEMWEB."""

import os
import threading
import time
from email.utils import formatdate
from types import SimpleNamespace

import pandas as pd
import pyarrow as pa
import pytest

from nem_core import reports
from nem_core.errors import FetchError, StoreError
from nem_core.ingest import loading
from nem_core.ingest.nemweb.background import Job
from nem_core.ingest.nemweb.fetching import fetch
from nem_core.ingest.nemweb.needs import Need
from nem_core.ingest.nemweb.plan import plan_fetch
from nem_core.ingest.nemweb.shelf import downloads_folder, own_shelf
from nem_core.ingest.nemweb.site import Site
from nem_core.ingest.staging import stage_file
from nem_core.store import Store, merge
from tests import samples
from tests.ingest import test_fetch
from tests.ingest.test_fetch import DAILY, DAY, NAME, run
from tests.nemweb_server import OUTAGE_PAGES

server, site = test_fetch.server, test_fetch.site


def offer_days(server, last):
    """One price on each day from 3 January 2025, after the whole of the 2nd."""
    files = {NAME: DAY}
    for day in pd.date_range("2025-01-03", last):
        content = samples.report(DISPATCHPRICE=samples.prices([day + pd.Timedelta("1h")], SA1=5))
        files[f"PUBLIC_DISPATCHIS_{day:%Y%m%d}.zip"] = samples.zipped(a=content, **{"noise.md": test_fetch.NOISE})
    server.offer(DAILY, files)
    return [DAILY + name for name in files]


def plan_to(site, store, last="2025-01-02"):
    return plan_fetch(site, store, "2025-01-02", last, {Need.DISPATCH})


def kept():
    return sorted(path.name for path in downloads_folder().glob("*/*"))


def zips_asked_for(server):
    return [request for request in server.requests if request[0].endswith(".zip")]


def wait_until(is_so):
    deadline = time.monotonic() + 30
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def waits(site, monkeypatch):
    """The seconds that are waited before each request, on a clock that moves only then."""
    waits = []
    monkeypatch.setattr("nem_core.ingest.nemweb.site.time", SimpleNamespace(monotonic=lambda: sum(waits)))
    monkeypatch.setattr(site.cancelled, "wait", waits.append)
    return waits


def test_requests_are_named_and_paced(server, site, waits, monkeypatch):
    monkeypatch.setattr("nem_core.ingest.nemweb.site.PAUSE_SECONDS", 0.25)
    for _ in range(3):
        site.listing(DAILY)
    assert waits == [0, 0.25, 0.25]
    assert [agent.split("/")[0] for agent in server.agents] == ["NEMscope"]


@pytest.mark.parametrize(("form", "least", "most"), [("seconds", 90, 90), ("date", 60, 90), ("nonsense", 0.001, 0.001)])
def test_retry_after_is_honoured(server, site, waits, form, least, most):
    header = {"seconds": "90", "date": formatdate(time.time() + 90, usegmt=True), "nonsense": "soon"}[form]
    server.faults = [(429, header)]
    assert len(site.listing(DAILY)) == 1
    assert least <= waits[1] <= most


def test_a_long_pause_is_told_and_still_kept_by_the_next_try(server, site, waits):
    server.faults = [(503, "3600")]
    for _ in range(2):
        with pytest.raises(FetchError, match="asks for a pause of 60 minutes"):
            site.listing(DAILY)
    assert len(server.requests) == 1


@pytest.mark.parametrize("page", OUTAGE_PAGES)
def test_a_maintenance_page_is_an_outage_and_an_empty_folder_is_not(server, site, store, page):
    plan = plan_to(site, store)
    server.faults = [page] * 4
    with pytest.raises(FetchError, match="down for maintenance"):
        plan_to(site, store)
    server.faults = ["cut"] + [page] * 4
    with pytest.raises(FetchError, match="down for maintenance"):
        run(site, store, plan)
    assert run(site, store, plan) == ["loaded"]
    assert server.requests[-1][1] == f"bytes={len(DAY) // 2}-"
    server.offer(DAILY, {})
    assert site.listing(DAILY) == []


def test_a_broken_download_goes_on_while_it_gains_and_no_longer(server, site, store):
    plan = plan_to(site, store)
    site.attempts, server.faults = 2, ["cut"] * 9  # each breaks at the same byte
    with pytest.raises(FetchError, match="stalled or broke"):
        run(site, store, plan)
    site.attempts, server.faults, server.requests = 1, ["drip"] * 9, []
    assert run(site, store, plan) == ["loaded"]
    assert len(server.requests) == 3


@pytest.mark.parametrize("served", [DAY[: len(DAY) // 2], DAY + b"more"], ids=["short", "long"])
def test_a_file_that_is_not_of_its_listed_size_is_refused(server, site, store, served):
    offer_days(server, "2025-01-03")
    server.pages[DAILY + NAME] = served
    other, refused = fetch(site, store, plan_to(site, store, "2025-01-03"), lambda *_: None)
    assert (other.status, refused.status, len(reports.prices(store))) == ("loaded", "refused", 1)
    assert f"the {len(DAY):,} bytes that are listed" in refused.reason


def test_a_damaged_file_of_its_listed_size_is_no_outage(server, site, store):
    offer_days(server, "2025-01-03")
    server.pages[DAILY + NAME] = test_fetch.NOISE.ljust(len(DAY))
    assert run(site, store, plan_to(site, store, "2025-01-03")) == ["refused", "loaded"]


def test_one_forbidden_file_does_not_end_the_fetch_but_five_in_a_row_do(server, site, store):
    paths = offer_days(server, "2025-01-10")
    plan = plan_to(site, store, "2025-01-10")
    server.pages[paths[0]] = 403
    assert run(site, store, plan) == ["loaded"] * 8 + ["refused"]
    server.pages |= dict.fromkeys(paths, 403)
    server.requests.clear()
    with pytest.raises(FetchError, match="it answered 403"):
        run(site, store, plan)
    assert {path for path, _ in server.requests} == set(paths[:5])


def test_finished_downloads_are_kept_until_they_are_stored(server, site, store, monkeypatch):
    def fail(*_):
        raise StoreError("The disk is full.")

    offer_days(server, "2025-01-04")
    plan = plan_to(site, store, "2025-01-04")
    with monkeypatch.context() as patch, pytest.raises(StoreError):
        patch.setattr(merge, "add_small_files", fail)
        run(site, store, plan)
    assert len(kept()) == 3
    server.requests.clear()
    assert (run(site, store, plan), server.requests, kept()) == (["loaded"] * 3, [], [])


def test_large_files_of_few_rows_do_not_pile_up(server, site, store, monkeypatch):
    monkeypatch.setattr(loading, "_GROUP_BYTES", len(test_fetch.NOISE))
    offer_days(server, "2025-01-06")
    numbers_kept = []
    list(fetch(site, store, plan_to(site, store, "2025-01-06"), lambda *_: numbers_kept.append(len(kept()))))
    assert max(numbers_kept) == 2, "the check of free space allows for two"


def test_two_fetches_of_one_file_do_not_collide(server, store, tmp_path):
    gate = server.gates[DAILY + NAME] = threading.Event()
    stores = [store, store, Store(tmp_path / "other.duckdb")]
    jobs = [Job(Site(server.address), each, plan_to(Site(server.address), each)) for each in stores]
    for job in jobs:
        job.start()
    wait_until(lambda: all(job.done_bytes for job in jobs))
    gate.set()
    assert [(job.ended.wait(60), job.stopped, len(job.outcomes)) for job in jobs] == [(True, None, 1)] * 3
    assert ([len(reports.prices(each)) for each in stores], kept()) == ([288] * 3, [])


def test_what_any_fetch_left_is_taken_up_for_a_fortnight(server):
    with own_shelf() as first, own_shelf() as second:
        (first / "old.part").touch()
        os.utime(first / "old.part", (0, time.time() - 15 * 86400))
        (second / "new.part").touch()
    with own_shelf() as shelf:
        assert [path.name for path in shelf.iterdir()] == kept() == ["new.part"]


def test_cancelling_stores_the_finished_files_and_keeps_the_part(server, site, store):
    path = offer_days(server, "2025-01-03")[1]
    gate = server.gates[path] = threading.Event()
    job = Job(Site(server.address, timeout_seconds=60), store, plan_to(site, store, "2025-01-03"))
    job.start()
    wait_until(lambda: job.done_bytes == len(DAY) + len(server.pages[path]) // 2)
    job.cancel()
    assert job.ended.wait(30), "it must not wait for the stalled download"
    gate.set()
    assert ("cancelled" in job.stopped, len(reports.prices(store))) == (True, 288)
    assert run(site, store, plan_to(site, store, "2025-01-03")) == ["loaded"]
    assert [wanted is None for asked, wanted in server.requests if asked == path] == [True, False]


def test_cancelling_breaks_off_a_parse_and_keeps_its_file(server, site, store, monkeypatch):
    def cancel_and_stage(*arguments):
        site.cancelled.set()
        return stage_file(*arguments)

    monkeypatch.setattr(loading, "stage_file", cancel_and_stage)
    with pytest.raises(FetchError, match="cancelled"):
        next(fetch(site, store, plan_to(site, store), lambda *_: None))
    assert (kept(), len(reports.prices(store))) == ([NAME], 0)


def test_nothing_is_downloaded_without_room_for_it(server, site, store, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=len(DAY) + 1))
    with pytest.raises(FetchError, match=r"needs an estimated 1\.5 MB .* has 0\.3 MB free"):
        run(site, store, plan_to(site, store))
    assert zips_asked_for(server) == []


def test_only_the_rows_of_the_dates_wait_on_disk_and_they_are_packed(aemo, tmp_path):
    [path] = (aemo / "bids").glob("*.zip")
    sizes = {}
    for day in pd.to_datetime(["2019-05-16", "2019-05-20"]):
        (folder := tmp_path / str(day.day)).mkdir()
        with path.open("rb") as stream:
            stage_file(path.name, stream, folder, None, (day, day))
        held = [file.read_bytes() for file in folder.iterdir()]
        sizes[day.day] = sum(pa.ipc.open_stream(each).read_all().num_rows for each in held), sum(map(len, held))
    assert sizes[20] == (0, 0)
    assert (sizes[16][0] > 400_000, sizes[16][1] < path.stat().st_size) == (True, True)
