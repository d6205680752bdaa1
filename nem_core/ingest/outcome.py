"""What a load reports about each file."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal


@dataclass
class Notes:
    """What the readers noticed on the way through one file."""

    skipped: Counter[str] = field(default_factory=Counter)
    tables_seen: set[str] = field(default_factory=set)
    is_simulated: bool = False
    _warnings: dict[str, tuple[str, int]] = field(default_factory=dict)

    def warn(self, topic: str, message: str) -> None:
        """Keep the first message on a topic and count the rest: an archive can hold thousands of files."""
        first, times = self._warnings.get(topic, (message, 0))
        self._warnings[topic] = first, times + 1

    def warnings(self) -> tuple[str, ...]:
        return tuple(text + (f" ({n - 1} more like it.)" if n > 1 else "") for text, n in self._warnings.values())


@dataclass(frozen=True)
class FileOutcome:
    name: str
    status: Literal["loaded", "skipped", "refused"]
    reason: str = ""
    rows: dict[str, int] = field(default_factory=dict)
    """Rows read, by table."""
    other_tables: dict[str, int] = field(default_factory=dict)
    """Rows passed over, by the name of a report that NEMscope does not use."""
    warnings: tuple[str, ...] = ()

    def detail(self) -> str:
        parts = [self.reason] if self.reason else []
        if self.rows:
            parts.append(", ".join(f"{table} {rows:,}" for table, rows in self.rows.items()) + " rows.")
        if self.other_tables:
            listed = (name + (f" ({rows:,})" if rows else "") for name, rows in self.other_tables.items())
            parts.append(f"Rows skipped as unused: {'; '.join(listed)}.")
        return " ".join(parts)
