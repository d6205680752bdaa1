"""Loss equations of regulated interconnectors. Flow is positive away from the from-region."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nem_core.errors import InputError
from nem_core.market import INTERVAL, Floats, Span, financial_year
from nem_core.rules.links import link_label
from nem_core.rules.settings import read_toml

Demands = Mapping[str, ArrayLike]


class Origin(StrEnum):
    LOADED = "loaded"
    FITTED = "fitted"
    BUILT_IN = "built-in"


def end_flows_mw(flow_mw: ArrayLike, loss_mw: ArrayLike, loss_share: ArrayLike) -> tuple[Floats, Floats]:
    """The flow as it leaves the from-region's reference node, and as it reaches the to-region's (section 2.7)."""
    flow, loss, share = (np.asarray(value, float) for value in (flow_mw, loss_mw, loss_share))
    return flow + share * loss, flow - (1 - share) * loss


def market_link_share(flow_mw: ArrayLike) -> Floats:
    """The from-region's share of a market link's losses. The sender supplies them all (section 2.11)."""
    return np.where(np.asarray(flow_mw, float) > 0, 1.0, 0.0)


def delivery_factor(flow_mw: Floats, marginal_loss_factor: Floats, loss_share: Floats) -> Floats:
    """The MW that reach the importer's reference node for one more MW at the boundary, where constraints measure it.

    It does for a regulated link what the receiving terminal's MLF does for an SNSP (sections 3.9 and 3.10).
    """
    return np.where(flow_mw >= 0, 1, marginal_loss_factor) / (loss_share + (1 - loss_share) * marginal_loss_factor)


def average_factor(from_end_mw: Floats, to_end_mw: Floats) -> Floats:
    """MW at the from end for each MW at the to end. With no flow and no loss it is 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(from_end_mw == to_end_mw, 1.0, from_end_mw / to_end_mw)


@dataclass(frozen=True)
class LossEquation:
    interconnector: str
    span: Span
    """The intervals for which it holds."""
    constant: float
    flow_coefficient: float
    demand_coefficients: Mapping[str, float]
    loss_share: float
    min_mw: float
    max_mw: float
    source: Origin
    breakpoints_mw: tuple[float, ...] = ()
    fit_error_mw: float | None = None
    """Root mean square, for a fitted equation."""
    is_market_link: bool = False

    @property
    def label(self) -> str:
        if self.source is Origin.FITTED:
            first_day, last_day = self.span.days
            return f"fitted, {first_day} to {last_day}"
        first = self.span.first - INTERVAL
        year = financial_year(first)
        whole_year = (first, self.span.last) == (pd.Timestamp(year, 7, 1), pd.Timestamp(year + 1, 7, 1))
        return f"{self.source}, " + (f"{year}-{(year + 1) % 100:02}" if whole_year else f"from {first:%Y-%m-%d}")

    def marginal_factor(self, flow_mw: ArrayLike, demand_mw: Demands) -> Floats:
        """Demand is INITIALSUPPLY + DEMANDFORECAST. A region that is needed and not given makes the result NaN."""
        terms = (c * np.asarray(demand_mw.get(region, np.nan), float) for region, c in self.demand_coefficients.items())
        return self.flow_coefficient * np.asarray(flow_mw, float) + sum(terms, np.float64(self.constant))

    def loss_mw(self, flow_mw: ArrayLike, demand_mw: Demands) -> Floats:
        """The integral of the marginal factor less 1 (section 2.6). The factor is linear, so its midpoint serves."""
        flow = np.asarray(flow_mw, float)
        return flow * (self.marginal_factor(flow / 2, demand_mw) - 1)

    def dispatch_loss_mw(self, flow_mw: ArrayLike, demand_mw: Demands) -> Floats:
        """As dispatch sees it: straight between breakpoints, where those are known (section 3.6)."""
        flow, loss = np.asarray(flow_mw, float), self.loss_mw(flow_mw, demand_mw)
        if len(self.breakpoints_mw) < 2:
            return loss
        points = np.array(self.breakpoints_mw)
        chord_above_curve = np.maximum(np.interp(flow, points, points**2, 0, 0) - flow**2, 0)
        return loss + self.flow_coefficient / 2 * chord_above_curve

    def curve(self, flow_mw: Floats, demand_mw: Demands) -> pd.DataFrame:
        """Everything that follows from the equation at each flow. Flows outside its range have no figures."""
        flow = np.where((self.min_mw <= flow_mw) & (flow_mw <= self.max_mw), flow_mw, np.nan)
        loss = self.dispatch_loss_mw(flow, demand_mw)
        from_end, to_end = end_flows_mw(flow, loss, market_link_share(flow) if self.is_market_link else self.loss_share)
        columns = {
            "loss_mw": loss,
            "marginal_factor": self.marginal_factor(flow, demand_mw),
            "average_factor": np.where(flow == 0, self.marginal_factor(0, demand_mw), average_factor(from_end, to_end)),
            "from_end_mw": from_end,
            "to_end_mw": to_end,
        }
        return pd.DataFrame(columns, pd.Index(flow_mw, name="flow_mw"))

    def negative_loss_range_mw(self, demand_mw: Demands) -> tuple[float, float]:
        """The flows that lower total losses, since they run against the load that the equation assumes."""
        other_root = 2 * (1 - float(self.marginal_factor(0, demand_mw))) / (self.flow_coefficient or np.inf)
        return max(min(0, other_root), self.min_mw), min(max(0, other_root), self.max_mw)

    def check_flow(self, flow_mw: float) -> None:
        check_within(link_label(self.interconnector), flow_mw, self.min_mw, self.max_mw)


def check_within(link: str, flow_mw: float, min_mw: float, max_mw: float) -> None:
    if not min_mw <= flow_mw <= max_mw:
        raise InputError(
            f"A flow of {flow_mw:,.0f} MW is outside the range of the loss model for {link}. "
            f"Choose a flow from {min_mw:,.0f} to {max_mw:,.0f} MW."
        )


def built_in_equations() -> list[LossEquation]:
    return [
        LossEquation(
            row["interconnector"],
            Span(pd.Timestamp(row["year"], 7, 1) + INTERVAL, pd.Timestamp(row["year"] + 1, 7, 1)),
            row["constant"],
            row["flow_coefficient"],
            row["demand_coefficients"],
            row["loss_share"],
            row["limits_mw"][0],
            row["limits_mw"][1],
            Origin.BUILT_IN,
        )
        for row in read_toml("loss_equations.toml")["equation"]
    ]
