"""The event's prices."""

from nem_core.charts.events.supply import price_figure
from nem_core.dashboard import ui
from nem_core.dashboard.view import View
from nem_core.rules.events.spikes import Event
from nem_core.store import regions


def draw(view: View, event: Event) -> None:
    prices = view.over(event.window).get(regions.price_grid)
    ui.chart("event-prices", price_figure(event, prices), prices)
