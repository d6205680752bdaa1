"""How the network's limits changed between two intervals."""

from enum import StrEnum, auto

import numpy as np
import pandas as pd

LEAST_MOVE = 1.0
"""Most right-hand sides are worked out afresh from telemetry, and so never stand quite still."""
AT_LIMIT_WITHIN_MW = 0.5


class Change(StrEnum):
    INVOKED = auto()
    BEGAN_TO_BIND = auto()
    LIMIT_MOVED = auto()
    """It was binding already."""


def constraint_changes(rows: pd.DataFrame) -> pd.DataFrame:
    """The binding constraints that had a `change`, with how far each limit was `tightened_by`: negative if it eased.

    `rows` has `was_invoked`, and `rhs` and `marginal_value`, each also `_before`. A marginal value is what one more on
    the right-hand side would add to the cost of dispatch, so its sign says which way is tighter.
    """
    tightened_by = np.sign(rows["marginal_value"]) * (rows["rhs"] - rows["rhs_before"])
    change = pd.Series(None, rows.index, "str").case_when(
        [
            (~rows["was_invoked"], Change.INVOKED.value),
            (rows["marginal_value_before"] == 0, Change.BEGAN_TO_BIND.value),
            (tightened_by.abs() >= LEAST_MOVE, Change.LIMIT_MOVED.value),
        ]
    )
    return rows.assign(change=change, tightened_by=tightened_by).dropna(subset="change")


def as_imports(links: pd.DataFrame, is_inward: "pd.Series[bool]") -> pd.DataFrame:
    """Links' rows as one region sees them. `is_inward` is true where a positive flow enters it.

    `import_limit_mw` is the most that could come in, and is negative where a constraint forced the region to export.
    `export_limit_mw` is the least, on the same scale. `constraint` is the one that AEMO names for the import limit.
    """
    rows = links[["interval_end", "interconnector"]].assign(
        import_mw=links["flow_mw"].where(is_inward, -links["flow_mw"]),
        import_limit_mw=links["highest_mw"].where(is_inward, -links["lowest_mw"]),
        export_limit_mw=links["lowest_mw"].where(is_inward, -links["highest_mw"]),
        constraint=links["highest_set_by"].where(is_inward, links["lowest_set_by"]),
    )
    return rows.assign(is_full=rows["import_mw"] >= rows["import_limit_mw"] - AT_LIMIT_WITHIN_MW)
