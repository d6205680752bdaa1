"""Each unbroken run of flow from a dearer region to a cheaper one, and what forced it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL, Span, span_of
from nem_core.rules.administered.corridors import parallel_links
from nem_core.rules.administered.history import History
from nem_core.rules.prices import counter_price as rules
from nem_core.rules.prices.counter_price import Reason
from nem_core.rules.prices.separation import Caveat, Hold
from nem_core.rules.residues import carries_regulated_flow, corridor_residues
from nem_core.store import Store
from nem_core.store.caching import kept_until_written
from nem_core.studies.administered.history import load_history
from nem_core.studies.months import months_of
from nem_core.studies.prices.congestion import contributions, held_parts
from nem_core.studies.prices.separation import separation_rows
from nem_core.studies.residues.billed import billed_residues

COLUMNS = [
    *("first_interval", "last_interval", "from_region", "to_region", "intervals", "residue"),
    *("reason", "constraint", "intervals_explained", "source", "other_constraints", "named_limit", "worst_interval"),
]
_LINK = ["interval_end", "interconnector"]


@dataclass(frozen=True)
class Months:
    """Constraints are worked out a month at a time, so runs are too."""

    spans: list[Span]
    """Those that have flow against the price."""
    worst_interval: pd.Timestamp


def months_with_runs(store: Store, span: Span) -> Months:
    flows = _flows_against_the_price(store, span)
    if flows.empty:
        return Months([], span.first)
    whole = span_of(billed_residues(store, span).rows["interval_end"])
    spans = months_of(pd.DatetimeIndex(flows["interval_end"]), whole)
    return Months(spans, flows["interval_end"].iloc[int(flows["loss_per_hour"].argmax())])


def counter_price_runs(store: Store, span: Span, month: Span) -> pd.DataFrame:
    """The runs in one month of a range, the most negative residue first.

    `reason` is the one behind most of the run's price gap times flow. Where that is a constraint, `constraint` pushed
    hardest, or is blank if the data cannot name it. `intervals_explained` counts those in which the cause held.
    `named_limit` is the constraint that AEMO named for the link's limit, which may be only one of those that pushed.
    """
    flows = _flows_against_the_price(store, span)
    flows = flows[month.holds(flows["interval_end"])]
    links = separation_rows(store, month)
    flows = _with_reasons(flows, links)
    by_run = flows.groupby("run")
    runs = by_run.agg(
        first_interval=("interval_end", "min"),
        last_interval=("interval_end", "max"),
        from_region=("from_region", "first"),
        to_region=("to_region", "first"),
        intervals=("interval_end", "size"),
    )
    runs["residue"] = by_run["residue"].sum(skipna=False)
    runs["worst_interval"] = flows["interval_end"][by_run["loss_per_hour"].idxmax()].to_numpy()
    runs = runs.join(_causes(flows, _pushes(store, flows, links)))
    return runs.sort_values("residue", kind="stable", ignore_index=True)[COLUMNS]


@kept_until_written
def _flows_against_the_price(store: Store, span: Span) -> pd.DataFrame:
    """By direction and interval, numbered by `run`. Targets and five-minute prices decide, as in dispatch."""
    parts = list(_by_direction(load_history(store, span).history))
    if not parts:
        return pd.DataFrame()
    flows = pd.concat(parts, ignore_index=True)
    follows_on = flows.groupby(["from_region", "to_region"])["interval_end"].diff() == INTERVAL
    flows["run"] = (~follows_on).cumsum()
    # The meter can have the other direction, so the residue is the corridor's either way.
    billed = billed_residues(store, span).rows
    billed = billed[billed["interval_end"].isin(flows["interval_end"])]
    both_ways = pd.concat([billed, billed.rename(columns={"from_region": "to_region", "to_region": "from_region"})])
    key = ["interval_end", "from_region", "to_region"]
    return flows.join(both_ways.groupby(key)["residue"].sum(skipna=False), on=key)


def _by_direction(history: History) -> Iterator[pd.DataFrame]:
    """Of parallel links, the one that carried most in that direction stands for the corridor."""
    prices = dict(zip(history.regions, history.energy.rrp, strict=True))
    for links in parallel_links(link for link in history.settled_links if link.regulated.any()):
        if not links[0].regions <= set(prices):
            continue
        (corridor,) = corridor_residues(links, prices)
        link_mw = np.array([np.where(carries_regulated_flow(link), link.flow_mw, 0) for link in links])
        for (exporter, importer), flows_this_way in corridor.directions().items():
            gap = prices[importer] - prices[exporter]
            is_against = flows_this_way & (corridor.flow_mw != 0) & rules.is_against(gap)
            at = np.flatnonzero(is_against[history.shown]) + history.shown.start
            signs = np.array([1 if link.from_region == exporter else -1 for link in links])
            main = (signs[:, None] * link_mw[:, at]).argmax(axis=0)
            yield pd.DataFrame(
                {
                    "interval_end": history.times[at],
                    "from_region": exporter,
                    "to_region": importer,
                    "interconnector": pd.Index([link.name for link in links]).take(main),
                    "sign": signs[main],
                    "flow_mw": abs(corridor.flow_mw[at]),
                    "loss_per_hour": -gap[at] * abs(corridor.flow_mw[at]),
                }
            )


def _held_by_constraint(links: pd.DataFrame) -> "pd.Series[bool]":
    """By one, such as for FCAS, that AEMO's adjustment leaves out. Its part of the gap is the remainder."""
    return links["hold"].isin([Hold.FCAS, Hold.OTHER])


def _with_reasons(flows: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    own = flows[_LINK].merge(links, "left", _LINK).set_index(flows.index)
    constrained = own["congestion_part"].fillna(0) + own["remainder"].where(_held_by_constraint(own), 0)
    flow_mw, gap, losses, congestion = (
        (flows["sign"] * figure).to_numpy(float)
        for figure in (own["flow_mw"], own["price_gap"], own["loss_part"], constrained)
    )
    is_loaded = ~np.isnan(gap) & (own["caveat"] != Caveat.NOT_LOADED).to_numpy()
    return flows.assign(
        reason=rules.reasons(flow_mw, gap, losses, congestion, is_loaded), named_limit=own["constraint"]
    )


def _pushes(store: Store, flows: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Each constraint that pushed a forced flow against the price, with its part of the gap times the flow."""
    forced = flows[flows["reason"] == Reason.CONSTRAINT]
    if forced.empty:
        return forced.assign(constraint="", source="", push_per_hour=0.0)
    parts = pd.concat([contributions(store, links), held_parts(store, links[_held_by_constraint(links)])])
    rows = forced.merge(parts, on=_LINK)
    along_flow = rows["sign"] * rows["contribution"]
    return rows.assign(push_per_hour=-along_flow * rows["flow_mw"])[rules.is_against(along_flow.to_numpy())]


def _causes(flows: pd.DataFrame, pushes: pd.DataFrame) -> pd.DataFrame:
    """By run."""
    causes = _ranked(flows, "reason", "loss_per_hour").drop_duplicates("run").set_index("run")
    constraints = _ranked(pushes, "constraint", "push_per_hour")
    is_main = ~constraints["run"].duplicated() & (constraints["run"].map(causes["reason"]) == Reason.CONSTRAINT)
    is_named = constraints["constraint"].notna()
    main = constraints[is_main & is_named].set_index("run")
    has_reason = causes["reason"].isin([Reason.LOSSES, Reason.NOT_IN_DISPATCH])
    explained = causes["intervals_explained"].where(has_reason, main["intervals_explained"])
    sources = pushes.drop_duplicates(["run", "constraint", "source"]).merge(
        main.reset_index(), on=["run", "constraint"]
    )
    limits = _ranked(flows[flows["reason"] == Reason.CONSTRAINT], "named_limit", "loss_per_hour")
    return causes.assign(
        named_limit=limits.groupby("run")["named_limit"].first().where(causes["reason"] == Reason.CONSTRAINT),
        constraint=main["constraint"],
        intervals_explained=explained.astype("Int64"),
        source=sources.groupby("run")["source"].min(),  # "inferred" if any part is
        other_constraints=constraints[~is_main & is_named].groupby("run")["constraint"].agg(", ".join),
    )


def _ranked(rows: pd.DataFrame, cause: str, weight: str) -> pd.DataFrame:
    """Each run's causes, the weightiest first."""
    groups = rows.groupby(["run", cause], dropna=False)
    ranked = groups.agg(weight=(weight, "sum"), intervals_explained=("interval_end", "nunique"))
    return ranked.sort_values("weight", ascending=False, kind="stable").reset_index()
