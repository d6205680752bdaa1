"""Starting Streamlit from the `nemscope` command, with the first page's slow work already under way."""

import gc
import importlib
import threading
import tomllib
from contextlib import suppress
from pathlib import Path

from nem_core.errors import NemscopeError
from nem_core.paths import default_store


def serve(app: Path, port: int | None, open_browser: bool) -> None:
    """The privacy settings also go in as flags, so that no configuration file elsewhere can undo them."""
    config = tomllib.loads((app.parent / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    flags = [
        f"--{section}.{name}={config[section][name]}"
        for section, name in (("server", "address"), ("browser", "gatherUsageStats"))
    ]
    flags += [f"--server.port={port}"] if port else []
    flags += [] if open_browser else ["--server.headless=true"]
    gc.disable()  # imports make no garbage, yet looking for some takes a fifth of their time
    from streamlit.web import cli

    threading.Thread(target=_prepare_the_first_page, daemon=True).start()
    cli.main(["run", str(app), *flags], prog_name="nemscope")


def _prepare_the_first_page() -> None:
    """While the browser is fetching Streamlit's own code."""
    try:
        from nem_core.ingest.demo import demo_store

        if not default_store().exists():
            with suppress(NemscopeError):  # the page tries again, and shows why
                demo_store()
        for module in ("nem_core.dashboard.shell", "nem_core.studies.findings"):
            importlib.import_module(module)
    finally:
        gc.freeze()
        gc.enable()
