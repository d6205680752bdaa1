"""When a period would start and end, from what had been published by some time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nem_core.errors import InputError
from nem_core.market import DAY, INTERVAL, Floats, Span, runs_of
from nem_core.rules.administered import cumulative
from nem_core.rules.administered.outlook import price_that_triggers, project
from nem_core.rules.administered.scenario import Scenario, limits_at
from nem_core.rules.administered.whatif import what_if
from nem_core.rules.settings import price_limits
from nem_core.store import Store, forecasts, revisions, standing
from nem_core.studies.administered.history import history_up_to
from nem_core.studies.grid import Grid, first_known, to_five_minutes
from nem_core.tables import where_to_get
from nem_core.wording import dollars, listed, moment

FIVE_MINUTE, THIRTY_MINUTE, ASSUMED = SOURCES = "5-minute", "30-minute", "assumed"
COLUMNS = ["interval_end", "region", "price", "cumulative_price", "in_period", "source", "leaving_price", "threshold"]
NEXT_HOURS = pd.Timedelta(hours=6)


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
class Outlook:
    at: pd.Timestamp
    rows: pd.DataFrame
    now: pd.DataFrame
    """By region: cumulative_price, threshold, in_period, price_that_triggers and market_cap. Blank is unknown."""
    notes: list[str]


@dataclass(frozen=True)
class _Past:
    """By region. One whose week is not known has no `weeks` entry."""

    weeks: dict[str, Floats]
    in_period: dict[str, bool]
    notes: list[str]


def outlook(store: Store, at: pd.Timestamp, plan: Plan) -> Outlook:
    if plan.price is not None and not np.isfinite(plan.price):
        raise InputError(f"The price cannot be {plan.price}. Give an amount in $/MWh.")
    now, scenario = at.floor(INTERVAL), Scenario(threshold=plan.threshold)
    past, runs = _past(store, now, scenario), _forecast_runs(store, at) if plan.with_forecasts else {}
    ends = [now if plan.price is None else now + plan.least, *(rows["interval_end"].max() for rows in runs.values())]
    times = pd.date_range(now, max(*ends, now + NEXT_HOURS), freq=INTERVAL)
    clock = cumulative.make_clock(times)
    limits = limits_at(
        price_limits(times, standing.price_limits(store)), scenario, clock, clock.per_trading_interval[0]
    )

    names = tuple(sorted({*past.in_period, *(region for rows in runs.values() for region in rows["region"])}))
    blank = np.full((len(names), len(times) - 1), np.nan)
    choices = [Grid(runs[s], "region", times[1:], names)["price"] if s in runs else blank for s in SOURCES[:2]]
    choices.append(np.full(blank.shape, np.nan if plan.price is None else plan.price))
    prices = np.clip(first_known(*choices), limits.market_floor[1:], limits.market_cap[1:])
    sources = np.select([~np.isnan(choice) for choice in choices], SOURCES, "")

    parts, states = [], {}
    for row, region in enumerate(names):
        week = past.weeks.get(region, np.full(cumulative.WINDOW_INTERVALS, np.nan))
        found = project(week, prices[row], clock, limits.threshold, past.in_period.get(region, False))
        own = pd.DataFrame({"interval_end": times[1:], "region": region, "price": prices[row], "source": sources[row]})
        own["cumulative_price"] = found.sums / clock.per_trading_interval[1:]
        own["in_period"] = pd.Series(found.in_period, dtype="boolean").mask(np.isnan(found.sums) & ~found.in_period)
        parts.append(own.assign(leaving_price=found.leaving, threshold=limits.threshold[1:]))
        states[region] = {
            "cumulative_price": week.sum() / clock.per_trading_interval[0],
            "threshold": limits.threshold[0],
            "in_period": past.in_period.get(region, False),
            "price_that_triggers": price_that_triggers(week, clock, limits.threshold, NEXT_HOURS // INTERVAL),
            "market_cap": limits.market_cap[0],
        }
    rows = pd.concat(parts or [pd.DataFrame(columns=COLUMNS)]).dropna(subset="price")
    rows = rows[rows["interval_end"] <= max(ends)].sort_values(["interval_end", "region"], ignore_index=True)
    notes = _notes(now, names, past, runs, plan)
    if (times > limits.known_until).any():
        notes.append(f"No threshold is known after {moment(limits.known_until)}, so the last known one is used.")
    if plan.price is not None and (prices != plan.price)[sources == ASSUMED].any():
        notes.append("The assumed price is held within the market cap and floor, as a summed price is.")
    return Outlook(now, rows[COLUMNS], pd.DataFrame.from_dict(states, "index"), notes)


def _past(store: Store, now: pd.Timestamp, scenario: Scenario) -> _Past:
    loaded = history_up_to(store, now)
    history, weeks, notes = loaded.history, {}, []
    if now not in history.times:
        return _Past({}, dict.fromkeys(history.regions, False), [])
    trigger, at = what_if(history, scenario).trigger, len(history.times) - 1
    revised = revisions.prices_before_revision(store, Span(now - cumulative.WINDOW + INTERVAL, now))
    both = Grid(revised, "region", history.times, history.regions)
    undone = np.nan_to_num(both["price"] - both["revised"])
    for row, region in enumerate(history.regions):
        if trigger.complete[row, at]:
            total = trigger.sums[row, at] + undone[row].sum()
            weeks[region] = cumulative.window_prices(history.energy.pre_ap[row] + undone[row], total, history.clock, at)
    if (trigger.complete & ~history.energy.cumulative_price.week_is_loaded)[:, at].any():
        notes.append("The week is not all loaded, so the rest of AEMO's published sum is assumed to be spread evenly.")
    if loaded.may_be_capped[:, at].any():
        notes.append("Only RRP is loaded, which a period had already capped. Load DISPATCHPRICE, for its ROP.")
    return _Past(weeks, dict(zip(history.regions, trigger.in_period[:, at].tolist(), strict=True)), notes)


def _forecast_runs(store: Store, at: pd.Timestamp) -> dict[str, pd.DataFrame]:
    runs = {
        FIVE_MINUTE: forecasts.five_minute(store, at),
        THIRTY_MINUTE: to_five_minutes(forecasts.thirty_minute(store, at)),
    }
    return {source: rows for source, rows in runs.items() if len(rows)}


def _notes(
    now: pd.Timestamp, names: tuple[str, ...], past: _Past, runs: dict[str, pd.DataFrame], plan: Plan
) -> list[str]:
    notes = list(past.notes)
    unknown = [name for name in names if name not in past.weeks] if names else ["any region"]
    if unknown:
        notes.append(
            f"The outlook cannot tell for {listed(unknown)}. It needs the week of uncapped prices up to {moment(now)}, "
            f"or that interval's published sum. Load {where_to_get('DISPATCHPRICE')}."
        )
    if FIVE_MINUTE in runs:
        notes.append(f"These are forecasts, from the five-minute run of {moment(runs[FIVE_MINUTE]['run'].iloc[0])}.")
    if THIRTY_MINUTE in runs:
        run = runs[THIRTY_MINUTE]["run"].iloc[0]
        notes.append(f"These are forecasts, from 30-minute run {run}. It has no ROP, so its RRP is assumed uncapped.")
    if plan.with_forecasts and not runs:
        notes.append(
            f"No forecast that was published by {moment(now)} is loaded. Load {where_to_get('PREDISPATCHPRICE')}, "
            "or assume a price."
        )
    if plan.price is not None:
        notes.append(f"{'After them, a' if runs else 'A'} price of {dollars(plan.price)} is assumed in every region.")
    return notes


def projected_periods(found: Outlook) -> pd.DataFrame:
    """Each region's first_interval and last_interval in a period. The last may be where the outlook ends."""
    rows, parts = found.rows, []
    for region, own in rows[rows["in_period"].fillna(False)].groupby("region"):
        parts.append(runs_of(pd.DatetimeIndex(own["interval_end"])).assign(region=region))
    periods = pd.concat(parts or [runs_of(pd.DatetimeIndex([])).assign(region="")], ignore_index=True)
    return periods.rename(columns={"first": "first_interval", "last": "last_interval"})
