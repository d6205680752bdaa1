"""Local prices and the mis-pricing adjustment (MPA), in $/MWh."""

import numpy as np
from numpy.typing import ArrayLike

from nem_core.market import INTERVAL_HOURS, Bools, Floats


def mpa(adjustment: ArrayLike, is_load: ArrayLike) -> Floats:
    """Regional price less local price (the mis-pricing guide, sections 3.2 and 4).

    A scheduled load's coefficients apply to what it consumes, which turns the sign round.
    """
    return np.where(is_load, 1.0, -1.0) * np.asarray(adjustment, float) + 0.0


def is_constrained_off(mpa_amount: ArrayLike, is_load: ArrayLike) -> Bools:
    """Held below what the unit would choose at the regional price (the mis-pricing guide, appendices A and B).

    A local price below the regional one holds a generator back, but makes a scheduled load use more.
    """
    amount = np.asarray(mpa_amount, float)
    return np.where(is_load, amount < 0, amount > 0)


def mispricing_dollars(mpa_amount: ArrayLike, mw: ArrayLike, is_load: ArrayLike) -> Floats:
    """MPA on one interval's energy sent out. A load's MW are positive when it consumes, and a battery's negative."""
    sent_out_mw = np.where(is_load, -1.0, 1.0) * np.asarray(mw, float)
    return np.asarray(mpa_amount, float) * sent_out_mw * INTERVAL_HOURS + 0.0


def local_price(regional_price: ArrayLike, adjustment: ArrayLike, is_load: ArrayLike) -> Floats:
    """Never clipped to the market cap or floor."""
    return np.asarray(regional_price, float) - mpa(adjustment, is_load)
