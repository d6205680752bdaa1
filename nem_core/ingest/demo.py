"""The simulated market's own stores, kept apart from the user's."""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Callable
from functools import cache

from nem_core.errors import StoreError
from nem_core.ingest.loading import SIMULATED, load_each
from nem_core.ingest.sources import Source
from nem_core.paths import DATA, cache_folder
from nem_core.store import Store, merge
from nem_core.store.schema import FORMAT_VERSION

DEMO_FILE = DATA / "SIMULATED_DEMO.zip"
PRICES_MEMBER = "SIMULATED_DEMO_PRICES.CSV"
DEMO_LABEL = "Simulated data: an invented market, dispatched and priced by NEMscope's own engines."
_DAMAGED = "The demo could not be loaded. Install NEMscope again."

_ready: set[Store] = set()  # asking the store would cost every rerun an opening


@cache
def _edition() -> str:
    return f"{FORMAT_VERSION}-{hashlib.sha256(DEMO_FILE.read_bytes()).hexdigest()[:12]}"


def demo_store() -> Store:
    return _filled("demo", DEMO_FILE.read_bytes)


def demo_prices() -> Store:
    """The demo's prices alone, which load in a fraction of the time."""
    return _filled("demo-prices", _prices_member)


def _prices_member() -> bytes:
    try:
        with zipfile.ZipFile(DEMO_FILE) as archive:
            return archive.read(PRICES_MEMBER)
    except (zipfile.BadZipFile, zlib.error, KeyError) as error:
        raise StoreError(f"{_DAMAGED} {error}") from error


def _filled(name: str, content: Callable[[], bytes]) -> Store:
    """Filled on first use, by the ordinary loader."""
    store = Store(cache_folder() / f"{name}-{_edition()}.duckdb")
    if store in _ready and store.path.exists():
        return store
    with store.preparing():
        if not holds_demo(store):
            [outcome] = load_each([Source(name, io.BytesIO(content()))], store)
            if outcome.status == "refused":
                raise StoreError(f"{_DAMAGED} {outcome.reason}")
    _ready.add(store)
    return store


def holds_demo(store: Store) -> bool:
    """The demo is also the sample upload, so it can be in a user's own store."""
    return SIMULATED in set(merge.loaded_files(store)["name"])
