"""Where the app's own files and the user's files are."""

import os
from pathlib import Path

import platformdirs

from nem_core.errors import InputError

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries app.py, pages/ and data/ inside the package; a checkout has them beside it.
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app" / "app.py").exists() else _PACKAGE.parent
DATA = APP_ROOT / "data"


def default_store() -> Path:
    return Path(os.environ.get("NEMSCOPE_STORE") or platformdirs.user_data_path("nemscope", False) / "nemscope.duckdb")


def full_path(path: Path) -> Path:
    """One spelling for each file, whatever its links and, on Windows, its case."""
    try:
        return path.expanduser().resolve()
    except (OSError, RuntimeError) as error:  # an unknown ~user, a loop of links, or a drive that is not there
        raise InputError(f"Cannot follow the path {path}: {str(error).rstrip('.')}. Check it.") from error


def choose_store(path: Path | None) -> None:
    """Make it this process's default store."""
    if path:
        os.environ["NEMSCOPE_STORE"] = str(full_path(path))


def cache_folder() -> Path:
    """For things that can be made again: the demo's store and unfinished downloads."""
    return Path(os.environ.get("NEMSCOPE_CACHE") or platformdirs.user_cache_path("nemscope", False))
