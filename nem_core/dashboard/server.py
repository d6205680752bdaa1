"""Starting Streamlit from the `nemscope` command."""

import tomllib
from pathlib import Path

from streamlit.web import cli


def serve(app: Path, port: int | None, open_browser: bool) -> None:
    """The privacy settings also go in as flags, so that no configuration file elsewhere can undo them."""
    config = tomllib.loads((app.parent / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    flags = [
        f"--{section}.{name}={config[section][name]}"
        for section, name in (("server", "address"), ("browser", "gatherUsageStats"))
    ]
    flags += [f"--server.port={port}"] if port else []
    flags += [] if open_browser else ["--server.headless=true"]
    cli.main(["run", str(app), *flags], prog_name="nemscope")
