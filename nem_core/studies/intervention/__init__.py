"""Published interventions: the pricing run beside the target run."""

from collections.abc import Sequence
from enum import StrEnum

import pandas as pd

from nem_core.market import ENERGY, FCAS, INTERVAL, INTERVAL_HOURS, Run, Span, runs_of, span_of
from nem_core.rules.constraints import NOT_NETWORK_PREFIXES
from nem_core.store import Store, constraints, regions, runs

LEAST_DRIFT_MW = 1.0
_KEY = ["interval_end", "region"]


class Evidence(StrEnum):
    """What ties a drift to its constraint."""

    NAMES_UNIT = "its id names the unit"
    ONLY_ONE = "it alone is not in the pricing run"
    SEVERAL = "several are not in the pricing run"
    NONE = "none is seen"


def _both_runs(store: Store, span: Span, markets: Sequence[str]) -> pd.DataFrame:
    """Each market's RRP in the two runs, in the intervals that have both."""

    def prices_of(run: Run, within: Span, name: str) -> pd.DataFrame:
        found = regions.prices_by_market(store, within, run, markets, ["rrp"])
        rows = pd.concat(own.assign(market=market) for market, own in found.items())
        return rows[[*_KEY, "market", "rrp"]].rename(columns={"rrp": name})

    target = prices_of(Run.TARGET, span, "target_run_price")
    pricing = prices_of(Run.PRICING, span_of(target["interval_end"]), "pricing_run_price")
    return pricing.merge(target, on=[*_KEY, "market"])


def run_prices(store: Store, span: Span, market: str = ENERGY) -> pd.DataFrame:
    """Intervals that have both runs. `cost` is what the pricing run's price adds to demand's bill, in $."""
    rows = _both_runs(store, span, [market]).drop(columns="market")
    span = span_of(rows["interval_end"])
    rows["difference"] = rows["pricing_run_price"] - rows["target_run_price"]
    times = rows["interval_end"].drop_duplicates()
    rows["episode"] = (times.diff() != INTERVAL).cumsum().reindex(rows.index).ffill().astype(int)
    if market == ENERGY:
        rows = rows.merge(regions.demand(store, span, Run.PHYSICAL)[[*_KEY, "demand_mw"]], "left", _KEY)
        rows["cost"] = rows["difference"] * rows["demand_mw"] * INTERVAL_HOURS
    return rows


def episodes(energy_rows: pd.DataFrame) -> pd.DataFrame:
    """Each unbroken run of intervals under intervention."""
    groups = energy_rows.groupby("episode")
    times = groups["interval_end"]
    columns = {"first_interval": times.min(), "last_interval": times.max(), "intervals": times.nunique()}
    return pd.DataFrame(columns).assign(cost=groups["cost"].sum(skipna=False)).reset_index()


def costs_by_region(energy_rows: pd.DataFrame) -> pd.DataFrame:
    return energy_rows.groupby("region", as_index=False)[["cost"]].sum(skipna=False)


def regions_by_gap(rows: pd.DataFrame) -> "pd.Series[float]":
    """Each region's mean distance between the runs' prices, or zero where it is not known."""
    return (rows["pricing_run_price"] - rows["target_run_price"]).abs().groupby(rows["region"]).mean().fillna(0)


def mean_prices(store: Store, span: Span) -> pd.DataFrame:
    """Each run's mean price by market and region, over the intervals that have both."""
    groups = _both_runs(store, span, (ENERGY, *FCAS)).dropna().groupby(["market", "region"], sort=False)
    means = groups[["pricing_run_price", "target_run_price"]].mean()
    difference = means["pricing_run_price"] - means["target_run_price"]
    return means.assign(difference=difference, intervals=groups.size()).reset_index()


def drifts(store: Store, span: Span) -> pd.DataFrame:
    """Units and links that the runs dispatched differently, each with the constraint that drove it, if that shows."""
    rows = runs.drifts(store, span, LEAST_DRIFT_MW)
    binding = constraints.binding(store, span)
    only_there = binding.groupby("constraint")["binds_only_in_target_run"].transform("all").astype(bool)
    binding = binding[only_there & ~binding["constraint"].str.startswith(NOT_NETWORK_PREFIXES)]
    starts = runs_of(runs.intervened(store, span))["first"]
    found = []
    for subject, at in zip(rows["subject"], rows["furthest_at"], strict=True):
        # A drift outlasts its cause, but not its episode.
        so_far = Span(starts[starts <= at].max(), at)
        found.append(_driver(subject, binding[so_far.holds(binding["interval_end"])]))
    return rows.join(pd.DataFrame(found, columns=["constraint", "evidence"], dtype="str"))


def _driver(subject: str, in_target_run_alone: pd.DataFrame) -> tuple[str | None, Evidence]:
    """No file marks an intervention constraint, but the pricing run goes without it, or its id names its unit.

    One that merely binds in the target run alone is as likely to be an effect of the drift as its cause.
    """
    names = in_target_run_alone["constraint"]
    if len(own := names[names.str.startswith(f"#{subject}_")]):
        return own.iloc[-1], Evidence.NAMES_UNIT
    lacked = names[in_target_run_alone["absent_from_pricing_run"]].unique()
    if len(lacked) == 1:
        return lacked[0], Evidence.ONLY_ONE
    return None, Evidence.SEVERAL if len(lacked) else Evidence.NONE
