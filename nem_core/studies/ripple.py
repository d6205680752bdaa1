"""One interval of a what-if, as a table of regions and a table of the flows between them."""

import numpy as np
import pandas as pd

from nem_core.administered import money
from nem_core.administered.explain import explain_prices, path_at
from nem_core.administered.whatif import History, Outcome
from nem_core.losses.regulated import average_factor
from nem_core.market import ENERGY, Ints

_LINK_COLUMNS = "exporter importer links regulated flow_mw loss_factor residue_before_per_hour residue_after_per_hour"


def affected(outcome: Outcome, shown: slice) -> Ints:
    """The positions of the intervals in which a cap or floor changed some price."""
    return np.flatnonzero((outcome.priced.path[:, shown] >= 0).any(axis=0)) + int(shown.start)


def most_telling(history: History, outcome: Outcome, shown: slice) -> int:
    """The interval in which most regions were changed, and of those the one with the highest price."""
    changed = (outcome.priced.path[:, shown] >= 0).sum(axis=0)
    widest = np.flatnonzero(changed == changed.max()) + shown.start
    return int(widest[np.nan_to_num(history.markets[ENERGY].original[:, widest], nan=-1e9).max(axis=0).argmax()])


def region_rows(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    """`hops` is how far the limit came: 0 for the region's own, and NaN for none."""
    sentences = explain_prices(history, outcome, at)
    return pd.DataFrame(
        {
            "region": history.regions,
            "original_price": history.markets[ENERGY].original[:, at],
            "price": outcome.priced.price[:, at],
            "in_period": outcome.in_period[:, at],
            "hops": [len(path_at(outcome, row, at)) - 1 for row in range(len(history.regions))],
            "explanation": [sentences.get(region, f"No price is loaded for {region}.") for region in history.regions],
        }
    ).replace({"hops": {-1: np.nan}})


def link_rows(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    """Regulated links netted by pair of regions, and each market link. The factor is MW received per MW sent."""
    before, after = (
        dict(zip(history.regions, price[:, at], strict=True))
        for price in (history.markets[ENERGY].original, outcome.priced.price)
    )
    links = [
        link.at(slice(at, at + 1)) for link in history.links_under(outcome.scenario) if not np.isnan(link.flow_mw[at])
    ]
    groups = []
    for pair, corridor in history.corridors(outcome.scenario).items():
        own = [link for link in links if link.regulated[0] and {link.from_region, link.to_region} == set(pair)]
        groups.append((pair, own, True, corridor.flow_mw[at], corridor.irlf[at]))
    for link in (link for link in links if not link.regulated[0]):
        factor = average_factor(*link.end_flows_mw())[0]
        groups.append(((link.from_region, link.to_region), [link], False, link.flow_mw[0], factor))
    rows = []
    for pair, own, regulated, mw, irlf in (group for group in groups if not np.isnan(group[3])):
        residues = (
            sum(money.residue_per_hour(k, p.get(k.from_region, np.nan), p.get(k.to_region, np.nan))[0] for k in own)
            if own
            else np.nan
            for p in (before, after)
        )
        ends, factor = (pair, 1 / irlf) if mw >= 0 else (pair[::-1], irlf)
        rows.append((*ends, ", ".join(link.name for link in own), regulated, abs(mw), factor, *residues))
    return pd.DataFrame(rows, columns=_LINK_COLUMNS.split())
