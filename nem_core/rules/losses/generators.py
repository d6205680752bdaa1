"""Generators' marginal loss factors (MLFs), which scale prices and never MW, and the bias that follows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nem_core.errors import InputError
from nem_core.market import Floats

DUAL_FACTOR_BALANCE = 0.3  # assumed: below this net energy balance, flow counts as tidal


def price_at_reference_node(connection_point_price: ArrayLike, mlf: ArrayLike) -> Floats:
    return np.asarray(connection_point_price, float) / np.asarray(mlf, float)


def price_in_dispatch(offer_price: ArrayLike, mlf: ArrayLike) -> Floats:
    """What dispatch takes an offer to cost (section 3.2). AEMO's prices show that it is rounded to the cent."""
    return price_at_reference_node(offer_price, mlf).round(2)


def price_at_connection_point(reference_price: ArrayLike, mlf: ArrayLike) -> Floats:
    """Section 2.5. For a local price, pass the regional price and the adjustment already summed."""
    return np.asarray(reference_price, float) * np.asarray(mlf, float)


@dataclass(frozen=True)
class WeightedMlf:
    """A factor is NaN where no energy weights it."""

    single: float
    generating: float
    consuming: float
    net_energy_balance: float
    """Net energy as a share of the larger of generation and consumption."""

    @property
    def is_tidal(self) -> bool:
        """Net energy near zero makes one factor meaningless, so each direction gets its own."""
        return self.net_energy_balance < DUAL_FACTOR_BALANCE


def volume_weighted_mlf(mlfs: ArrayLike, output_mw: ArrayLike) -> WeightedMlf:
    """A year's factor from each interval's (section 2.4). Consumption is negative output."""
    factors, mw = np.asarray(mlfs, float), np.asarray(output_mw, float)
    if factors.shape != mw.shape or np.isnan(factors + mw).any() or not mw.any():
        raise InputError("A weighted MLF needs an MLF and a MW figure in every row, and some MW that is not zero.")

    def weighted(weights: Floats) -> float:
        return float(factors @ weights / weights.sum()) if abs(weights.sum()) > 1e-9 else np.nan

    generated, consumed = np.maximum(mw, 0), np.maximum(-mw, 0)
    balance = abs(mw.sum()) / max(generated.sum(), consumed.sum())
    return WeightedMlf(weighted(mw), weighted(generated), weighted(consumed), float(balance))


def local_bias(shadow_price: ArrayLike, coefficient: ArrayLike, mlf: ArrayLike) -> Floats:
    """The extra $/MWh that a binding constraint charges a link over a generator at the same connection point.

    Dispatch counts the link's MW after the MLF, so it needs more of the constrained line for the same delivery
    (sections 3.12 and 3.13).
    """
    return np.asarray(coefficient, float) * np.asarray(shadow_price, float) * (1 / np.asarray(mlf, float) - 1)


def delivered_costs(
    local_cost: float, link_cost: float, shadow_price: ArrayLike, coefficient: float, mlf: float
) -> tuple[Floats, Floats]:
    """What dispatch sees one more MW costing from the generator, and over the link. Costs are at the reference node."""
    congestion = coefficient * np.asarray(shadow_price, float)
    return local_cost + congestion, link_cost + congestion + local_bias(shadow_price, coefficient, mlf)


def break_even_shadow_price(local_cost: float, link_cost: float, coefficient: float, mlf: float) -> float | None:
    """The shadow price at which the two cost the same, if there is one."""
    per_dollar = float(local_bias(1, coefficient, mlf))
    return shadow if per_dollar and (shadow := (local_cost - link_cost) / per_dollar) >= 0 else None
