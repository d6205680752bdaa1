"""The simulated market's own store, kept apart from the user's."""

import hashlib
from functools import cache

from nem_core.errors import StoreError
from nem_core.ingest.loading import SIMULATED, load_each
from nem_core.ingest.sources import Source
from nem_core.paths import DATA, cache_folder
from nem_core.store import Store, record
from nem_core.store.edition import edition
from nem_core.store.schema import FORMAT_VERSION

DEMO_FILE = DATA / "SIMULATED_DEMO.zip"
DEMO_LABEL = "Simulated data: an invented market, dispatched and priced by NEMscope's own engines."

_ready: set[Store] = set()  # asking the store would cost every rerun an opening


@cache
def _demo_digest() -> str:
    return hashlib.sha256(DEMO_FILE.read_bytes()).hexdigest()[:12]


def demo_store() -> Store:
    """Filled on first use, by the ordinary loader. Other readers start a new one, so nothing misread lives on."""
    store = Store(cache_folder() / f"demo-{FORMAT_VERSION}-{edition()}-{_demo_digest()}.duckdb")
    if store in _ready and store.path.exists():
        return store
    with store.preparing():
        if SIMULATED not in record.whole_names(store):
            [outcome] = load_each([Source(DEMO_FILE.name, DEMO_FILE)], store)
            if outcome.status == "refused":
                raise StoreError(f"The demo could not be loaded. Install NEMscope again. {outcome.reason}")
    _ready.add(store)
    return store


def holds_demo(store: Store) -> bool:
    """The demo is also the sample upload, so it can be in a user's own store."""
    return SIMULATED in set(record.loaded_files(store)["name"])
