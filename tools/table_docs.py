"""Rewrite the list of tables in `docs/data.md` from the registry: `python -m tools.table_docs`."""

import re

from nem_core.paths import APP_ROOT
from nem_core.tables import TABLES

PAGE = APP_ROOT / "docs" / "data.md"
_HEADER = "| Table | Holds | Published in | Serves |\n|---|---|---|---|\n"


def with_current_tables(page: str) -> str:
    rows = "".join(f"| {t.name} | {t.holds} | {t.published} | {', '.join(t.unlocks)} |\n" for t in TABLES.values())
    before, after = page.split(_HEADER)
    return before + _HEADER + rows + re.sub(r"\A(\|.*\n)*", "", after)


if __name__ == "__main__":
    PAGE.write_text(with_current_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
