"""What a load reports about each file."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Literal

from nem_core.store.merge import DisagreementError

_MOST_COLUMNS, _MOST_DOUBTS = 10, 10


@dataclass
class Notes:
    """What the readers noticed on the way through one file."""

    skipped: Counter[str] = field(default_factory=Counter)
    tables_seen: set[str] = field(default_factory=set)
    columns: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """The columns that were read, by table."""
    left_out: dict[str, None] = field(default_factory=dict)
    """The columns that were not, in order."""
    not_unicode: set[str] = field(default_factory=set)
    """The files whose encoding is a guess."""
    doubts: list[str] = field(default_factory=list)
    is_simulated: bool = False
    may_lack_rows: bool = False
    """A report's footer is missing, or counts other rows than it has."""
    _warnings: dict[str, tuple[str, int]] = field(default_factory=dict)

    def warn(self, topic: str, message: str) -> None:
        """Keep the first message on a topic and count the rest: an archive can hold thousands of files."""
        first, times = self._warnings.get(topic, (message, 0))
        self._warnings[topic] = first, times + 1

    def doubt(self, file: str, reason: str) -> None:
        """Say why a table that a file resembles was not read."""
        if len(self.doubts) < _MOST_DOUBTS:
            self.doubts.append(f"{file}: {reason}")
        else:
            self.warn("doubt", f"{file}: {reason}")

    def warnings(self) -> tuple[str, ...]:
        counted = (text + (f" ({n - 1} more like it.)" if n > 1 else "") for text, n in self._warnings.values())
        return (*self.doubts, *counted)

    def why_nothing_was_read(self) -> str:
        if self.doubts:
            return " ".join(self.doubts)
        return "It holds no table that NEMscope uses." if self.skipped and not self.tables_seen else "It has no rows."


@dataclass(frozen=True)
class FileOutcome:
    name: str
    status: Literal["loaded", "skipped", "refused"]
    reason: str = ""
    rows: dict[str, int] = field(default_factory=dict)
    """Rows read, by the table that they were read as."""
    other_tables: dict[str, int] = field(default_factory=dict)
    """Rows passed over, by the name of a report that NEMscope does not use."""
    warnings: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    """The columns that were not stored, of the tables that were."""
    is_unrecognised: bool = False
    """Naming its table may let it load."""

    def summary(self) -> str:
        """The detail, with the file's name before it once."""
        detail = self.detail()
        return detail if detail.startswith(self.name) else f"{self.name}: {detail}"

    def detail(self) -> str:
        parts = [self.reason] if self.reason else []
        if self.rows:
            parts.append(f"Read as {self.read_as()}.")
        if self.left_out:
            parts.append(f"Columns left out: {_some_of(self.left_out)}.")
        if self.other_tables:
            listed = (name + (f" ({rows:,})" if rows else "") for name, rows in self.other_tables.items())
            parts.append(f"Rows skipped as unused: {'; '.join(listed)}.")
        return " ".join(parts)

    def read_as(self) -> str:
        if not self.rows:
            return ""
        return ", ".join(f"{table} {rows:,}" for table, rows in self.rows.items()) + " rows"


def _some_of(columns: tuple[str, ...]) -> str:
    shown = ", ".join(" ".join(name.split()) for name in columns[:_MOST_COLUMNS])
    return f"{shown} and {len(columns) - _MOST_COLUMNS} more" if len(columns) > _MOST_COLUMNS else shown


def explain_disagreement(name: str, error: DisagreementError, notes: Notes, is_stored: bool) -> str:
    """`is_stored` says whether the store had a row for the key before this file."""
    table = error.table
    if table.name == "PRICESETTING":
        return (
            f"{name}: there would be two different sets of price setters for {error.key['REGIONID']} at "
            f"{error.key['SETTLEMENTDATE']}. If one file is AEMO's re-run, put _OCD in its name, as AEMO does. "
            "Otherwise keep one of them, and delete those dates on the Data page if the other is loaded."
        )
    absent = [column for column in table.defaults if column not in notes.columns[table.name]]
    key = ", ".join(str(value) for column, value in error.key.items() if column not in absent and value != "")
    values = " and ".join(str(value).removesuffix(".0") for value in error.values[:3])
    sentences = [
        f"{name}: {table.name} would have more than one {error.column} for {key} ({values}), "
        "and no version, status or LASTCHANGED says which holds."
    ]
    if is_stored:
        fix = "delete those dates on the Data page" if table.time else "choose another store"
        sentences.append(f"One is already in the store. If this file is right, add a LASTCHANGED column or {fix}.")
    elif absent:
        sentences.append(f"The rows probably differ in {' or '.join(absent)}. Export the file with that column.")
    else:
        sentences.append("Keep one row for each, or export the file with LASTCHANGED.")
    if notes.left_out and not is_stored:
        sentences.append(f"A column that was left out may tell them apart: {_some_of(tuple(notes.left_out))}.")
    return " ".join(sentences)
