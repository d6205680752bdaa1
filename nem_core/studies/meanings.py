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
    kind = limit_type or read.kind or ""
    regions = listed(read.regions) if read.regions else ""
    state = "" if system_normal is None else "system normal" if system_normal else "outage"
    if description:
        words = ", ".join(filter(None, [kind, regions, state]))
        return f"{words}: {description.rstrip('. ')}" if words else description.rstrip(". ")
    if not (kind or regions or state):
        return "no description is loaded, and its name does not say what it is for"
    what = (kind or "constraint of unknown kind") + (f" in {regions}" if regions else "")
    link = "involving an interconnector" if read.has_link_term else ""
    words = ", ".join(filter(None, [what, state.replace("outage", "for an outage"), link]))
    return f"{words} ({'partly ' if limit_type else ''}going by its name)"


def with_meanings(store: Store, rows: pd.DataFrame) -> pd.DataFrame:
    words = rows["constraint"].map(meanings(store, rows["constraint"].unique())).astype("str").fillna("")
    return rows.assign(meaning=words)
