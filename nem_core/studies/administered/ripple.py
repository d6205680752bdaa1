"""One interval of a what-if, as a table of regions and a table of the flows between them."""

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL_HOURS, Ints, runs_of
from nem_core.rules.administered import money
from nem_core.rules.administered.corridors import Corridor, LinkFlow
from nem_core.rules.administered.history import History
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.scenario import corridors_under, links_under
from nem_core.rules.administered.whatif import Outcome
from nem_core.rules.losses.regulated import average_factor
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.residues import link_residues

_LINK_COLUMNS = [
    *("exporter", "importer", "links", "regulated", "flow_mw", "loss_factor"),
    *("residue_before_per_hour", "residue_after_per_hour", "residue_as_settled_per_hour"),
]


def affected(history: History, outcome: Outcome) -> Ints:
    """The positions of the range's intervals in which a cap or floor changed some price."""
    return np.flatnonzero(outcome.priced.is_limited[:, history.shown].any(axis=0)) + int(history.shown.start)


def most_telling(history: History, outcome: Outcome) -> int:
    """The interval in which most regions were changed, and of those the one with the highest price."""
    changed = outcome.priced.is_limited[:, history.shown].sum(axis=0)
    widest = np.flatnonzero(changed == changed.max()) + history.shown.start
    highest = np.nan_to_num(history.energy.dispatch_price[:, widest], nan=-np.inf).max(axis=0)
    return int(widest[highest.argmax()])


def region_rows(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "region": history.regions,
            "original_price": history.energy.dispatch_price[:, at],
            "price": outcome.priced.price[:, at],
            "in_period": outcome.in_period[:, at],
            "hops": [_hops(outcome, row, at) for row in range(len(history.regions))],
        }
    )


def _hops(outcome: Outcome, row: int, at: int) -> float:
    """How far the limit came: 0 for the region's own, and NaN for none. A path that is not known is at least 1."""
    if path := outcome.priced.path_at(row, at):
        return len(path) - 1
    return 1 if Cause(outcome.priced.cause[row, at]).is_scaling else np.nan


def link_rows(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    """Regulated links netted by pair of regions, and each market link. The factor is MW received per MW sent.

    The residues before and after follow from this interval's own prices, and the flows that scaled them.
    """
    flowing = [link for link in links_under(history.links, outcome.scenario) if not np.isnan(link.flow_mw[at])]
    settled = {residue.link.name: residue.after[at] / INTERVAL_HOURS for residue in link_residues(history, outcome)}
    before = pd.Series(outcome.price_before[:, at], history.regions)
    after = pd.Series(outcome.priced.price[:, at], history.regions)

    def residues(links: list[LinkFlow]) -> dict[str, object]:
        if not links:
            return {"links": ""}
        return {
            "links": ", ".join(link.name for link in links),
            "residue_before_per_hour": sum(_residue_per_hour(link, before, at) for link in links),
            "residue_after_per_hour": sum(_residue_per_hour(link, after, at) for link in links),
            "residue_as_settled_per_hour": sum(settled.get(link.name, np.nan) for link in links),
        }

    rows = []
    for pair, corridor in corridors_under(history, outcome.scenario).items():
        if not np.isnan(corridor.flow_mw[at]):
            own = [link for link in flowing if link.regulated[at] and link.regions == set(pair)]
            rows.append(_flow(corridor, at) | residues(own) | {"regulated": True})
    for link in flowing:
        if not link.regulated[at]:
            alone = Corridor(link.from_region, link.to_region, link.flow_mw, average_factor(*link.end_flows_mw()))
            rows.append(_flow(alone, at) | residues([link]) | {"regulated": False})
    return pd.DataFrame(rows, columns=_LINK_COLUMNS)


def _flow(corridor: Corridor, at: int) -> dict[str, object]:
    flow_mw, irlf = corridor.flow_mw[at], corridor.irlf[at]
    if flow_mw < 0:
        return {
            "exporter": corridor.to_region,
            "importer": corridor.from_region,
            "flow_mw": -flow_mw,
            "loss_factor": irlf,
        }
    return {
        "exporter": corridor.from_region,
        "importer": corridor.to_region,
        "flow_mw": flow_mw,
        "loss_factor": 1 / irlf,
    }


def _residue_per_hour(link: LinkFlow, prices: "pd.Series[float]", at: int) -> float:
    from_price, to_price = prices.reindex([link.from_region, link.to_region]).to_numpy()[:, None]
    return float(money.residue_per_hour(link, from_price, to_price)[at])


def held_runs(history: History, outcome: Outcome) -> pd.DataFrame:
    """Each region's unbroken stretches of the range in which the administered cap applied."""
    times, held = history.times[history.shown], outcome.in_period[:, history.shown]
    return pd.concat(runs_of(times[own]).assign(region=name) for name, own in zip(history.regions, held, strict=True))


def highest_prices(loaded: Loaded) -> "pd.Series[float]":
    """By interval: the dearest region's dispatch price."""
    return loaded.by_interval(loaded.history.energy.dispatch_price).max(axis=1)


def cap_to_try(loaded: Loaded, outcome: Outcome) -> tuple[str, int] | None:
    """Where no limit changed a price: the region with the highest, and a round cap that a tenth of its prices pass."""
    prices = loaded.by_interval(loaded.history.energy.dispatch_price)
    if len(affected(loaded.history, outcome)) or prices.isna().all(axis=None):
        return None
    region = str(prices.max().idxmax())
    return region, max(int(prices[region].quantile(0.9) // 10 * 10), 10)
