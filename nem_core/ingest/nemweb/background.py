"""A fetch that runs on its own thread, so that it outlasts the page that started it."""

import threading
from dataclasses import dataclass, field

from nem_core.errors import NemscopeError
from nem_core.ingest.nemweb.fetching import fetch
from nem_core.ingest.nemweb.plan import Plan
from nem_core.ingest.nemweb.site import Site
from nem_core.ingest.outcome import FileOutcome
from nem_core.store import Store


@dataclass(eq=False)
class Job:
    site: Site
    store: Store
    plan: Plan
    file_in_hand: str = ""
    done_bytes: int = 0
    outcomes: list[FileOutcome] = field(default_factory=list)
    stopped: str | None = None
    """Why it ended early, if it did."""
    ended: threading.Event = field(default_factory=threading.Event)

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def cancel(self) -> None:
        self.site.cancel()

    @property
    def is_cancelled(self) -> bool:
        return self.site.cancelled.is_set()

    def _run(self) -> None:
        try:
            for outcome in fetch(self.site, self.store, self.plan, self._note_progress):
                self.outcomes.append(outcome)
        except (NemscopeError, OSError) as error:
            self.stopped = str(error)
        except Exception as error:  # nobody is watching this thread, so even a fault of ours must reach the page
            self.stopped = f"The download stopped on an unexpected fault: {error!r}. The terminal has the details."
            raise
        finally:
            self.ended.set()

    def _note_progress(self, name: str, done_bytes: int) -> None:
        self.file_in_hand, self.done_bytes = name, done_bytes
