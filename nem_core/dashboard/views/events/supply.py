"""An event's supply by price, and the cheap MW that were not used."""

import pandas as pd

from nem_core.charts.events import price_figure, supply_figure, unused_figure
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.clicks import Click
from nem_core.market import parse_time
from nem_core.rules.events.spikes import Event
from nem_core.studies.events.evidence import Evidence
from nem_core.studies.events.words import unused as words
from nem_core.studies.events.words.supply import supply_notes

_HINT = "The event is shaded, and the dotted line marks the interval that is explained. Click another to explain that."


def draw(evidence: Evidence) -> None:
    """Without offers, the prices alone."""
    event = evidence.event
    rows, figure = (evidence.own, supply_figure) if evidence.has_supply else (evidence.prices, price_figure)
    ui.chart("event", figure(event, rows), rows, lambda hit: _open(event, hit))
    ui.notes([_HINT, *(supply_notes(evidence.supply) if evidence.has_supply else [])])


def _open(event: Event, click: Click) -> None:
    """An interval of the event is explained in place of the peak. Any other opens its price's trace."""
    at = pd.Timestamp(parse_time(click.x))
    if event.first_interval <= at <= event.last_interval:
        url.write(region=event.region, at=at)
    else:
        navigation.go("prices", region=event.region, at=at)


def draw_unused(evidence: Evidence) -> None:
    event = evidence.event
    if event.at not in evidence.unused.covered:
        return
    ui.heading("Cheap MW that were not used")
    ui.say(words.unused_sentence(evidence))
    if len(evidence.unused.rows):
        figure = unused_figure(event, evidence.unused.by_reason(), words.REASONS)
        ui.chart("unused", figure, evidence.unused.rows, lambda hit: _open(event, hit))
    if len(rows := words.unused_table(evidence)):
        ui.table(
            "unused-by-unit",
            rows,
            lambda row: navigation.go("mispricing", view="unit", unit=row["duid"], at=event.at),
            most_rows=6,
        )
    ui.notes(words.unused_notes(evidence))
