"""What became of each file that was uploaded or fetched."""

import io

import pandas as pd
import streamlit as st

from nem_core.dashboard import navigation, ui
from nem_core.dashboard.data_choice import MINE, switch_data
from nem_core.dashboard.fetching import OUTCOMES, STOPPED
from nem_core.ingest import FileOutcome
from nem_core.ingest.loading import load_each
from nem_core.ingest.sources import Source
from nem_core.store import Store
from nem_core.tables import TABLES

MOST_WARNINGS = 10


def draw_outcomes() -> None:
    if stopped := st.session_state.get(STOPPED):
        st.error(ui.literal(stopped))
    outcomes: list[FileOutcome] = st.session_state.get(OUTCOMES, [])
    if not outcomes:
        return
    rows = pd.DataFrame(
        [(o.name, o.status, o.read_as(), ", ".join(o.left_out), o.detail(), " ".join(o.warnings)) for o in outcomes],
        columns=["file", "status", "read_as", "columns_left_out", "detail", "warnings"],
    )
    counts = rows["status"].value_counts().reindex(["loaded", "skipped", "refused"], fill_value=0)
    ui.heading(", ".join(f"{number:,} {status}" for status, number in counts.items()))
    for reason in [outcome.reason for outcome in outcomes if outcome.status == "refused"][:MOST_WARNINGS]:
        st.error(ui.literal(reason))
    ui.notes([warning for outcome in outcomes for warning in outcome.warnings][:MOST_WARNINGS])
    ui.table("load-report", rows)
    for position, content in list(st.session_state.get("unrecognised", {}).items()):
        draw_table_choice(outcomes, position, content)
    if counts["loaded"]:
        with ui.row("top"):
            navigation.link("overview", "See the findings")
            navigation.link("mispricing", "See the mis-pricing")


def draw_table_choice(outcomes: list[FileOutcome], position: int, content: bytes) -> None:
    """Let the user say what an upload is, as `nemscope load --as` does."""
    outcome = outcomes[position]
    key = f"{st.session_state['batch']} {position}"
    with st.container(border=True):
        if outcome.status == "skipped":
            ui.say(outcome.summary())
        with ui.row("bottom"):
            label = ui.literal(f"Which table is {outcome.name}?")
            table = st.selectbox(label, list(TABLES), index=None, key=f"table of {key}", width=400)
            if not st.button("Load as this table", key=f"load {key}", disabled=table is None):
                return
        with ui.plain_errors():
            [outcomes[position]] = load_each([Source(outcome.name, io.BytesIO(content))], Store(), table)
            if outcomes[position].status == "loaded":
                del st.session_state["unrecognised"][position]
                switch_data(MINE)
            st.rerun()
