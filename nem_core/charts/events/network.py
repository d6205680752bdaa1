"""A link's flow into a region, between its limits."""

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.events.axis import event_figure
from nem_core.charts.events.supply import step_line
from nem_core.charts.style import BLUE, GREY, RED, text
from nem_core.rules.events.spikes import Event
from nem_core.rules.links import link_name


def link_figure(event: Event, link: pd.DataFrame) -> go.Figure:
    """`link` is one link's rows of `region_links`."""
    rows = link.set_index("interval_end").asfreq("5min")
    named = {"customdata": [text(name) for name in rows["constraint"].fillna("")]}
    traces = [
        step_line("Flow", rows["import_mw"], color=BLUE, width=3),
        step_line("Import limit", rows["import_limit_mw"], color=RED, width=1.5)
        | {"hovertemplate": "%{y:,.0f} MW %{customdata}", **named},
        step_line("Export limit", rows["export_limit_mw"], color=GREY, width=1.5, dash="dash"),
    ]
    name = f"{link_name(link['interconnector'].iloc[0])}, from {link['neighbour'].iloc[0]}"
    legend = {
        "orientation": "h",
        "x": 0,
        "y": 1,
        "yanchor": "bottom",
        "title": {"text": f"<b>{text(name)}</b>", "side": "left"},
    }
    return event_figure(event, traces, f"MW into {text(event.region)}", 190, legend=legend, xaxis={"title": None})
