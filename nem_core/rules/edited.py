"""Checking tables that a user has edited on a page."""

from collections.abc import Collection, Mapping

import pandas as pd

from nem_core.errors import InputError


def checked_table(
    name: str,
    rows: pd.DataFrame,
    columns: Mapping[str, type],
    choices: Mapping[str, Collection[str]] | None = None,
    may_be_empty: bool = False,
) -> pd.DataFrame:
    """The table in its proper types, without empty rows. The first column names each row."""
    flags = [column for column, kind in columns.items() if kind is bool]
    rows = rows[list(columns)].replace("", None).dropna(how="all", subset=[c for c in columns if c not in flags])
    rows = rows.fillna(dict.fromkeys(flags, False))
    if rows.empty and not may_be_empty:
        raise InputError(f"The {name} table is empty. Add a row.")
    for column in columns:
        if rows[column].isna().any():
            raise InputError(
                f"Row {rows[column].isna().argmax() + 1} of the {name} table has no {column}. "
                "Fill it in, or delete the row."
            )
    rows = rows.astype(dict(columns)).reset_index(drop=True)
    names = rows[next(iter(columns))]
    if names.duplicated().any():
        raise InputError(f"The {name} table has two rows named {names[names.duplicated()].iloc[0]}. Rename one.")
    for column, allowed in (choices or {}).items():
        if len(unknown := rows[column][~rows[column].isin(allowed)]):
            raise InputError(
                f"The {name} table's {column} {unknown.iloc[0]} is not one of {', '.join(allowed)}. Correct it."
            )
    return rows
