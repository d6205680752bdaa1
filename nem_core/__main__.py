"""The start of the `nemscope` command. The dashboard opens without Typer, whose imports would delay it."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path

from nem_core.errors import NemscopeError
from nem_core.paths import choose_store


def _dashboard_options() -> argparse.Namespace | None:
    """None if the command line has anything else, or a mistake. `cli` has the commands, help and errors."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("--store", type=Path)
    parser.add_argument("--port", type=int)
    parser.add_argument("--no-browser", dest="browser", action="store_false")
    with suppress(argparse.ArgumentError):
        options, others = parser.parse_known_args()
        return None if others else options
    return None


def main() -> None:
    if (options := _dashboard_options()) is None:
        from nem_core import cli

        cli.main()
        return
    from nem_core.dashboard.server import serve

    try:
        choose_store(options.store)
        serve(options.port, options.browser)
    except NemscopeError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
