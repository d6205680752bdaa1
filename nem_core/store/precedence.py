"""Which row holds, where several give one key. Each function writes SQL over a set of a table's rows."""

from nem_core.tables import Kind, Table

FIRM_STATUSES = ("FIRM", "TRADE", "ACTUAL")
# Downloads and spreadsheets round results to two decimals. Standing data has small coefficients, so gets no such slack.
RESULT_ROUNDING, STANDING_ROUNDING = 0.0051, 1e-9


def _rank_order(table: Table) -> str:
    """From lowest to highest: by version, then firmness, then LASTCHANGED, then the end date. A blank is the oldest."""
    order = [f"{name} NULLS FIRST" for name in table.version]
    if status := table.status:
        order.append(f"CASE WHEN {status} IN {FIRM_STATUSES} THEN 2 WHEN {status} IS NULL THEN 1 ELSE 0 END")
    order.append("LASTCHANGED NULLS FIRST")
    # AEMO ends a dated row when it adds the next, so the earlier end is the newer news.
    order += [f"{name} DESC NULLS FIRST" for name, kind in table.values.items() if kind is Kind.END]
    return ", ".join(order)


def merged(table: Table, rows: str) -> str:
    """One row for each key. Each column comes from the highest-ranking row in which it is not blank."""
    key, columns = ", ".join(table.key), ", ".join(table.columns)
    # Rows of equal rank agree but for rounding, so the one with more digits is the better.
    order = f"{_rank_order(table)}, length(concat({columns})), {columns}"
    best = ", ".join(name if name in table.key else f"arg_max({name}, rank) AS {name}" for name in table.columns)
    return f"""SELECT {best}
        FROM (SELECT *, row_number() OVER (PARTITION BY {key} ORDER BY {order}) AS rank FROM {rows})
        GROUP BY {key} ORDER BY {key}"""


def undecided(table: Table, rows: str) -> str:
    """Each key whose highest-ranking rows disagree about a value, and the first such column."""
    key = ", ".join(table.key)
    if table.is_list or not table.values:
        return f"SELECT {key}, NULL FROM {rows} WHERE false"
    differences = ", ".join(f"{_differs(table, name)} AS {name}" for name in table.values)
    first_column = " ".join(f"WHEN arg_max({name}, rank) THEN '{name}'" for name in table.values)
    return f"""WITH
        ranked AS (SELECT *, dense_rank() OVER (PARTITION BY {key} ORDER BY {_rank_order(table)}) AS rank FROM {rows}),
        compared AS (SELECT {key}, rank, {differences} FROM ranked GROUP BY {key}, rank)
        SELECT {key}, CASE {first_column} END AS disputed FROM compared
        GROUP BY {key} HAVING disputed IS NOT NULL ORDER BY {key}"""


def _differs(table: Table, column: str) -> str:
    """Null where all of the rows are blank."""
    if column.startswith("CUMUL_"):
        return "false"  # some years' archives give the sum on another basis than their reports did
    if table.values[column] is Kind.NUMBER:
        return f"max({column}) - min({column}) > {RESULT_ROUNDING if table.time else STANDING_ROUNDING}"
    if table.values[column] is Kind.TEXT:
        if column == table.status:
            return "false"  # TRADE and ACTUAL say the same
        return f"max(upper({column})) <> min(upper({column}))"
    return f"max({column}) <> min({column})"
