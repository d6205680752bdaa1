"""Carrying out a plan. A download stays on the disk until the store has it."""

import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from nem_core.errors import FetchError
from nem_core.ingest.loading import load_each
from nem_core.ingest.nemweb.plan import Plan
from nem_core.ingest.nemweb.shelf import discard, own_shelf
from nem_core.ingest.nemweb.site import ForbiddenError, Site, UnavailableError
from nem_core.ingest.nemweb.space import require_space
from nem_core.ingest.nemweb.transfer import download
from nem_core.ingest.outcome import FileOutcome
from nem_core.ingest.sources import Source
from nem_core.store import Store

_MOST_FORBIDDEN_IN_A_ROW = 5

Progress = Callable[[str, int], None]
"""Is told the name of the file in hand, and the plan's bytes done."""


def fetch(site: Site, store: Store, plan: Plan, progress: Progress) -> Iterator[FileOutcome]:
    """Download and load each file in turn. One that cannot be had is reported as refused, after the rest."""
    file_names = {each.name: each.file.name for each in plan.downloads}
    missed: list[FileOutcome] = []
    with own_shelf() as shelf:
        require_space(plan, store)
        try:
            for outcome in load_each(_sources(site, plan, shelf, progress, missed), store):
                if outcome.status == "refused" and site.cancelled.is_set():
                    continue  # its reading was broken off, which says nothing against the file
                discard(shelf / file_names[outcome.name])
                yield outcome
        except FetchError:
            yield from missed
            raise
    yield from missed


def _sources(site: Site, plan: Plan, shelf: Path, progress: Progress, missed: list[FileOutcome]) -> Iterator[Source]:
    def report(name: str, before_bytes: int, held_bytes: int) -> None:
        progress(name, before_bytes + held_bytes)

    done_bytes = forbidden_in_a_row = 0
    for each in plan.downloads:
        progress(each.file.name, done_bytes)
        try:
            path = download(site, each.file, shelf, partial(report, each.file.name, done_bytes))
        except UnavailableError as error:  # current reports are removed as they age, and then answer 404 or 403
            forbidden_in_a_row = forbidden_in_a_row + 1 if isinstance(error, ForbiddenError) else 0
            if forbidden_in_a_row >= _MOST_FORBIDDEN_IN_A_ROW:  # it is we who are refused, and not one file
                raise
            missed.append(FileOutcome(each.name, "refused", str(error)))
        else:
            forbidden_in_a_row = 0
            with io.BufferedReader(_Cancellable(path, site)) as stream:
                yield Source(each.name, stream, days=each.days, is_fetched=True)
        done_bytes += each.file.size_bytes or 0
        site.stop_if_cancelled()


class _Cancellable(io.FileIO):
    """Parsing a month of offers can take longer than downloading it, so that too must stop on request."""

    def __init__(self, path: Path, site: Site) -> None:
        super().__init__(path)
        self._site = site

    def readinto(self, buffer: Any) -> int:
        self._site.stop_if_cancelled()
        return super().readinto(buffer)
