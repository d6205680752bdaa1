"""Conditions that many queries share."""

from nem_core.market import Run

IN_SPAN = "SETTLEMENTDATE BETWEEN $first AND $last"


def in_run(table: str, run: Run) -> str:
    """One run's rows in the span."""
    if run is Run.PHYSICAL:
        intervened = f"SELECT SETTLEMENTDATE FROM {table} WHERE INTERVENTION = 1 AND {IN_SPAN}"
        return f"{IN_SPAN} AND INTERVENTION = (SETTLEMENTDATE IN ({intervened}))::INT"
    return f"{IN_SPAN} AND INTERVENTION = {int(run is Run.TARGET)}"
