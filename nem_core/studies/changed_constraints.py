"""The constraints that began to bind, or whose limit moved, between two intervals."""

import pandas as pd

from nem_core.market import Span
from nem_core.rules.events.limits import constraint_changes
from nem_core.store import Store, constraints, coverage

COLUMNS = ["constraint", "change", "rhs_before", "rhs", "tightened_by", "marginal_value_before", "marginal_value"]


def changed_constraints(store: Store, before: pd.Timestamp, at: pd.Timestamp) -> pd.DataFrame | None:
    """COLUMNS in the pricing run, dearest first. None unless both intervals' constraints are loaded."""
    loaded = coverage.intervals(store, "DISPATCHCONSTRAINT", Span(before, at))
    if before not in loaded or at not in loaded:
        return None
    return constraint_changes(constraints.before_and_at(store, before, at))[COLUMNS]
