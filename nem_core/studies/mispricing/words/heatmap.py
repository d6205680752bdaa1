"""The heatmap's sentences, and the names of its rows."""

from collections.abc import Mapping, Sequence

import pandas as pd

from nem_core.market import Span
from nem_core.rules.units import LOAD, UNKNOWN
from nem_core.studies.mispricing.groups import ALIKE_WITHIN, Group
from nem_core.studies.mispricing.heatmap import CURTAILED, Heatmap, Measure, Row
from nem_core.studies.mispricing.words.curtailment import energy
from nem_core.wording import count, days_of, dollars, duration, listed, moment, sentence_case

GROUPS = (
    "A name that ends in +2 stands for that unit and two more that move with it. Added up over all the cells, "
    f"each one's difference from the named unit is within {ALIKE_WITHIN:.0%} of that unit's MPA. "
    "In one cell it can be far more."
)
_CELLS = {
    Measure.MEAN_MPA: "the mean MPA",
    Measure.SHARE: "the share of intervals that were mis-priced",
    Measure.LOCAL_PRICE: "the mean local price",
    Measure.DOLLARS: "MPA times the energy sent out",
    Measure.NETWORK_CURTAILMENT: "the mean MW that the network took",
    Measure.CURTAILMENT: "the mean MW curtailed, for any cause,",
}
_MOST_NAMED = 12


def headline(found: Heatmap, groups: Sequence[Group], is_open: bool, is_filtered: bool) -> str:
    """What stands out in the rows that are shown, and what a cell is. With `is_open` they are one group's units."""
    units = [(group.region, duid) for group in groups for duid in group.duids]
    league = found.league[pd.MultiIndex.from_frame(found.league[["region", "duid"]]).isin(units)]
    among = count(found.league["duid"].nunique(), "mis-priced unit")
    shown = ""
    if is_open:
        among = f"this group's {count(len(units), 'unit')}"
    elif len(units) < len(found.league):
        shown = f" The worst {count(len(groups), 'row')} are shown, with {count(len(units), 'unit')}."
    finding = _finding(found.measure, league, found.cells.loc[units], among)
    when = "in one hour of the day" if found.bucket is None else f"over {duration(found.bucket)}"
    opening = f"Under these filters, {finding}" if is_filtered else sentence_case(finding)
    zoom = "" if found.bucket is None else ", or drag across a stretch to zoom"
    return f"{opening} Each cell is {_CELLS[found.measure]} {when}.{shown} Click a row to open it{zoom}."


def _finding(measure: Measure, league: pd.DataFrame, cells: pd.DataFrame, among: str) -> str:
    by_unit = cells.droplevel("region").dropna(how="all")
    if measure is Measure.SHARE:
        unit = league.iloc[int(league["mispriced_intervals"].argmax())]
        return (
            f"of the units shown, {unit['duid']} was mis-priced most often: in {unit['mispriced_intervals']:,} of "
            f"{count(unit['covered_intervals'], 'interval')}."
        )
    if measure is Measure.LOCAL_PRICE and len(by_unit):
        lowest = by_unit.min(axis=1)
        return f"of the units shown, {lowest.idxmin()} has the lowest cell, at {dollars(lowest.min())}/MWh."
    if measure is Measure.DOLLARS and len(by_unit):
        totals = by_unit.sum(axis=1)
        place = int(totals.abs().argmax())
        return (
            f"of the units shown, {totals.index[place]} has the largest sum of known cells, "
            f"at {dollars(totals.iloc[place], 0)}."
        )
    worst = league.iloc[0]
    if measure in CURTAILED:
        to = " to the network" if measure is Measure.NETWORK_CURTAILMENT else ""
        if not worst["lost_mwh"]:
            return f"no farm shown is known to have lost output{to}."
        return f"of the farms shown, {worst['duid']} lost the most{to}: {energy(worst['lost_mwh'])}, where known."
    return (
        f"the worst of {among} is {worst['duid']}, with a mean absolute MPA of "
        f"{dollars(worst['mean_absolute_mpa'])}/MWh over {count(worst['covered_intervals'], 'interval')}. It was "
        f"constrained off in {worst['constrained_off_intervals']:,} and on in {worst['constrained_on_intervals']:,}."
    )


def zoom_label(span: Span) -> str:
    last = f"{span.last:%H:%M}" if span.first.date() == span.last.date() else moment(span.last)
    return f"{moment(span.first)} to {last}"


def named_rows(
    found: Heatmap, main: Mapping[Group, str | None], meanings: Mapping[str, str], month: Span | None
) -> list[Row]:
    """`main` has each group's main constraint. They are those of a `month`, if the heatmap covers more."""
    units = found.league.drop_duplicates("duid")
    stations = dict(zip(units["duid"], units["station"], strict=True))
    loads = set(units.loc[units["unit_type"] == LOAD, "duid"])
    during = f" of {days_of(month)}" if month else ""
    rows = []
    for group, constraint in main.items():
        leader, *others = group.duids
        name = leader + (" (load)" if leader in loads else "") + (f" +{len(others)}" if others else "")
        about = [f"{_members(group, stations)}, in {group.region}"]
        if constraint:
            about += [f"Main constraint{during}: {constraint}", sentence_case(meanings[constraint])]
        else:
            about.append(f"No main constraint{during} is known")
        rows.append(Row(group, name, tuple(about)))
    return rows


def _members(group: Group, stations: Mapping[str, str]) -> str:
    leader, *others = group.duids
    first = leader if stations[leader] in (UNKNOWN, leader) else f"{leader} at {stations[leader]}"
    if len(others) > _MOST_NAMED:
        others[_MOST_NAMED:] = [f"{len(others) - _MOST_NAMED} more"]
    return listed([first, *others])
