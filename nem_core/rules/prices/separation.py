"""Splitting the price gap across a link into losses and congestion.

These follow from the link's terms in the two regions' energy balances and in generic constraints (the SNSP losses
report, sections 3.6, 3.9 and 3.10).
"""

from enum import StrEnum, auto

import numpy as np

from nem_core.market import Bools, Floats

_FACTOR_ROUNDING = 0.5e-5  # AEMO gives MARGINALLOSS to five decimals
CENT_ROUNDING = 0.006  # and adjustments to the cent
SECOND_ROUNDING = 0.005  # where a link has one in each direction, both are rounded


class Caveat(StrEnum):
    """Why losses and congestion may not add up to a gap."""

    NOT_LOADED = auto()
    MARKET_LINK = auto()
    DEGENERATE = auto()
    BREAKPOINT = auto()
    LIKELY_BREAKPOINT = auto()
    NOT_NETWORK = auto()
    WITHOUT_ROP = auto()
    SHARE_ASSUMED = auto()
    NO_REASON = auto()


class Hold(StrEnum):
    """What can hold a link at a limit, and yet is left out of AEMO's adjustments."""

    CAPACITY = auto()
    FCAS = auto()
    OTHER = auto()
    """A non-conformance or network support constraint."""


def loss_part(marginal_loss_factor: Floats, loss_share: Floats, from_price: Floats, to_price: Floats) -> Floats:
    """What the losses on one more MW of flow cost, with each region paying its share at its own price."""
    extra_loss_mw = (marginal_loss_factor - 1) / (loss_share + (1 - loss_share) * marginal_loss_factor)
    return extra_loss_mw * (loss_share * from_price + (1 - loss_share) * to_price)


def congestion_part(adjustment: Floats) -> Floats:
    """From the sum of coefficient x marginal value over the link's binding network constraints."""
    return 0.0 - adjustment


def factor_rounding(from_price: Floats, to_price: Floats) -> Floats:
    """How far the rounding of the marginal loss factor can move the loss part."""
    return 2 * _FACTOR_ROUNDING * np.maximum(abs(from_price), abs(to_price))


def is_degenerate(gap: Floats, losses: Floats, congestion: Floats, from_price: Floats, to_price: Floats) -> Bools:
    """Where constraints pin a link from both sides, an adjustment can be any size, and says nothing of the gap.

    It then leaves more unexplained than no adjustment would, and more than a step of a loss curve could.
    """
    remainder = abs(gap - losses - congestion)
    return (remainder > abs(gap - losses)) & exceeds_a_loss_step(remainder, from_price, to_price)


def exceeds_a_loss_step(remainder: Floats, from_price: Floats, to_price: Floats) -> Bools:
    """On a breakpoint, the marginal loss factor is one side's slope. That leaves a few percent of the price at most."""
    return abs(remainder) > 0.1 * np.maximum(abs(from_price), abs(to_price)) + 1


def pressed_side(remainder: Floats, rounding: Floats) -> Floats:
    """A limit holds a link only if prices would send more through it: 1 for export, -1 for import, NaN for neither."""
    return np.where(abs(remainder) > CENT_ROUNDING + rounding, np.sign(remainder), np.nan)


def passes_price_on(marginal_loss_factor: Floats, from_price: Floats, to_price: Floats) -> Bools:
    """Across an uncongested link, one price is the other times the marginal loss factor."""
    return abs(to_price - marginal_loss_factor * from_price) <= 0.0002 + factor_rounding(from_price, to_price)
