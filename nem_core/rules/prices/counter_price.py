"""Why power flowed from a dearer region to a cheaper one (the SNSP losses report, section 3.13).

Each figure is taken along the flow: the importer's price less the exporter's, and the parts of that gap. A negative
part pushes the flow against the price.
"""

from enum import StrEnum, auto

import numpy as np
from numpy.typing import NDArray

from nem_core.market import Bools, Floats

_HALF_CENT = 0.005  # $/MWh: some sources round prices to the cent


class Reason(StrEnum):
    CONSTRAINT = auto()
    LOSSES = auto()
    """A link whose losses fall as it carries more, or negative prices, at which losing power saves money."""
    NOT_IN_DISPATCH = auto()
    """The pricing run's own flow followed its own prices. A cap or an intervention then changed one of them."""
    UNEXPLAINED = auto()
    NOT_LOADED = auto()


def is_against(gap_along_flow: Floats) -> Bools:
    return gap_along_flow < -_HALF_CENT


def reasons(flow_mw: Floats, gap: Floats, losses: Floats, congestion: Floats, is_loaded: Bools) -> NDArray[np.str_]:
    """From the pricing run's figures for a link that, in the end, flowed against the settled price.

    A part is the reason only if it is larger than what is left unexplained.
    """
    remainder = gap - np.nan_to_num(losses) - np.nan_to_num(congestion)
    conditions = {
        Reason.NOT_IN_DISPATCH: (flow_mw <= 0) | (gap >= 0),
        Reason.NOT_LOADED: ~is_loaded,
        Reason.CONSTRAINT: is_against(congestion) & (congestion < remainder),
        Reason.LOSSES: (losses < 0) & (losses < remainder),
    }
    return np.select(list(conditions.values()), list(conditions), Reason.UNEXPLAINED)
