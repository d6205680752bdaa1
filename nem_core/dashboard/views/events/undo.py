"""What would it have been? A button for each rebid and moved limit replays the event without it."""

from dataclasses import dataclass, field
from typing import Literal

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from nem_core.charts.events import undo_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.errors import MissingDataError
from nem_core.rules.events.spikes import Event
from nem_core.studies.events.network import moved_limits
from nem_core.studies.events.rebids import Rebids
from nem_core.studies.events.undo import Undone, undo
from nem_core.studies.events.words import undo as words

_MOST_BUTTONS = 40
_ROWS_IN_VIEW, _ROW_PIXELS = 5, 48


@dataclass(frozen=True)
class _Progress:
    """Any two are equal, so that the bar is no part of a cache key."""

    place: DeltaGenerator = field(compare=False)

    def __call__(self, done: int, intervals: int) -> None:
        self.place.progress(done / intervals, f"Replayed {done} of {intervals} intervals")


def _choose(choices: dict[Undone, str]) -> Undone | None:
    chosen = url.read("undo", {each.key: each for each in choices}.__getitem__, None)
    with st.container(height=_ROWS_IN_VIEW * _ROW_PIXELS if len(choices) > _ROWS_IN_VIEW else "content", gap="xsmall"):
        for each, description in list(choices.items())[:_MOST_BUTTONS]:
            with ui.row():
                kind: Literal["primary", "secondary"] = "primary" if each == chosen else "secondary"
                st.button("Undo", f"undo {each.key}", type=kind, on_click=url.write, kwargs={"undo": each.key})
                ui.say(description)
    if len(choices) > _MOST_BUTTONS:
        ui.aside(f"The {_MOST_BUTTONS} largest of {len(choices):,}.")
    return chosen


def _draw_outcome(view: View, event: Event, undone: Undone) -> None:
    place = st.empty()
    try:
        rows = view.get(undo, event.region, undone, _Progress(place))
    except MissingDataError as error:
        return lacks(view, "events", "Replaying the event", *error.tables)
    finally:
        place.empty()
    ui.say(words.match_sentence(rows))
    if rows["matched"].any():
        ui.say(words.outcome_sentence(rows, undone, event))
    ui.chart("undone", undo_figure(event, rows), rows)
    with st.expander("By interval"):
        ui.table("undone-prices", rows, blank="no figure")
    return ui.notes(words.undo_notes(undone))


def draw(view: View, event: Event, rebids: Rebids) -> None:
    choices = words.choices(view.whole(moved_limits, event), rebids)
    if not choices:
        return
    view = view.over(event.span)
    ui.heading("What would it have been?")
    if not view.has("DISPATCHLOAD"):
        ui.aside("A rebid or a moved limit can be undone once unit dispatch and constraint equations are loaded.")
    elif undone := _choose(choices):
        _draw_outcome(view, event, undone)
