"""Was it forecast? The 30-minute pre-dispatch at three lead times, and the run in which a spike first appeared."""

from dataclasses import dataclass

import pandas as pd

from nem_core.market import HALF_HOUR, INTERVAL, Run, Span, span_of
from nem_core.rules.events import forecasts as rules
from nem_core.rules.events.spikes import Event
from nem_core.rules.prices.summary import half_hour_means
from nem_core.store import Store, coverage, forecasts, regions
from nem_core.studies.grid import by_region
from nem_core.studies.months import months_of

QUANTITIES = ("price", "demand_mw", "available_mw")
_FURTHEST_FORECAST = pd.Timedelta(hours=40)  # from 12:30 to the end of the next trading day
_KEY = ["interval_end", "region"]
COLUMNS = [
    *(*_KEY, "lead_hours", "forecast_price", "actual_price", "run", "published_at"),
    *("forecast_demand_mw", "actual_demand_mw", "forecast_available_mw", "actual_available_mw"),
]


def _actuals(store: Store, half_hours: Span) -> pd.DataFrame:
    """QUANTITIES, by half hour and region. Before October 2021 the half-hourly price is the mean of the six."""
    span = half_hours.widened(HALF_HOUR - INTERVAL)
    prices = regions.prices(store, span, Run.PRICING, columns=["rrp"]).rename(columns={"rrp": "price"})
    rows = prices.merge(regions.demand(store, span, Run.PRICING), "outer", _KEY)
    settled = regions.half_hourly(store, half_hours).set_index(_KEY)["rrp"].to_frame("price")
    means = {name: half_hour_means(by_region(rows, name)).stack() for name in QUANTITIES}
    return pd.DataFrame(means).combine_first(settled).reindex(columns=list(QUANTITIES))


def _errors(runs: pd.DataFrame, actuals: pd.DataFrame) -> pd.DataFrame:
    rows = rules.at_leads(runs).rename(columns={name: f"forecast_{name}" for name in QUANTITIES})
    rows = rows.merge(actuals.add_prefix("actual_").reset_index(), "left", _KEY)
    return rows.sort_values([*_KEY, "lead_hours"], ignore_index=True)[COLUMNS]


def forecast_errors(store: Store, span: Span) -> pd.DataFrame:
    """COLUMNS, wherever a run was out that early. A month is read at a time, since it has 400,000 forecasts."""
    times = coverage.intervals(store, "PREDISPATCHPRICE", span)
    months = months_of(times) or [span_of(times)]
    return pd.concat(_errors(forecasts.thirty_minute_runs(store, month), _actuals(store, month)) for month in months)


@dataclass(frozen=True)
class Foresight:
    errors: pd.DataFrame
    """COLUMNS, for the region's half hours in the event's window."""
    actuals: pd.DataFrame
    """QUANTITIES, by those half hours."""
    thirty_minute: rules.Warnings
    five_minute: rules.Warnings

    @property
    def is_empty(self) -> bool:
        return self.errors.empty and self.thirty_minute.runs.empty and self.five_minute.runs.empty


def _half_hours(span: Span) -> Span:
    return Span(span.first.ceil(HALF_HOUR), span.last.ceil(HALF_HOUR))


def event_forecasts(store: Store, event: Event) -> Foresight:
    def own(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["region"] == event.region]

    window = _half_hours(event.window)
    runs, actuals = own(forecasts.thirty_minute_runs(store, window)), _actuals(store, window)
    # A warning can be of any part of the event, though only the hours around `event.at` are drawn.
    whole = Span(event.first_interval, min(event.last_interval, event.first_interval + _FURTHEST_FORECAST))
    of_event = own(forecasts.thirty_minute_runs(store, _half_hours(whole)))
    return Foresight(
        _errors(runs, actuals),
        own(actuals.reset_index()).set_index("interval_end")[list(QUANTITIES)],
        rules.warnings(of_event, event.level, event.first_interval),
        rules.warnings(own(forecasts.five_minute_runs(store, whole)), event.level, event.first_interval),
    )


def by_lead(found: Foresight, quantity: str) -> pd.DataFrame:
    """One of QUANTITIES by half hour: a column for each lead time that is known, longest first, and `actual`."""
    leads = found.errors.pivot(index="interval_end", columns="lead_hours", values=f"forecast_{quantity}")
    rows = leads.dropna(axis=1, how="all").iloc[:, ::-1].add_suffix("_hours_before")
    return rows.join(found.actuals[quantity].rename("actual"), how="outer")


def at_half_hour(found: Foresight, event: Event) -> pd.DataFrame:
    """The forecasts of the half hour that holds `event.at`, longest lead first."""
    return found.errors[found.errors["interval_end"] == event.at.ceil(HALF_HOUR)][::-1]
