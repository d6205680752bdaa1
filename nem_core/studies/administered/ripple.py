"""One interval of a what-if, as a table of regions and a table of the flows between them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL_HOURS, Bools, Ints, runs_of
from nem_core.rules.administered import money
from nem_core.rules.administered.corridors import Corridor, LinkFlow
from nem_core.rules.administered.history import History
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.scenario import corridors_under, links_under
from nem_core.rules.administered.whatif import Outcome
from nem_core.rules.links import links_left_out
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
    """An interval of an administered period, if there is one. Of those, the one with most regions changed, then most
    at the cap (which is all that RRP alone shows), then the highest price.
    """
    in_period = outcome.in_period.any(axis=0)
    changed = outcome.priced.is_limited.sum(axis=0)
    at_cap = at_administered_cap(outcome).sum(axis=0)
    candidates = np.arange(len(history.times))[history.shown]
    for merit in map(np.asarray, (in_period, changed, at_cap)):
        candidates = candidates[merit[candidates] == merit[candidates].max()]
    highest = np.nan_to_num(history.energy.dispatch_price[:, candidates], nan=-np.inf).max(axis=0)
    return int(candidates[highest.argmax()])


def at_administered_cap(outcome: Outcome, at: int | slice = slice(None)) -> Bools:
    """By region, and by interval unless one is given. The price may have been loaded already capped."""
    return np.asarray(outcome.in_period[:, at] & (outcome.priced.price[:, at] == outcome.limits.administered_cap[at]))


def region_rows(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "region": history.regions,
            "original_price": history.energy.dispatch_price[:, at],
            "price": outcome.priced.price[:, at],
            "in_period": outcome.in_period[:, at],
            "at_cap": at_administered_cap(outcome, at),
            "hops": [_hops(outcome, row, at) for row in range(len(history.regions))],
        }
    )


def _hops(outcome: Outcome, row: int, at: int) -> float:
    """How far the limit came: 0 for the region's own, and NaN for none. A path that is not known is at least 1."""
    if path := outcome.priced.path_at(row, at):
        return len(path) - 1
    return 1 if Cause(outcome.priced.cause[row, at]).is_scaling else np.nan


@dataclass(frozen=True)
class _Route:
    """One arrow of the picture: the regulated links between two regions, or one market link."""

    corridor: Corridor
    links: list[LinkFlow]
    regulated: bool

    def residue_per_hour(self, prices: "pd.Series[float]", at: int) -> float:
        return sum(_residue_per_hour(link, prices, at) for link in self.links) if self.links else np.nan


def _routes(history: History, outcome: Outcome, at: int) -> list[_Route]:
    flowing = [link for link in links_under(history.links, outcome.scenario) if not np.isnan(link.flow_mw[at])]
    routes = []
    for pair, corridor in corridors_under(history, outcome.scenario).items():
        if not np.isnan(corridor.flow_mw[at]):
            own = [link for link in flowing if link.regulated[at] and link.regions == set(pair)]
            routes.append(_Route(corridor, own, regulated=True))
    for link in flowing:
        if not link.regulated[at]:
            alone = Corridor(link.from_region, link.to_region, link.flow_mw, average_factor(*link.end_flows_mw()))
            routes.append(_Route(alone, [link], regulated=False))
    return routes


def link_rows(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    """Regulated links netted by pair of regions, and each market link. The factor is MW received per MW sent.

    The residues before and after follow from this interval's own prices, and the flows that scaled them.
    """
    settled = {residue.link.name: residue.after[at] / INTERVAL_HOURS for residue in link_residues(history, outcome)}
    before = pd.Series(outcome.price_before[:, at], history.regions)
    after = pd.Series(outcome.priced.price[:, at], history.regions)
    rows = [
        {
            **_flow(route.corridor, at),
            "links": ", ".join(link.name for link in route.links),
            "regulated": route.regulated,
            "residue_before_per_hour": route.residue_per_hour(before, at),
            "residue_after_per_hour": route.residue_per_hour(after, at),
            "residue_as_settled_per_hour": np.sum([settled.get(link.name, np.nan) for link in route.links] or np.nan),
        }
        for route in _routes(history, outcome, at)
    ]
    return pd.DataFrame(rows, columns=_LINK_COLUMNS)


def residues_by_hop(history: History, outcome: Outcome, at: int) -> pd.DataFrame:
    """The residue of each of `link_rows`, in $/h, as a limit spreads. A column is the hops it has come, from -1."""
    regions, routes = region_rows(history, outcome, at).set_index("region"), _routes(history, outcome, at)
    residues = {}
    for hops in range(-1, int(regions["hops"].fillna(0).max()) + 1):
        prices = regions["original_price"].where(regions["hops"] > hops, regions["price"])
        residues[hops] = [route.residue_per_hour(prices, at) for route in routes]
    return pd.DataFrame(residues)


def links_without_flows(regions: pd.DataFrame, links: pd.DataFrame, at: pd.Timestamp) -> dict[tuple[str, str], str]:
    """Between the priced regions that `link_rows` does not join."""
    return links_left_out(regions["region"][regions["price"].notna()], links[["exporter", "importer"]].to_numpy(), at)


def _flow(corridor: Corridor, at: int) -> dict[str, object]:
    start, end = corridor.from_region, corridor.to_region
    flow_mw, irlf = corridor.flow_mw[at], corridor.irlf[at]
    if flow_mw < 0:
        return {"exporter": end, "importer": start, "flow_mw": -flow_mw, "loss_factor": irlf}
    return {"exporter": start, "importer": end, "flow_mw": flow_mw, "loss_factor": 1 / irlf}


def _residue_per_hour(link: LinkFlow, prices: "pd.Series[float]", at: int) -> float:
    from_price, to_price = prices.reindex([link.from_region, link.to_region]).to_numpy()[:, None]
    return float(money.residue_per_hour(link, from_price, to_price)[at])


def held_runs(history: History, outcome: Outcome) -> pd.DataFrame:
    """Each region's unbroken stretches of the range in which the administered cap applied."""
    times, held = history.times[history.shown], outcome.in_period[:, history.shown]
    return pd.concat(runs_of(times[own]).assign(region=name) for name, own in zip(history.regions, held, strict=True))


def strip_prices(loaded: Loaded, outcome: Outcome) -> pd.DataFrame:
    """By interval: the highest dispatch price, the cap, and the highest final price of the regions that it holds."""
    return pd.DataFrame(
        {
            "highest_price": loaded.by_interval(loaded.history.energy.dispatch_price).max(axis=1),
            "capped_price": loaded.by_interval(np.where(outcome.in_period, outcome.priced.price, np.nan)).max(axis=1),
            "administered_cap": outcome.limits.administered_cap[loaded.shown],
        }
    )


def cap_to_try(loaded: Loaded, outcome: Outcome) -> tuple[str, int] | None:
    """Where no limit changed a price: the region with the highest, and a round cap that a tenth of its prices pass."""
    prices = loaded.by_interval(loaded.history.energy.dispatch_price)
    if len(affected(loaded.history, outcome)) or prices.isna().all(axis=None):
        return None
    region = str(prices.max().idxmax())
    return region, max(int(prices[region].quantile(0.9) // 10 * 10), 10)
