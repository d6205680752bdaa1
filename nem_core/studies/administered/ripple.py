"""One interval of a what-if, as a table of regions and a table of the flows between them."""

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL_HOURS, Ints, runs_of
from nem_core.rules.administered.corridors import Corridor
from nem_core.rules.administered.history import History
from nem_core.rules.administered.pricing import Cause
from nem_core.rules.administered.scenario import corridors_under
from nem_core.rules.administered.whatif import Outcome
from nem_core.rules.losses.regulated import average_factor
from nem_core.studies.administered.history import Loaded
from nem_core.studies.administered.residues import Residue, link_residues

_LINK_COLUMNS = [
    *("exporter", "importer", "links", "regulated", "flow_mw", "loss_factor"),
    *("residue_before_per_hour", "residue_after_per_hour"),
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
    """Regulated links netted by pair of regions, and each market link. The factor is MW received per MW sent."""
    flowing = [residue for residue in link_residues(history, outcome) if not np.isnan(residue.link.flow_mw[at])]
    rows = []
    for pair, corridor in corridors_under(history, outcome.scenario).items():
        own = [residue for residue in flowing if residue.link.regulated[at] and residue.link.regions == set(pair)]
        if not np.isnan(corridor.flow_mw[at]):
            rows.append(_link_row(corridor, own, at) | {"regulated": True})
    for residue in flowing:
        link = residue.link
        if not link.regulated[at]:
            alone = Corridor(link.from_region, link.to_region, link.flow_mw, average_factor(*link.end_flows_mw()))
            rows.append(_link_row(alone, [residue], at) | {"regulated": False})
    return pd.DataFrame(rows, columns=_LINK_COLUMNS)


def _link_row(corridor: Corridor, residues: list[Residue], at: int) -> dict[str, object]:
    exporter, importer, loss_factor = corridor.from_region, corridor.to_region, 1 / corridor.irlf[at]
    if corridor.flow_mw[at] < 0:
        exporter, importer, loss_factor = importer, exporter, corridor.irlf[at]
    row = {"exporter": exporter, "importer": importer, "flow_mw": abs(corridor.flow_mw[at]), "loss_factor": loss_factor}
    row["links"] = ", ".join(residue.link.name for residue in residues)
    if residues:
        row["residue_before_per_hour"] = sum(residue.before[at] for residue in residues) / INTERVAL_HOURS
        row["residue_after_per_hour"] = sum(residue.after[at] for residue in residues) / INTERVAL_HOURS
    return row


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
