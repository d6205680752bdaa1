"""Settlement residues, and the most that each party could claim for a cap. Amounts are in $ per hour."""

import numpy as np
from numpy.typing import ArrayLike

from nem_core.administered.corridors import LinkFlow
from nem_core.market import Floats


def residue_per_hour(link: LinkFlow, from_price: Floats, to_price: Floats) -> Floats:
    """What the importer pays for the MW received, less what the exporter is paid for the MW sent."""
    from_end_mw, to_end_mw = link.end_flows_mw()
    return to_price * to_end_mw - from_price * from_end_mw


def residue_shortfall(before: Floats, after: Floats) -> Floats:
    """What a market link could claim, or what would make a regulated link's residue holders whole."""
    return np.maximum(before - after, 0)


def dispatched_bands_mw(band_mw: Floats, dispatched_mw: Floats) -> Floats:
    """A target spread over its bands, first to last. Rows are offers, and a blank band is empty."""
    band_mw = np.nan_to_num(band_mw)
    return np.clip(dispatched_mw[:, None] - (np.cumsum(band_mw, axis=1) - band_mw), 0, band_mw)


def seller_claim_per_hour(
    band_prices: ArrayLike, band_mw: Floats, dispatched_mw: Floats, uncapped: Floats, capped: Floats
) -> Floats:
    """The shortfall that a cap caused, over the dispatched bands. Prices are at the connection point.

    A band above the uncapped price was constrained on, and would have fallen short of its offer anyway.
    """
    shortfall = np.maximum(np.minimum(np.asarray(band_prices, float), uncapped[:, None]) - capped[:, None], 0)
    mw = dispatched_bands_mw(band_mw, dispatched_mw)
    return np.asarray(np.where(mw > 0, shortfall * mw, 0).sum(axis=1))


def buyer_claim_per_hour(
    band_prices: Floats, band_mw: Floats, dispatched_mw: Floats, unfloored: Floats, floored: Floats
) -> Floats:
    """A scheduled load's mirror image under a floor. Its dearest band is dispatched first."""
    return seller_claim_per_hour(-band_prices[:, ::-1], band_mw[:, ::-1], dispatched_mw, -unfloored, -floored)
