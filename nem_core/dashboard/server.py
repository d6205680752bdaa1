"""Starting Streamlit from the `nemscope` command, with the first page's slow work already under way."""

import gc
import importlib
import subprocess
import sys
import threading
import tomllib
from pathlib import Path

from nem_core.paths import cache_folder, default_store


def serve(app: Path, port: int | None, open_browser: bool) -> None:
    """The privacy settings also go in as flags, so that no configuration file elsewhere can undo them."""
    if not default_store().exists() and not any(cache_folder().glob("demo-*.duckdb")):
        # On another core. Should it fail, the page tries again and shows why.
        fill = "from nem_core.ingest.demo import demo_store; demo_store()"
        subprocess.Popen([sys.executable, "-P", "-c", fill], stderr=subprocess.DEVNULL)
    config = tomllib.loads((app.parent / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    flags = [
        f"--{section}.{name}={config[section][name]}"
        for section, name in (("server", "address"), ("browser", "gatherUsageStats"))
    ]
    flags += [f"--server.port={port}"] if port else []
    flags += [] if open_browser else ["--server.headless=true"]
    gc.disable()  # imports make no garbage, yet looking for some takes a fifth of their time
    from streamlit.web import cli

    threading.Thread(target=_import_the_engine, daemon=True).start()
    cli.main(["run", str(app), *flags], prog_name="nemscope")


def _import_the_engine() -> None:
    """While the browser is fetching Streamlit's own code."""
    try:
        for module in ("nem_core.dashboard.shell", "nem_core.studies.findings"):
            importlib.import_module(module)
    finally:
        gc.freeze()
        gc.enable()
