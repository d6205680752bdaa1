"""Which declared tables a header belongs to, and where their columns are.

An `I` row names its table. A plain header must show a table's key and one of its marks, and must have no column that
would change what that table's rows mean.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from nem_core.errors import InputError
from nem_core.ingest.spelling import REGION_IDS
from nem_core.tables import TABLES, Table

# Columns that change what a row means, with what each says. A table honours one by declaring it.
_MEANINGS = {
    r".*RUN(DATE|TIME|DATETIME)|PREDISPATCHSEQNO|FORECAST(RUN|DATE|TIME|DATETIME)": "which forecast run a row is from",
    r"BIDTYPE": "which market a row is for",
    r"PERIODID": "which settlement period a row is for",
    r"PERIODTYPE": "whether a row is a forecast",
    r"INTERVENTION(FLAG)?": "which dispatch run a row is from",
    r"(BID)?VERSIONNO|(BID)?OFFERDATE(TIME)?|EFFECTIVEDATE|(SETTLEMENT|BILL)RUNNO": "which version a row is",
}
# AEMO's data dashboard has headings of its own, and gives the region only in the file's name.
_DASHBOARD_NAMES = {"SPOTPRICEMWH": "RRP", "SCHEDULEDDEMANDMW": "TOTALDEMAND", "TYPE": "PERIODTYPE"}
# Too vague to tell a table by, but clear once the user has named it.
_EVERYDAY_NAMES = {
    "SETTLEMENTDATE": ("INTERVALEND", "INTERVALDATETIME", "INTERVAL", "DATETIME", "TIMESTAMP", "TIME"),
    "RRP": ("PRICE", "SPOTPRICE", "PRICEMWH"),
    "TOTALDEMAND": ("DEMAND", "DEMANDMW"),
    "DUID": ("UNIT",),
    "TOTALCLEARED": ("TARGET", "TARGETMW", "MW"),
    "SCADAVALUE": ("OUTPUT", "OUTPUTMW", "MW"),
    "INTERCONNECTORID": ("INTERCONNECTOR",),
    "MWFLOW": ("FLOW", "FLOWMW"),
}
# Only the tables of five-minute offers have these columns. pandas keeps an I row's table name as a heading.
_FIVE_MINUTE_NAMES = {"TRADINGDATE", "OFFERDATETIME", "BIDOFFERPERIOD", "MNSPBIDOFFERPERIOD"}
# Beside one of these, SETTLEMENTDATE may be only the day, as it is in AEMO's offers: see `second_times.py`.
_INTERVAL_ENDS = ("INTERVALDATETIME", "INTERVALEND", "INTERVALENDING")
_OTHER_TIMES = re.compile(r"INTERVAL|PERIOD|TIME|HOUR|MINUTE|SETTLEMENTDATE")
INTERVAL_NUMBERS = ("PERIODID", "DISPATCHINTERVAL")
_COLUMN_PER_REGION = (
    "It has a column for each region, and nothing says whether the numbers are prices or demand. Reshape it to a row "
    "for each time and region, headed SETTLEMENTDATE, REGIONID and RRP or TOTALDEMAND (Unpivot in Excel, melt in "
    "pandas)."
)


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """`Settlement Date`, `settlement_date` and `SETTLEMENTDATE` are one name."""
    return re.sub(r"[^A-Z0-9]", "", name.upper())


_KNOWN = {plain(name) for table in TABLES.values() for name in table.columns}
_REGION_NAMES = {plain(name) for name in REGION_IDS}


@dataclass(frozen=True)
class Layout:
    """A header, and the tables that its rows feed. Any after the first are joined to the first."""

    names: tuple[str, ...]
    tables: tuple[Table, ...]
    report: tuple[str, str] | None = None
    doubts: tuple[str, ...] = ()
    """Why a table that the header resembles is not among them."""
    region: str | None = None
    """The region of every row, where only the file's name gives it."""

    def positions(self, table: Table) -> dict[str, int]:
        return _positions(table, self.names)

    def left_out(self) -> tuple[str, ...]:
        unread = _unread(self.tables, self.names) if self.tables else {}
        return tuple(name for name, position in unread.items() if position != self.interval_end())

    def interval_end(self) -> int | None:
        """The position of a column that gives the interval, in a plain header whose SETTLEMENTDATE could too."""
        if self.report or not any("SETTLEMENTDATE" in table.key for table in self.tables):
            return None
        return next((position for position, name in enumerate(self.names) if plain(name) in _INTERVAL_ENDS), None)

    def other_time(self) -> str | None:
        """A column that is left out, and whose name suggests a time of day. `rows.py` judges AEMO's own."""
        names = (name for name in self.left_out() if plain(name) not in (*INTERVAL_NUMBERS, "PERIODTYPE"))
        return next((name for name in names if _OTHER_TIMES.search(plain(name))), None)

    def watched(self) -> dict[str, int]:
        """Columns under a plain header that are not stored, but whose values could contradict the reading."""
        if self.report:
            return {}
        has_prices = any("RRP" in self.positions(table) for table in self.tables)
        unread = _unread(self.tables, self.names)
        # Beside offers, RRP may be that of each offer's own market.
        markets = (self.positions(table).get("BIDTYPE") for table in self.tables)
        unread = unread | {self.names[position]: position for position in markets if position is not None}
        telling = (*INTERVAL_NUMBERS, *_INTERVAL_ENDS)
        return {name: position for name, position in unread.items() if has_prices or plain(name) in telling}


@lru_cache(maxsize=1024)
def _positions(table: Table, names: tuple[str, ...]) -> dict[str, int]:
    found = {plain(name): position for position, name in enumerate(names)}
    found = {plain(column): found[alias] for alias, column in table.aliases.items() if alias in found} | found
    return {column: found[plain(column)] for column in table.columns if plain(column) in found}


@lru_cache(maxsize=1024)
def _unread(tables: tuple[Table, ...], names: tuple[str, ...]) -> dict[str, int]:
    """The named columns that none of the tables stores. An index that pandas wrote has no name of its own."""
    read = {position for table in tables for position in _positions(table, names).values()}
    return {
        name.strip(): position
        for position, name in enumerate(names)
        if position not in read and not re.fullmatch(r"|Unnamed: \d+|__index_level_\d+__", name.strip())
    }


def _missing_key(table: Table, names: tuple[str, ...]) -> list[str]:
    return [name for name in table.key if name not in _positions(table, names) and name not in table.defaults]


def _marks(table: Table) -> tuple[str, ...]:
    return table.marks or tuple(table.values) or tuple(table.key)


def lacking_once_named(table: Table, names: tuple[str, ...]) -> list[str]:
    """What a plain header still needs when the user has said which table it is."""
    return lacking(table, _with_everyday_names(table, names))


def lacking(table: Table, names: tuple[str, ...]) -> list[str]:
    """What a plain header would need, to show this table."""
    found = _positions(table, names)
    missing = _missing_key(table, names) + [name for name in table.needs if name not in found]
    if not any(mark in found for mark in _marks(table)):
        missing.append(_marks(table)[0])
    return missing


def _doubt(table: Table, names: tuple[str, ...]) -> str | None:
    """Names a column that changes what a row means, and that this table does not honour."""
    for name in _unread((table,), names):
        unsuffixed = plain(re.sub(r"(_[xy]|\.\d)$", "", name))  # as pandas marks a name that two tables share
        for pattern, meaning in _MEANINGS.items():
            if re.fullmatch(pattern, unsuffixed) and unsuffixed not in table.also:
                return (
                    f"It was not read as {table.name}, because its column {name} says {meaning}. "
                    f"If the rows are {table.name}'s all the same, remove that column."
                )
    return None


def report_name(cells: Sequence[str]) -> tuple[str, str]:
    """The (report, sub-type) of an `I` or `D` row. pandas writes an empty sub-type as `Unnamed: 2`."""
    report, sub_type = (cell.strip().upper() for cell in (*cells, "", "")[1:3])
    return report, "" if sub_type.startswith("UNNAMED") or sub_type == "NULL" else sub_type


@lru_cache(maxsize=1024)
def report_layout(cells: tuple[str, ...]) -> Layout:
    """The layout of an `I` row. It has no tables if NEMscope does not use that report."""
    report = report_name(cells)
    names = ("", "", "", "", *cells[4:])
    tables = tuple(table for table in TABLES.values() if report in table.reports)
    for table in tables:
        if missing := _missing_key(table, names):
            raise InputError(f"the {table.name} header lacks {', '.join(missing)}. Export it with that column.")
    return _checked(Layout(names, tables, report))


def plain_layout(names: tuple[str, ...], file_name: str, as_table: Table | None = None) -> Layout | None:
    """The tables that a plain header shows. None if it is no header that NEMscope knows."""
    file_name = re.split(r" > |[\\/]", file_name)[-1].upper()
    region = None
    if "SPOTPRICEMWH" in map(plain, names):
        names = tuple(_DASHBOARD_NAMES.get(plain(name), name) for name in names)
        region = _region_in(file_name, names)
    if as_table:
        names = _with_everyday_names(as_table, names)
    shown = (*names, "REGION") if region else names
    resembled = [table for table in ([as_table] if as_table else TABLES.values()) if not lacking(table, shown)]
    if _FIVE_MINUTE_NAMES & set(map(plain, names)):
        resembled = list(dict.fromkeys(TABLES[table.five_minute_twin or table.name] for table in resembled))
    if not resembled:
        times_by_region = "SETTLEMENTDATE" in map(plain, names) or len(_REGION_NAMES & set(map(plain, names))) > 1
        if times_by_region and _REGION_NAMES & set(map(plain, names)):
            return Layout(names, (), doubts=(_COLUMN_PER_REGION,))
        return None
    resembled.sort(key=lambda table: _evidence(table, shown, file_name), reverse=True)
    # The tables that can be read have the first claim on the columns, and the rest explain what is left.
    resembled.sort(key=lambda table: _doubt(table, shown) is not None)
    tables, doubts, claimed = [], [], set[str]()
    for table in resembled:
        found = _positions(table, shown).keys()
        if not (found & set(_marks(table))) - claimed:
            continue
        claimed |= found - table.key.keys()
        if doubt := _doubt(table, shown):
            doubts.append(doubt)
        else:
            tables.append(table)
    # The table with the finest rows is the one that any others were joined to.
    tables.sort(key=lambda table: (table.time is None, bool(table.key.keys() & {"REGIONID", "REGION"})))
    return _checked(Layout(names, tuple(tables), doubts=tuple(doubts), region=region))


def _evidence(table: Table, names: tuple[str, ...], file_name: str) -> tuple[bool, int, bool]:
    """Whether pandas kept the table's I row, then how many columns are the table's, then if the file has its name."""
    has_its_row = any(report_name(names[n:]) in table.reports for n, name in enumerate(names) if name.strip() == "I")
    columns = len(_positions(table, names)) + len(set(table.also) & set(map(plain, names)))
    titles = (table.name, *(report + "IS" for report, _ in table.reports))
    return has_its_row, columns, any(plain(title) in plain(file_name) for title in titles)


def _region_in(file_name: str, names: tuple[str, ...]) -> str | None:
    if {"REGION", "REGIONID"} & set(map(plain, names)):
        return None
    regions = {REGION_IDS[word] for word in re.findall(r"[A-Z0-9]+", file_name) if word in REGION_IDS}
    return regions.pop() if len(regions) == 1 else None


def _with_everyday_names(table: Table, names: tuple[str, ...]) -> tuple[str, ...]:
    """Rename a column to one that the table lacks, where only that column can be meant."""
    renamed = list(names)
    for column in table.columns.keys() - _positions(table, names).keys():
        meant = [position for position, name in enumerate(names) if plain(name) in _EVERYDAY_NAMES.get(column, ())]
        if len(meant) == 1:
            renamed[meant[0]] = column
    return tuple(renamed)


def _checked(layout: Layout) -> Layout:
    names = [plain(name) for name in layout.names]
    for table in layout.tables:
        for column, position in layout.positions(table).items():
            if names.count(names[position]) > 1:
                raise InputError(f"the header has two columns named {column}. Remove or rename one.")
    return layout


def known_columns(names: Sequence[str]) -> int:
    return sum(plain(name) in _KNOWN for name in names)


def near_miss(names: tuple[str, ...]) -> Table | None:
    """The table that at least half of a header belongs to, if it lacks only one column of the key."""
    close = [
        table
        for table in TABLES.values()
        if table.marks and len(lacking(table, names)) == len(_missing_key(table, names)) == 1
        if len(_positions(table, names)) >= max(2, len(names) / 2) and not _doubt(table, names)
    ]
    return max(close, key=lambda table: len(_positions(table, names)), default=None)
