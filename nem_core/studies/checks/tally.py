"""Counting the rows that match, those that differ, and those that cannot be tested."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from nem_core.market import Bools, Floats
from nem_core.studies.checks.words import Why

WORST_ROWS = 20
_SHOWN = ["interval_end", "subject", "ours", "aemo", "error", "tolerance"]


@dataclass(frozen=True)
class Check:
    name: str
    unit: str
    tolerance: float
    """Before any allowance for rounded inputs."""
    needs: str
    is_fit: bool = False
    """Fitted to the very figures that it is compared with, so agreement is no independent proof."""
    compared: int = 0
    within: int = 0
    worst_error: float = np.nan
    widest_rounding: float = 0.0
    passed_over: Counter[str] = field(default_factory=Counter)
    """Rows that cannot be tested, by reason."""
    worst: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_SHOWN, dtype=float))
    """The rows that are furthest beyond their tolerance, or nearest to it."""

    def including(self, rows: pd.DataFrame) -> "Check":
        """With more rows of interval_end, subject, ours and aemo. Three more columns are optional.

        `rounding` is how far the rounding of the inputs can move our figure. `untestable` is why a row cannot be
        compared at all. `lacking` names an input whose absence could explain a difference, if there is one.
        """
        rows = rows.reindex(columns=["interval_end", "subject", "ours", "aemo", "rounding", "untestable", "lacking"])
        rows["error"] = (rows["ours"] - rows["aemo"]).abs().astype(float)
        rows["tolerance"] = self.tolerance + rows["rounding"].fillna(0.0)
        matches = rows["error"] <= rows["tolerance"]
        reasons = rows["untestable"].astype("str").fillna(rows["lacking"].astype("str").mask(matches))
        reasons = reasons.mask(reasons.isna() & rows["error"].isna(), Why.BLANK)
        tested = rows[reasons.isna()]
        worst = tested[_SHOWN]
        if self.compared:
            worst = pd.concat([self.worst, worst], ignore_index=True)
        return replace(
            self,
            compared=self.compared + len(tested),
            within=self.within + int(matches[reasons.isna()].sum()),
            worst_error=np.fmax(self.worst_error, tested["error"].max()),
            widest_rounding=np.fmax(self.widest_rounding, tested["rounding"].max()),
            passed_over=self.passed_over + Counter({str(why): n for why, n in reasons.value_counts().items()}),
            worst=worst.loc[(worst["error"] - worst["tolerance"]).nlargest(WORST_ROWS).index],
        )


def cells(times: pd.DatetimeIndex, names: Iterable[str], chosen: Bools, **arrays: Floats | Bools) -> pd.DataFrame:
    """A row for each chosen cell of some arrays by name and interval, with a column for each array."""
    row, time = np.nonzero(chosen)
    columns = {name: np.broadcast_to(values, chosen.shape)[row, time] for name, values in arrays.items()}
    return pd.DataFrame(
        {"interval_end": times[time], "subject": pd.Index(list(names), dtype="str").take(row)} | columns
    )
