"""The evidence around an event: supply, unused MW, the network, rebids and forecasts."""

from functools import partial

import pandas as pd

from nem_core.charts.events import (
    forecasts_figure,
    link_figure,
    price_figure,
    rebids_figure,
    supply_figure,
    unused_figure,
)
from nem_core.dashboard import navigation, ui, url
from nem_core.dashboard.clicks import Click
from nem_core.dashboard.view import View
from nem_core.market import parse_time
from nem_core.rules.events.spikes import Event
from nem_core.studies.events.evidence import Evidence
from nem_core.studies.events.forecasts import by_lead, event_forecasts
from nem_core.studies.events.rebids import Rebids, as_shown, by_interval, event_rebids
from nem_core.studies.events.words import network as network_words
from nem_core.studies.events.words import supply as supply_words
from nem_core.studies.events.words.forecasts import forecast_notes, forecasts_headline, lead_table
from nem_core.studies.events.words.rebids import rebid_notes, rebids_headline

_HINT = "The event is shaded, and the dotted line marks the interval that is explained. Click another to explain that."
_REASON_PX = 260  # leaves room for the station on a laptop
_QUANTITIES = {"price": "Price", "demand_mw": "Demand", "available_mw": "Availability"}


def draw_supply(evidence: Evidence) -> None:
    """Without offers, the prices alone."""
    event = evidence.event
    rows, figure = (evidence.own, supply_figure) if evidence.has_supply else (evidence.prices, price_figure)
    ui.chart("event", figure(event, rows), rows, lambda hit: _open(event, hit))
    ui.notes([_HINT, *(supply_words.supply_notes(evidence.supply) if evidence.has_supply else [])])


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
    ui.say(supply_words.unused_sentence(evidence))
    if len(evidence.unused.rows):
        figure = unused_figure(event, evidence.unused.by_reason(), supply_words.REASONS)
        ui.chart("unused", figure, evidence.unused.rows, lambda hit: _open(event, hit))
    if len(rows := supply_words.unused_table(evidence)):
        ui.table("unused-by-unit", rows, lambda row: navigation.go_to_unit(row["duid"], event.at), most_rows=6)
    ui.notes(supply_words.unused_notes(evidence))


def draw_network(evidence: Evidence) -> None:
    event, network = evidence.event, evidence.network
    if network.links.empty and network.changes is None:
        return
    ui.heading("The network")
    ui.say(network_words.links_sentence(evidence))
    for number, (_, link) in enumerate(network.links.groupby("interconnector"), 1):
        ui.chart(f"link-{number}", link_figure(event, link), link)
    ui.say(network_words.changes_sentence(evidence))
    if network.changes is not None and len(network.changes):
        draw_changed_constraints(network.changes, event.at, meaning_px=280)
    ui.notes([network_words.LIMITS_FOLLOW_DISPATCH])


def draw_changed_constraints(changes: pd.DataFrame, at: pd.Timestamp, meaning_px: int) -> None:
    rows = network_words.changes_table(changes)
    ui.table("changed-constraints", rows, partial(navigation.go_to_constraint, at=at), blank="", meaning_px=meaning_px)


def draw_rebids(view: View, event: Event) -> Rebids:
    """It returns what it listed, since any of those rebids can be undone."""
    with ui.row("bottom"):
        ui.heading("Rebids")
        every_region = url.toggle("All regions", "all_regions", False)
    found = view.whole(event_rebids, event, every_region)
    ui.say(rebids_headline(found, event))
    if len(found.rows):
        moved = by_interval(found, event.window)
        ui.chart("rebids-moved", rebids_figure(event, moved), moved)
        ui.table("rebids", as_shown(found), blank="", most_rows=8, meaning_px=_REASON_PX)
    ui.notes(rebid_notes(found))
    return found


def draw_forecasts(view: View, event: Event) -> None:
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
