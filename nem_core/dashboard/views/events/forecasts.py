"""Whether an event was forecast."""

from nem_core.charts.events import forecasts_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.rules.events.spikes import Event
from nem_core.studies.events.forecasts import by_lead, event_forecasts
from nem_core.studies.events.words.forecasts import forecast_notes, forecasts_headline, lead_table

_QUANTITIES = {"price": "Price", "demand_mw": "Demand", "available_mw": "Availability"}


def draw(view: View, event: Event) -> None:
    ui.heading("Was it forecast?")
    found = view.whole(event_forecasts, event)
    ui.say(forecasts_headline(found, event))
    if len(found.errors):
        known = {name: label for name, label in _QUANTITIES.items() if found.errors[f"forecast_{name}"].notna().any()}
        quantity = "price"
        if len(known) > 1:
            quantity = url.buttons("Forecast", "forecast", known, label_visibility="collapsed")
        ui.chart("forecasts", forecasts_figure(event, by_lead(found, quantity), quantity), found.errors)
    if len(rows := lead_table(found, event)):
        ui.table("forecast-leads", rows, blank="")
    ui.notes(forecast_notes(found, event))
