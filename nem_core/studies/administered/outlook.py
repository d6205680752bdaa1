"""When a period would start and end, from what had been published by some time."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from nem_core.errors import InputError
from nem_core.market import DAY, ENERGY, INTERVAL, Floats, Span, runs_of
from nem_core.rules.administered import cumulative
from nem_core.rules.administered.cumulative import Clock
from nem_core.rules.administered.history import History
from nem_core.rules.administered.outlook import prices_that_trigger, project
from nem_core.rules.administered.scenario import Scenario, limits_at
from nem_core.rules.administered.trigger import shown_by_fcas_flags
from nem_core.rules.administered.whatif import Outcome, every_market, what_if
from nem_core.rules.settings import PriceLimits, price_limits
from nem_core.store import Store, forecasts, revisions, standing
from nem_core.studies.administered.history import Loaded, history_up_to
from nem_core.studies.administered.periods import ANY_FCAS
from nem_core.studies.administered.prices import cumulative_prices
from nem_core.studies.grid import Grid, first_known, to_five_minutes

COLUMNS = ["interval_end", "region", "price", "cumulative_price", "in_period", "source", "leaving_price", "threshold"]
NEXT_HOURS = pd.Timedelta(hours=6)


class Source(StrEnum):
    FIVE_MINUTE = "5-minute"
    THIRTY_MINUTE = "30-minute"
    ASSUMED = "assumed"


@dataclass(frozen=True)
class Plan:
    """What to take the future to be."""

    price: float | None = None
    """For whatever the forecasts do not cover."""
    with_forecasts: bool = True
    threshold: float | None = None
    least: pd.Timedelta = 2 * DAY
    """How far to look with a `price`."""


@dataclass(frozen=True)
class Past:
    """By region. One whose week is not known has no `weeks` entry."""

    weeks: dict[str, Floats]
    in_period: dict[str, bool]
    fcas_periods: dict[str, list[str]] = field(default_factory=dict)
    is_spread_evenly: bool = False
    """Whether prices that are not loaded are assumed to share the rest of AEMO's sum."""
    may_be_capped: bool = False

    def week(self, region: str) -> Floats:
        return self.weeks.get(region, np.full(cumulative.WINDOW_INTERVALS, np.nan))


@dataclass(frozen=True)
class Outlook:
    at: pd.Timestamp
    plan: Plan
    past: Past
    rows: pd.DataFrame
    now: pd.DataFrame
    """By region: where energy's sum stands, and the steady and average prices that would trigger. Blank is unknown."""
    runs: dict[Source, Any]
    """The name of each forecast run that was used."""
    threshold_known_until: pd.Timestamp | None
    """Only if the outlook goes beyond it."""

    @property
    def shares_of_threshold(self) -> "pd.Series[float]":
        return self.now["cumulative_price"] / self.now["threshold"]

    @property
    def highest_region(self) -> str:
        return str(self.rows.groupby("region")["cumulative_price"].max().fillna(0).idxmax())


def outlook(store: Store, at: pd.Timestamp, plan: Plan) -> Outlook:
    if plan.price is not None and not np.isfinite(plan.price):
        raise InputError(f"The price cannot be {plan.price}. Give an amount in $/MWh.")
    now = at.floor(INTERVAL)
    scenario = Scenario(threshold=plan.threshold)
    past = _past(store, now, scenario)
    runs = _forecast_runs(store, at) if plan.with_forecasts else {}
    names = tuple(sorted({*past.in_period, *(region for run in runs.values() for region in run["region"])}))
    ends = [now if plan.price is None else now + plan.least, *(run["interval_end"].max() for run in runs.values())]
    times = pd.date_range(now, max(*ends, now + NEXT_HOURS), freq=INTERVAL)
    clock = cumulative.make_clock(times)
    dated = price_limits(times, standing.price_limits(store))
    limits = limits_at(dated, scenario, clock, clock.per_trading_interval[0])

    parts = [_projected(name, _future(name, runs, plan, times[1:], limits), past, clock, limits) for name in names]
    rows = pd.concat(parts or [pd.DataFrame(columns=COLUMNS)]).dropna(subset="price")
    rows = rows[rows["interval_end"] <= max(ends)].sort_values(["interval_end", "region"], ignore_index=True)
    states = pd.DataFrame.from_dict({name: _state(name, past, clock, limits) for name in names}, "index")
    run_names = {source: run["run"].iloc[0] for source, run in runs.items()}
    known_until = limits.known_until if times[-1] > limits.known_until else None
    return Outlook(now, plan, past, rows[COLUMNS], states, run_names, known_until)


def _future(
    region: str, runs: dict[Source, pd.DataFrame], plan: Plan, times: pd.DatetimeIndex, limits: PriceLimits
) -> pd.DataFrame:
    """interval_end, price and source: each price from the best source that has one, within the market's limits."""
    choices = {source: Grid(run, "region", times, (region,))["price"][0] for source, run in runs.items()}
    choices[Source.ASSUMED] = np.full(len(times), np.nan if plan.price is None else plan.price)
    price = np.clip(first_known(*choices.values()), limits.market_floor[1:], limits.market_cap[1:])
    source = np.select([~np.isnan(choice) for choice in choices.values()], list(choices), "")
    return pd.DataFrame({"interval_end": times, "price": price, "source": source})


def _projected(region: str, future: pd.DataFrame, past: Past, clock: Clock, limits: PriceLimits) -> pd.DataFrame:
    is_held = past.in_period.get(region, False)
    found = project(past.week(region), future["price"].to_numpy(), clock, limits.threshold, is_held)
    return future.assign(
        region=region,
        cumulative_price=found.sums / clock.per_trading_interval[1:],
        in_period=pd.Series(found.in_period, dtype="boolean").mask(np.isnan(found.sums) & ~found.in_period),
        leaving_price=found.leaving,
        threshold=limits.threshold[1:],
    )


def _state(region: str, past: Past, clock: Clock, limits: PriceLimits) -> dict[str, object]:
    triggering = prices_that_trigger(past.week(region), clock, limits.threshold, NEXT_HOURS // INTERVAL)
    return {
        "cumulative_price": past.week(region).sum() / clock.per_trading_interval[0],
        "threshold": limits.threshold[0],
        "in_period": past.in_period.get(region, False),
        "steady_price": triggering.min(),
        "average_price": triggering.iloc[-1],
        "averaged_over": triggering.index[-1] * INTERVAL,
        "market_cap": limits.market_cap[0],
    }


def _fcas_periods(history: History, outcomes: dict[str, Outcome]) -> dict[str, list[str]]:
    """By region: the FCAS markets whose own period runs on after the history's last interval."""
    day_goes_on = history.clock.period_end[-1] < history.times[-1] + DAY
    running = pd.DataFrame(index=list(history.regions))
    for market in history.fcas:
        trigger = outcomes[market].trigger
        running[market] = trigger.breached[:, -1] | (trigger.in_period[:, -1] & day_goes_on)
    is_flagged = shown_by_fcas_flags(history, outcomes[ENERGY].limits)[:, -1] & day_goes_on
    running[ANY_FCAS] = is_flagged & ~running.any(axis=1) & ~outcomes[ENERGY].in_period[:, -1]
    return {str(region): list(own.index[own]) for region, own in running.iterrows()}


def _past(store: Store, now: pd.Timestamp, scenario: Scenario) -> Past:
    loaded = history_up_to(store, now)
    history, weeks = loaded.history, {}
    if now not in history.times:
        return Past({}, dict.fromkeys(history.regions, False))
    outcomes = every_market(history, scenario)
    trigger = outcomes[ENERGY].trigger
    at = len(history.times) - 1
    revised = revisions.prices_before_revision(store, Span(now - cumulative.WINDOW + INTERVAL, now))
    both = Grid(revised, "region", history.times, history.regions)
    undone = np.nan_to_num(both["price"] - both["revised"])
    for row, region in enumerate(history.regions):
        if trigger.complete[row, at]:
            total = trigger.sums[row, at] + undone[row].sum()
            weeks[region] = cumulative.window_prices(
                history.energy.pre_ap_price[row] + undone[row], total, history.clock, at
            )
    return Past(
        weeks,
        dict(zip(history.regions, trigger.in_period[:, at].tolist(), strict=True)),
        _fcas_periods(history, outcomes),
        is_spread_evenly=bool((trigger.complete & ~history.energy.cumulative_price.week_is_loaded)[:, at].any()),
        may_be_capped=bool(loaded.may_be_capped[:, at].any()),
    )


def _forecast_runs(store: Store, at: pd.Timestamp) -> dict[Source, pd.DataFrame]:
    runs = {
        Source.FIVE_MINUTE: forecasts.five_minute(store, at),
        Source.THIRTY_MINUTE: to_five_minutes(forecasts.thirty_minute(store, at)),
    }
    return {source: rows for source, rows in runs.items() if len(rows)}


def projected_periods(found: Outlook) -> pd.DataFrame:
    """Each region's first_interval and last_interval in a period, which may be `still_running` at the end."""
    rows, parts = found.rows, []
    for region, own in rows[rows["in_period"].fillna(False)].groupby("region"):
        parts.append(runs_of(pd.DatetimeIndex(own["interval_end"])).assign(region=region))
    periods = pd.concat(parts or [runs_of(pd.DatetimeIndex([])).assign(region="")], ignore_index=True)
    horizons = rows.dropna(subset="cumulative_price").groupby("region")["interval_end"].max()
    periods["still_running"] = ~(periods["last"] < horizons.reindex(periods["region"]).to_numpy("datetime64[us]"))
    return periods.rename(columns={"first": "first_interval", "last": "last_interval"})


def telling_start(loaded: Loaded) -> pd.Timestamp:
    """Some hours before the range's first period, or else its end."""
    times = loaded.history.times[loaded.shown]
    held = times[np.flatnonzero(what_if(loaded.history).in_period[:, loaded.shown].any(axis=0))]
    return times[times >= held[0].floor("h") - pd.Timedelta(hours=6)][0] if len(held) else times[-1]


def what_happened(loaded: Loaded, region: str) -> pd.DataFrame:
    """By interval: cumulative_price and price, each only where uncapped prices show it."""
    outcome = what_if(loaded.history)
    sums = loaded.by_interval(np.where(outcome.trigger.complete, cumulative_prices(loaded.history, outcome), np.nan))
    uncapped = loaded.by_interval(np.where(loaded.may_be_capped, np.nan, outcome.pre_ap_price))
    return pd.DataFrame({"cumulative_price": sums[region], "price": uncapped[region]})
