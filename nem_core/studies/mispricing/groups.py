"""Units whose mis-pricing moves together, as one row of the heatmap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.rules.units import UNKNOWN

ALIKE_WITHIN = 0.1
"""Two units move together if their MPAs differ, over all buckets, by less than this share of the larger's."""
_LONGEST_NAME = 34


@dataclass(frozen=True)
class Group:
    region: str
    duids: tuple[str, ...]
    """Worst first."""


def group_units(mean_mpa: pd.DataFrame) -> list[Group]:
    """Rows are (region, duid), worst first within region. The worst unit left takes those that are like it."""
    groups = []
    for region, rows in mean_mpa.groupby(level="region", sort=False):
        values, duids = rows.fillna(0).to_numpy(), rows.index.get_level_values("duid")
        while len(duids):
            alike = abs(values - values[0]).sum(axis=1) <= ALIKE_WITHIN * abs(values[0]).sum()
            groups.append(Group(str(region), tuple(duids[alike])))
            values, duids = values[~alike], duids[~alike]
    return groups


def group_name(group: Group, stations: "pd.Series[str]", sizes: pd.DataFrame) -> str:
    """`stations` is by DUID, and `sizes` is by constraint and DUID."""
    name = group.duids[0]
    if len(group.duids) > 1:
        own = [duid if stations[duid] == UNKNOWN else _short(stations[duid]) for duid in group.duids]
        name = ", ".join(dict.fromkeys(own))
        if len(name) > _LONGEST_NAME:
            name = name[: _LONGEST_NAME - 1].rstrip(", ") + "…"
        name += f" ({len(group.duids)} units)"
    totals = sizes.reindex(columns=list(group.duids)).sum(axis=1)
    return f"{name} · {totals.idxmax()}" if np.any(totals > 0) else name


def _short(station: str) -> str:
    words = [word for word in station.split() if word.lower() not in ("power", "station", "farm", "(simulated)")]
    name = " ".join(words) or station
    return name.title() if name.isupper() and len(words) < len(station.split()) else name
