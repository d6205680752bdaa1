"""Where the app's own files and the user's files are."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries app.py, pages/ and data/ inside the package; a checkout has them beside it.
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app" / "app.py").exists() else _PACKAGE.parent
DATA = APP_ROOT / "data"


def default_store() -> Path:
    return Path(os.environ.get("NEMSCOPE_STORE") or platformdirs.user_data_path("nemscope", False) / "nemscope.duckdb")


def choose_store(path: Path | None) -> None:
    """Make it this process's default store."""
    if path:
        os.environ["NEMSCOPE_STORE"] = str(path.expanduser().resolve())


def cache_folder() -> Path:
    """For things that can be made again: the demo's stores and unfinished downloads."""
    return Path(os.environ.get("NEMSCOPE_CACHE") or platformdirs.user_cache_path("nemscope", False))
