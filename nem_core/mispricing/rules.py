"""Local prices and the mis-pricing adjustment (MPA), in $/MWh."""

import numpy as np
from numpy.typing import ArrayLike

from nem_core.market import Floats

# FCAS, non-conformance and network-support constraints, by AEMO's naming convention.
NOT_NETWORK_PREFIXES = ("F_", "NC_", "NSA_")


def contribution(coefficient: ArrayLike, marginal_value: ArrayLike) -> Floats:
    """One binding constraint's part of a unit's adjustment. The parts sum to what AEMO publishes."""
    return np.asarray(coefficient, float) * np.asarray(marginal_value, float)


def mpa(adjustment: ArrayLike, is_load: ArrayLike) -> Floats:
    """Regional price less local price: positive when constrained off, negative when constrained on.

    A scheduled load's coefficients apply to what it consumes, which turns the sign round.
    """
    return np.where(is_load, 1.0, -1.0) * np.asarray(adjustment, float) + 0.0


def local_price(regional_price: ArrayLike, adjustment: ArrayLike, is_load: ArrayLike) -> Floats:
    """Never clipped to the market cap or floor."""
    return np.asarray(regional_price, float) - mpa(adjustment, is_load)
