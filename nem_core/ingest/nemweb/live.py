"""The market as it is now: NEMWEB's newest reports, once or every five minutes."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import filelock
import pandas as pd

from nem_core.errors import FetchError, NemscopeError
from nem_core.ingest.demo import holds_demo
from nem_core.ingest.nemweb import catalogue as folders
from nem_core.ingest.nemweb.catalogue import stamp
from nem_core.ingest.nemweb.fetching import fetch
from nem_core.ingest.nemweb.needs import Need, Search
from nem_core.ingest.nemweb.plan import Download, Plan, finish, new_search
from nem_core.ingest.nemweb.site import Site
from nem_core.ingest.outcome import FileOutcome
from nem_core.market import DAY, HALF_HOUR, INTERVAL, Run, Span, market_now
from nem_core.store import Store, local_prices, merge, record, regions

FORECASTS_KEPT = 7 * DAY
LONGEST_GAP = 14 * DAY
_FORECASTS = {folders.FIVE_MINUTE_FORECASTS: "PUBLIC_P5MIN", folders.THIRTY_MINUTE_FORECASTS: "PUBLIC_PREDISPATCH"}
_HOUR = 2 * HALF_HOUR
_LIVE = " (live)"  # ends the stored name of a forecast that nobody asked for by date, and that may therefore go


def plan_latest(site: Site, store: Store, with_revisions: bool = True) -> Plan:
    """The newest that the listings show, whatever the clock says, and what is missing since the last run."""
    search = new_search(site, store)
    reports = search.catalogue.by_time(folders.REPORTS)
    if reports.empty:
        raise FetchError(f"{site.address} lists no current DispatchIS reports. Try again later.")
    times = pd.DatetimeIndex(reports.index)
    held = local_prices.covered_intervals(store, Span(times[-1] - LONGEST_GAP, times[-1]))
    if holds_demo(store):
        held = held[:0]
    # From the first that is held, not the last, since a report can be listed after a later one.
    since = held[0] if len(held) else times[-1]
    has_older_gap = len(held) > 0 and held[-1] + INTERVAL < times[0]
    if has_older_gap:
        _take_older_gap(search, held[-1], times[0])
    search.take(list(reports[(times >= since) & ~times.isin(held)]))
    if with_revisions or _is_under_review(store, times[-1]):
        first = since.normalize() if has_older_gap else since  # an archive brings its whole day
        search.take(search.catalogue.between(folders.REVISIONS, first, times[-1] + DAY))
    plan = finish(search)
    return replace(plan, downloads=(*plan.downloads, *_newest_forecasts(search, times[-1])))


def _is_under_review(store: Store, newest_interval: pd.Timestamp) -> bool:
    statuses = regions.prices(store, Span(newest_interval - _HOUR, newest_interval), Run.PRICING, columns=["status"])
    return "NOT FIRM" in set(statuses["status"])


def _newest_forecasts(search: Search, newest_interval: pd.Timestamp) -> Iterator[Download]:
    """A run is named for its first period's end, so until dispatch has passed that time there is no later one."""
    for folder, prefix in _FORECASTS.items():
        held = (stamp(name) for name in search.loaded_names if name.startswith(prefix) and name.endswith(_LIVE))
        if any(time >= newest_interval for time in held if time):
            continue
        for file in search.catalogue.by_time(folder).tail(1):
            if not {file.name, file.name + _LIVE} & search.loaded_names:
                yield Download(file, file.name + _LIVE, Need.FORECASTS)


def _take_older_gap(search: Search, last_held: pd.Timestamp, oldest_listed: pd.Timestamp) -> None:
    """Current reports go back two days. Before that there are daily archives."""
    for day in pd.date_range(last_held.normalize(), (oldest_listed - 2 * INTERVAL).normalize()):
        if not search.take(search.catalogue.between(folders.DAILY_ARCHIVES, day, day)):
            search.note("The gap on {days} cannot be filled yet. Fetch those dates later.", day)


def fetch_latest(site: Site, store: Store, plan: Plan, progress: Callable[[str, int], None]) -> Iterator[FileOutcome]:
    """One program at a time, since a second would only download the same files."""
    store.path.parent.mkdir(parents=True, exist_ok=True)
    with suppress(filelock.Timeout), filelock.FileLock(f"{store.path}.live.lock", blocking=False):
        yield from fetch(site, store, plan, progress)
        _forget_old_forecasts(store)


def _forget_old_forecasts(store: Store) -> None:
    names = set(record.loaded_files(store)["name"])
    times = {name: time for name in names if name.endswith(_LIVE) and (time := stamp(name))}
    if times:
        oldest_kept = max(times.values()) - FORECASTS_KEPT
        if old := [name for name, time in times.items() if time < oldest_kept]:
            merge.expire_forecasts(store, old)


@dataclass
class Feed:
    """One store's following of the market. Every tab of the dashboard shares it."""

    site: Site
    store: Store
    is_on: bool = False
    due: pd.Timestamp = field(default_factory=market_now)
    problem: str | None = None
    """Why the last try failed, if it did."""
    _failures: int = 0
    _revisions_due: pd.Timestamp = pd.Timestamp.min
    _busy: threading.Lock = field(default_factory=threading.Lock)

    def poll(self) -> list[FileOutcome]:
        """One try. After a failure the wait doubles, up to half an hour.

        The listing of revisions is three times the size of the others together, so unless a price is under review
        it is read once an hour.
        """
        outcomes: list[FileOutcome] = []
        began = market_now()
        try:
            with_revisions = began >= self._revisions_due
            plan = plan_latest(self.site, self.store, with_revisions)
            outcomes.extend(fetch_latest(self.site, self.store, plan, lambda *_: None))
            if with_revisions:
                self._revisions_due = began + _HOUR
            self._failures = 0
            self.problem = next((outcome.reason for outcome in outcomes if outcome.status == "refused"), None)
            self.due = began + INTERVAL
        except (NemscopeError, OSError) as error:
            self.problem, self.due = str(error), market_now() + min(2**self._failures * INTERVAL, HALF_HOUR)
            self._failures = min(self._failures + 1, 3)
        return outcomes

    def poll_in_background_if_due(self) -> None:
        if market_now() >= self.due and self._busy.acquire(blocking=False):
            self.due = market_now() + INTERVAL
            threading.Thread(target=self._poll_and_release, daemon=True).start()

    def _poll_and_release(self) -> None:
        try:
            self.poll()
        finally:
            self._busy.release()

    @property
    def is_busy(self) -> bool:
        return self._busy.locked()
