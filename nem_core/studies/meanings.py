"""Constraints in words: from GENCONDATA where it is loaded, and otherwise from their ids."""

from collections.abc import Iterable

import pandas as pd

from nem_core.rules.constraints import Source, is_system_normal, read_name
from nem_core.store import Store, constraints
from nem_core.wording import listed

NO_CONSTRAINT = f"({Source.UNEXPLAINED})"
OTHER_CONSTRAINTS = "(others)"
PLACEHOLDERS = (NO_CONSTRAINT, OTHER_CONSTRAINTS)
"""What a table or a chart may show in place of a constraint's id."""


def meanings(store: Store, names: Iterable[str]) -> dict[str, str]:
    """By id: its kind, its regions and whether it is system normal."""
    distinct = [name for name in dict.fromkeys(names) if isinstance(name, str) and name not in PLACEHOLDERS]
    described = constraints.descriptions(store, distinct).reindex(distinct).fillna("")
    return {name: _meaning(name, description, limit_type) for name, description, limit_type in described.itertuples()}


def _meaning(name: str, description: str, limit_type: str) -> str:
    read = read_name(name)
    system_normal = is_system_normal(name, description)
    parts = [limit_type or read.kind or ""]
    if read.regions:
        parts.append(listed(read.regions))
    if system_normal is not None:
        parts.append("system normal" if system_normal else "outage")
    if read.has_link_term and not description:
        parts.append("with a link term")
    words = ", ".join(part for part in parts if part)
    if description:
        return f"{words}: {description.rstrip('. ')}" if words else description.rstrip(". ")
    if limit_type:
        return f"partly read from its name: {words}"
    return f"read from its name: {words}" if words else "its name says nothing of its kind"


def with_meanings(store: Store, rows: pd.DataFrame) -> pd.DataFrame:
    words = rows["constraint"].map(meanings(store, rows["constraint"].unique())).astype("str").fillna("")
    return rows.assign(meaning=words)
