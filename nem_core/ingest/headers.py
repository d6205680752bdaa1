"""Which declared table a header belongs to, and where its columns are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from nem_core.errors import InputError
from nem_core.tables import TABLES, Table


def plain(name: str) -> str:
    """`Settlement Date`, `settlement_date` and `SETTLEMENTDATE` are one name."""
    return re.sub(r"[^A-Z0-9]", "", name.upper())


_KNOWN = {plain(name) for table in TABLES.values() for name in table.columns}


@dataclass(frozen=True)
class Layout:
    """A header, and the tables that its rows feed."""

    names: tuple[str, ...]
    tables: tuple[Table, ...]
    report: tuple[str, str] | None = None

    @property
    def rules_out_twins(self) -> bool:
        """An `I` row names its table, and no half-hourly table has intervention runs."""
        return self.report is not None or "INTERVENTION" in map(plain, self.names)

    def positions(self, table: Table) -> dict[str, int]:
        return _positions(table, self.names)


@lru_cache(maxsize=1024)
def _positions(table: Table, names: tuple[str, ...]) -> dict[str, int]:
    found = {plain(name): position for position, name in enumerate(names)}
    found = {plain(column): found[alias] for alias, column in table.aliases.items() if alias in found} | found
    return {column: found[plain(column)] for column in table.columns if plain(column) in found}


def _missing_key(table: Table, names: tuple[str, ...]) -> list[str]:
    return [name for name in table.key if name not in _positions(table, names) and name not in table.defaults]


def report_name(cells: Sequence[str]) -> tuple[str, str]:
    """The (report, sub-type) of an `I` or `D` row. pandas writes an empty sub-type as `Unnamed: 2`."""
    report, sub_type = (cell.strip().upper() for cell in (*cells, "", "")[1:3])
    return report, "" if sub_type.startswith("UNNAMED") or sub_type == "NULL" else sub_type


@lru_cache(maxsize=1024)
def report_layout(cells: tuple[str, ...]) -> Layout:
    """The layout of an `I` row. It has no tables if NEMscope does not use that report."""
    report = report_name(cells)
    names = ("", "", "", "", *cells[4:])
    return _checked(Layout(names, tuple(t for t in TABLES.values() if report in t.reports), report))


def _checked(layout: Layout) -> Layout:
    names = [plain(name) for name in layout.names]
    for table in layout.tables:
        if missing := _missing_key(table, layout.names):
            raise InputError(f"the {table.name} header lacks {', '.join(missing)}. Export it with that column.")
        for column in layout.positions(table):
            if names.count(plain(column)) > 1:
                raise InputError(f"the header has two columns named {column}. Remove or rename one.")
    return layout


def known_columns(names: Sequence[str]) -> int:
    return sum(plain(name) in _KNOWN for name in names)


def _is_marked(table: Table, names: tuple[str, ...]) -> bool:
    marks = table.marks or tuple(table.values) or tuple(table.key)
    return any(mark in _positions(table, names) for mark in marks) and not any(
        plain(name) in map(plain, table.never) for name in names
    )


def plain_layout(names: tuple[str, ...], file_name: str) -> Layout | None:
    """The table that a plain header fits best. The file's name breaks a tie, then the registry's order."""
    file_name = plain(file_name.rsplit(" > ", 1)[-1].replace("\\", "/").rsplit("/", 1)[-1])
    fits = [table for table in TABLES.values() if _is_marked(table, names) and not _missing_key(table, names)]
    if not fits:
        return None

    def merit(table: Table) -> tuple[int, bool]:
        return len(_positions(table, names)), any(
            plain(name) in file_name for name in (table.name, *(report + "IS" for report, _ in table.reports))
        )

    best = max(fits, key=merit)
    tables = [best]
    # A DREGION export, or a join of prices and demand, holds two tables at once.
    if best.name in ("DISPATCHPRICE", "DISPATCHREGIONSUM"):
        tables = [table for table in fits if ("DREGION", "") in table.reports]
    return _checked(Layout(names, tuple(tables)))


def near_miss(names: tuple[str, ...]) -> str | None:
    """Why a header that nearly fits a table does not."""
    close = [
        table
        for table in TABLES.values()
        if table.marks and _is_marked(table, names) and len(_missing_key(table, names)) == 1
        if len(_positions(table, names)) >= 2 and not {"LINKID", "RUNDATETIME", "PERIODID"} & set(map(plain, names))
    ]
    if not close:
        return None
    table = max(close, key=lambda table: len(_positions(table, names)))
    return (
        f"this looks like {table.name} but has no {_missing_key(table, names)[0]} column. Export it with that column."
    )
