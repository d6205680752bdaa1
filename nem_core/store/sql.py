"""Conditions that many queries share."""

from nem_core.market import OPEN_ENDED, Run

IN_SPAN = "SETTLEMENTDATE BETWEEN $first AND $last"
# An entry of DUDETAILSUMMARY lasts no longer than this, even in an export without END_DATE.
NEXT_START = f"lead(START_DATE, 1, '{OPEN_ENDED}') OVER (PARTITION BY DUID ORDER BY START_DATE)"
# The same holds where an old copy left an entry open.
ENTRIES = f"(SELECT *, least(END_DATE, {NEXT_START}) AS ends FROM DUDETAILSUMMARY)"


def in_run(table: str, run: Run) -> str:
    """One run's rows in the span."""
    if run is Run.PHYSICAL:
        intervened = f"SELECT SETTLEMENTDATE FROM {table} WHERE INTERVENTION = 1 AND {IN_SPAN}"
        return f"{IN_SPAN} AND INTERVENTION = (SETTLEMENTDATE IN ({intervened}))::INT"
    return f"{IN_SPAN} AND INTERVENTION = {int(run is Run.TARGET)}"
