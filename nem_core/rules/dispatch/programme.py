"""A linear programme built a row at a time, and solved again from its last basis when bounds change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import highspy
import numpy as np

from nem_core.errors import SolveError
from nem_core.market import Floats

LOWER = 0
UPPER = 1
_ROUNDING_ERROR = 1e-10


@dataclass(frozen=True)
class Bounds:
    """Each has a row of lower bounds, and a row of upper ones."""

    columns: Floats
    rows: Floats

    def copy(self) -> "Bounds":
        return Bounds(self.columns.copy(), self.rows.copy())


@dataclass(frozen=True)
class Solution:
    objective: float
    values: Floats
    activities: Floats
    duals: Floats
    responses: Mapping[int, Mapping[int, float]]
    """For each watched row, the columns that move when its bounds rise by one, and how far."""


class Programme:
    def __init__(self) -> None:
        self._costs: list[float] = []
        self._column_bounds: list[tuple[float, float]] = []
        self._row_bounds: list[tuple[float, float]] = []
        self._starts = [0]
        self._indices = list[int]()
        self._coefficients: list[float] = []
        self.slacks: dict[int, str] = {}
        """What each penalty column violates."""

    @property
    def columns(self) -> int:
        return len(self._costs)

    @property
    def rows(self) -> int:
        return len(self._row_bounds)

    def cost(self, column: int) -> float:
        return self._costs[column]

    def column(self, cost: float = 0.0, lower: float = 0.0, upper: float = inf) -> int:
        self._costs.append(cost)
        self._column_bounds.append((lower, upper))
        return len(self._costs) - 1

    def row(
        self, terms: Mapping[int, float], lower: float = -inf, upper: float = inf, penalty: float = inf, name: str = ""
    ) -> int:
        """With a finite penalty, the row may be violated at that cost for each MW."""
        self._indices += terms.keys()
        self._coefficients += terms.values()
        for bound, sign in ((lower, 1.0), (upper, -1.0)):
            if penalty < inf and abs(bound) < inf:
                self._indices.append(self.column(penalty))
                self._coefficients.append(sign)
                self.slacks[self._indices[-1]] = name
        self._starts.append(len(self._indices))
        self._row_bounds.append((lower, upper))
        return len(self._row_bounds) - 1

    def solver(self, watched_rows: Sequence[int]) -> "Solver":
        bounds = Bounds(np.transpose(self._column_bounds).astype(float), np.transpose(self._row_bounds).astype(float))
        highs = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            highs.setOptionValue(option, value)
        lp = highspy.HighsLp()
        lp.num_col_ = self.columns
        lp.num_row_ = self.rows
        lp.col_cost_ = np.array(self._costs)
        lp.col_lower_, lp.col_upper_ = bounds.columns
        lp.row_lower_, lp.row_upper_ = bounds.rows
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = self._starts
        lp.a_matrix_.index_ = self._indices
        lp.a_matrix_.value_ = self._coefficients
        if highs.passModel(lp) == highspy.HighsStatus.kError:
            raise SolveError("The solver refused the case. Check it for blank or enormous numbers.")
        return Solver(highs, bounds, watched_rows)


class Solver:
    def __init__(self, highs: highspy.Highs, bounds: Bounds, watched_rows: Sequence[int]) -> None:
        self._highs = highs
        self._watched_rows = watched_rows
        self._current = bounds
        self.original = bounds.copy()

    def solve(self, bounds: Bounds) -> Solution | None:
        """The optimum within these bounds, or None if they leave no solution."""
        highs = self._highs
        for new, old, change in (
            (bounds.columns, self._current.columns, highs.changeColsBounds),
            (bounds.rows, self._current.rows, highs.changeRowsBounds),  # type: ignore[attr-defined]
        ):
            if len(changed := np.flatnonzero((new != old).any(axis=0))):
                change(len(changed), changed.astype(np.int32), new[LOWER, changed], new[UPPER, changed])
        self._current = bounds.copy()
        highs.run()
        settled = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
        if highs.getModelStatus() not in settled:
            # Penalties span ten orders of magnitude, which can defeat the simplex method. Scale them and start afresh.
            highs.clearSolver()
            highs.setOptionValue("user_objective_scale", -10)
            highs.run()
        status = highs.getModelStatus()
        if status not in settled:
            raise SolveError(
                f"The solver stopped without an optimum ({highs.modelStatusToString(status)}). "
                "Check the case for extreme prices, MW or penalty weights."
            )
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        found = highs.getSolution()
        return Solution(
            highs.getObjectiveValue(),
            np.array(found.col_value),
            np.array(found.row_value),
            np.array(found.row_dual),
            self._responses(),
        )

    def _responses(self) -> dict[int, dict[int, float]]:
        """Columns of the basis's inverse. They are read at once, since the next solve replaces the basis."""
        highs: Any = self._highs  # its type stubs lack the methods for the basis
        status, basic = highs.getBasicVariables()
        if status == highspy.HighsStatus.kError:
            raise SolveError("The solver gave an optimum without a basis. Check the case for extreme prices or MW.")
        is_column = basic >= 0  # the others are rows that do not bind
        responses = {}
        for row in self._watched_rows:
            _, rates = highs.getBasisInverseCol(row)
            moves = is_column & (abs(rates) > _ROUNDING_ERROR)
            responses[row] = dict(zip(basic[moves].tolist(), rates[moves].tolist(), strict=True))
        return responses
