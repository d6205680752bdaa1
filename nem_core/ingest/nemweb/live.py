"""The market as it is now: NEMWEB's newest reports, once or every five minutes."""

import threading
from collections.abc import Callable, Iterator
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
from nem_core.market import ALL_TIME, DAY, HALF_HOUR, INTERVAL, Run, Span, market_now
from nem_core.store import Store, calculation, merge, record, regions
from nem_core.wording import duration

FORECASTS_KEPT = 7 * DAY
LONGEST_GAP = 14 * DAY
_FORECASTS = {folders.FIVE_MINUTE_FORECASTS: "PUBLIC_P5MIN", folders.THIRTY_MINUTE_FORECASTS: "PUBLIC_PREDISPATCH"}
_HOUR = 2 * HALF_HOUR
_REVIEW_WAIT = 3 * INTERVAL
_LIVE = " (live)"  # ends the stored name of a forecast that nobody asked for by date, and that may therefore go


def plan_latest(site: Site, store: Store, looks_back: bool = True) -> Plan:
    """The newest that the listings show, whatever the clock says, and what is missing since the last run.

    Without `looks_back`, the listings of revised prices and daily archives are not read.
    """
    search = new_search(site, store)
    reports = search.catalogue.by_time(folders.REPORTS)
    if reports.empty:
        raise FetchError(f"{site.address} lists no current DispatchIS reports. Try again later.")
    times = pd.DatetimeIndex(reports.index)
    held = times[:0] if holds_demo(store) else _recently_held(search, store, times[-1])
    # From the first that is held, not the last, since a report can be listed after a later one.
    since = held[0] if len(held) else times[-1]
    has_older_gap = looks_back and _take_older_gaps(search, store, held, times[0])
    search.take(list(reports[(times >= since) & ~times.isin(held)]))
    if looks_back:
        first = since.normalize() if has_older_gap else since  # an archive brings its whole day
        search.take(search.catalogue.between(folders.REVISIONS, first, times[-1] + DAY))
    plan = finish(search)
    return replace(plan, downloads=(*plan.downloads, *_newest_forecasts(search, times[-1])))


def _recently_held(search: Search, store: Store, newest_interval: pd.Timestamp) -> pd.DatetimeIndex:
    oldest = newest_interval - LONGEST_GAP
    held = calculation.published_intervals(store, Span(oldest, newest_interval))
    if held.empty and len(earlier := calculation.published_intervals(store, Span(ALL_TIME.first, oldest))):
        sentence = f"The gap since {{days}} is over {duration(LONGEST_GAP)}, so it is not filled. Fetch it by date."
        search.note(sentence, earlier[-1])
    return held


def _is_under_review(store: Store) -> bool:
    newest_interval = regions.last_priced_interval(store)
    if newest_interval is None:
        return False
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


def _take_older_gaps(search: Search, store: Store, held: pd.DatetimeIndex, oldest_listed: pd.Timestamp) -> bool:
    """Current reports go back two days. Before that there are daily archives. What the user deleted is no gap."""
    if held.empty or held[0] >= oldest_listed:
        return False
    seen = held.union(record.intervals_ever_reported(store, Span(held[0], oldest_listed)))
    missing = pd.date_range(held[0], oldest_listed - INTERVAL, freq=INTERVAL).difference(seen)
    for day in (missing - INTERVAL).normalize().unique():
        if not search.take(search.catalogue.between(folders.DAILY_ARCHIVES, day, day)):
            search.note("The gap on {days} cannot be filled yet. A later run will try again.", day)
    return not missing.empty


def fetch_latest(site: Site, store: Store, plan: Plan, progress: Callable[[str, int], None]) -> Iterator[FileOutcome]:
    """One program at a time, since a second would only download the same files."""
    store.path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(f"{store.path}.live.lock", blocking=False):
            yield from fetch(site, store, plan, progress)
            _forget_old_forecasts(store)
    except filelock.Timeout:
        for each in plan.downloads:
            yield FileOutcome(each.name, "skipped", "Another NEMscope is fetching the newest reports into this store.")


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
    notes: tuple[str, ...] = ()
    """The gaps that could not be filled, when they were last looked for."""
    _failures: int = 0
    _looked_back_at: pd.Timestamp = pd.Timestamp.min
    _busy: threading.Lock = field(default_factory=threading.Lock)

    def poll(self) -> list[FileOutcome]:
        """One try. After a failure the wait doubles, up to half an hour."""
        outcomes: list[FileOutcome] = []
        began = market_now()
        try:
            looks_back = self._should_look_back(began)
            plan = plan_latest(self.site, self.store, looks_back)
            outcomes.extend(fetch_latest(self.site, self.store, plan, lambda *_: None))
            if looks_back:
                self._looked_back_at = began
                self.notes = plan.notes
            self._failures = 0
            self.problem = next((outcome.reason for outcome in outcomes if outcome.status == "refused"), None)
            self.due = began + INTERVAL
        except (NemscopeError, OSError) as error:
            self.problem, self.due = str(error), market_now() + min(2**self._failures * INTERVAL, HALF_HOUR)
            self._failures = min(self._failures + 1, 3)
        return outcomes

    def _should_look_back(self, now: pd.Timestamp) -> bool:
        """The listing of revisions is three times the size of the others together, and reviews can last all day."""
        return now >= self._looked_back_at + (_REVIEW_WAIT if _is_under_review(self.store) else _HOUR)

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
