"""Units whose mis-pricing moves together, as one row of the heatmap."""

from dataclasses import dataclass

import pandas as pd

from nem_core.studies.meanings import NO_CONSTRAINT

ALIKE_WITHIN = 0.1
"""Two units move together if their MPAs differ, over all buckets, by less than this share of the larger's."""


@dataclass(frozen=True)
class Group:
    region: str
    duids: tuple[str, ...]
    """Worst first."""


def group_units(mean_mpa: pd.DataFrame) -> list[Group]:
    """Rows are (region, duid), worst first within region. The worst unit left takes those that are like it."""
    groups = []
    for region, rows in mean_mpa.groupby(level="region", sort=False):
        values = rows.fillna(0).to_numpy()
        duids = rows.index.get_level_values("duid").to_numpy()
        while len(duids):
            alike = abs(values - values[0]).sum(axis=1) <= ALIKE_WITHIN * abs(values[0]).sum()
            groups.append(Group(str(region), tuple(duids[alike])))
            values = values[~alike]
            duids = duids[~alike]
    return groups


def main_constraint(group: Group, sizes: pd.DataFrame) -> str | None:
    """The one that moved its units most, unless more is unexplained. `sizes` is by constraint and DUID."""
    totals = sizes.reindex(columns=list(group.duids)).sum(axis=1)
    return str(totals.idxmax()) if totals.any() and totals.idxmax() != NO_CONSTRAINT else None


def main_constraints(groups: list[Group], sizes: pd.DataFrame) -> pd.DataFrame:
    """Those of some groups, with the one that moved all their units most first."""
    totals = sizes.reindex(columns=[duid for group in groups for duid in group.duids]).sum(axis=1)
    is_main = totals.index.isin([main_constraint(group, sizes) for group in groups])
    return totals[is_main].nlargest(30).index.to_frame(index=False, name="constraint")
