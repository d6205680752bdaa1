"""The simulated market's own store, kept apart from the user's."""

import hashlib
from functools import cache

from nem_core.errors import StoreError
from nem_core.ingest.loading import SIMULATED, load_each
from nem_core.ingest.sources import Source
from nem_core.paths import DATA, cache_folder
from nem_core.store import Store, merge
from nem_core.store.schema import FORMAT_VERSION

DEMO_FILE = DATA / "SIMULATED_DEMO.zip"
DEMO_LABEL = "Simulated data: an invented market, dispatched and priced by NEMscope's own engines."

_ready: set[Store] = set()  # asking the store would cost every rerun an opening


@cache
def _edition() -> str:
    return f"{FORMAT_VERSION}-{hashlib.sha256(DEMO_FILE.read_bytes()).hexdigest()[:12]}"


def demo_store() -> Store:
    """Filled on first use, by the ordinary loader."""
    store = Store(cache_folder() / f"demo-{_edition()}.duckdb")
    if store in _ready and store.path.exists():
        return store
    with store.preparing():
        if not holds_demo(store):
            [outcome] = load_each([Source(DEMO_FILE.name, DEMO_FILE)], store)
            if outcome.status == "refused":
                raise StoreError(f"The demo could not be loaded. Install NEMscope again. {outcome.reason}")
    _ready.add(store)
    return store


def holds_demo(store: Store) -> bool:
    """The demo is also the sample upload, so it can be in a user's own store."""
    return SIMULATED in set(merge.loaded_files(store)["name"])
