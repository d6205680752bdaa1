"""Each direction's residue on metered flow, and what its holders are paid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, Bools, Floats, Run, Span, span_of
from nem_core.rules import residues as rules
from nem_core.rules.administered import money
from nem_core.rules.administered.corridors import LinkFlow, parallel_links
from nem_core.rules.administered.history import History
from nem_core.store import Store, regions
from nem_core.store.caching import kept_until_written
from nem_core.studies.administered.history import load_history
from nem_core.studies.grid import Grid
from nem_core.studies.residues import words

_TYPES = {
    "interval_end": "datetime64[us]",
    "from_region": "str",
    "to_region": "str",
    "flow_mw": "float",
    "residue": "float",
    "paid_to_holders": "float",
    "basis": "str",
    "loop_netting_assumed": "bool",
}


@dataclass(frozen=True)
class Billed:
    rows: pd.DataFrame
    """For each interval and corridor, the direction of its net flow, and any other direction that the loop pays."""
    notes: list[str]


@kept_until_written
def billed_residues(store: Store, span: Span) -> Billed:
    loaded = load_history(store, span)
    history = loaded.history
    prices = dict(zip(history.regions, money.settled_prices(history.energy.rrp, history), strict=True))
    links, is_metered = _on_meters(history.settled_links, _metered_flows_mw(store, history))
    corridors = rules.corridor_residues(links, prices)
    paid = rules.paid_to_holders(corridors, prices, history.times)
    parts = [
        part
        for corridor in corridors
        for part in _direction_rows(history, corridor, paid, is_metered[frozenset(corridor.export_mw)])
    ]
    rows = pd.concat(parts or [pd.DataFrame(columns=list(_TYPES))]).astype(_TYPES)
    rows = rows.sort_values("interval_end", kind="stable", ignore_index=True)
    return Billed(rows, words.billing_notes(loaded, rows, int((rows["basis"] == rules.Basis.TARGET).sum())))


def _metered_flows_mw(store: Store, history: History) -> dict[str, Floats]:
    """By link. A reading is taken as its interval starts, so the next interval's row has the one for its end."""
    rows = regions.metered_flows(store, span_of(history.times).widened(INTERVAL, INTERVAL), Run.PHYSICAL)
    names = tuple(link.name for link in history.settled_links)
    at_start_mw = Grid(rows, "interconnector", history.times, names)["metered_mw"]
    at_end_mw = Grid(rows, "interconnector", history.times + INTERVAL, names)["metered_mw"]
    return dict(zip(names, rules.mean_metered_mw(at_start_mw, at_end_mw), strict=True))


def _on_meters(
    links: Sequence[LinkFlow], metered_mw: dict[str, Floats]
) -> tuple[list[LinkFlow], dict[frozenset[str], Bools]]:
    """The links with metered flows in place of targets, and when that is so. A corridor is all on one basis."""
    is_metered = {}
    for parallel in parallel_links(links):
        lacks_meter = [rules.carries_regulated_flow(link) & np.isnan(metered_mw[link.name]) for link in parallel]
        is_metered[parallel[0].regions] = ~np.any(lacks_meter, axis=0)
    on_meters = []
    for link in links:
        takes_meter = is_metered[link.regions] & rules.carries_regulated_flow(link)
        on_meters.append(replace(link, flow_mw=np.where(takes_meter, metered_mw[link.name], link.flow_mw)))
    return on_meters, is_metered


def _direction_rows(
    history: History, corridor: rules.CorridorResidue, paid: dict[rules.Direction, Floats], is_metered: Bools
) -> Iterator[pd.DataFrame]:
    is_netted = corridor.is_in_loop & rules.loop_is_netted(history.times)
    for (exporter, importer), flows_this_way in corridor.directions().items():
        has_row = flows_this_way | (paid[exporter, importer] > 0)
        at = np.flatnonzero(has_row[history.shown]) + history.shown.start
        yield pd.DataFrame(
            {
                "interval_end": history.times[at],
                "from_region": exporter,
                "to_region": importer,
                "flow_mw": np.where(flows_this_way, abs(corridor.flow_mw), 0)[at],
                "residue": np.where(flows_this_way, corridor.residue, 0)[at],
                "paid_to_holders": paid[exporter, importer][at],
                "basis": pd.Index([rules.Basis.TARGET, rules.Basis.METERED], dtype="str").take(
                    is_metered[at].astype(int)
                ),
                "loop_netting_assumed": is_netted[at],
            }
        )
