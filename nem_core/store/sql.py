"""Conditions that many queries share."""

IN_SPAN = "SETTLEMENTDATE BETWEEN $first AND $last"


def physical_run(table: str) -> str:
    """Keeps the target run where an interval has one, and otherwise its only run."""
    return (
        f"INTERVENTION = (SETTLEMENTDATE IN (FROM {table} SELECT SETTLEMENTDATE "
        f"WHERE INTERVENTION = 1 AND {IN_SPAN}))::INT"
    )


def in_run(table: str, run: int | None) -> str:
    """One run's rows in the span. `None` is the physical run."""
    return f"{IN_SPAN} AND " + (physical_run(table) if run is None else f"INTERVENTION = {int(run)}")
