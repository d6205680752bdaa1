"""Price jumps against flow jumps, each as a multiple of its threshold."""

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.style import figure, region_colour, text
from nem_core.market import TIME_FORMAT

_LEAST = 0.01  # a logarithmic axis has no place for a flow that did not move


def jumps_figure(rows: pd.DataFrame) -> go.Figure:
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": text(region),
            "x": own["flow_ratio"].clip(lower=_LEAST).to_numpy(float),
            "y": own["price_ratio"].clip(lower=_LEAST).to_numpy(float),
            "customdata": own["interval_end"].dt.strftime(TIME_FORMAT).tolist(),
            "marker": {
                "color": region_colour(str(region)),
                "symbol": ["diamond" if trigger else "circle" for trigger in own["trigger"]],
                "size": [13 if trigger else 6 for trigger in own["trigger"]],
                "opacity": 0.8,
                "line": {"width": 0},
            },
            "hovertemplate": "%{customdata}<br>price %{y:,.2f}, flow %{x:,.2f}",
        }
        for region, own in rows.groupby("region")
    ]
    corner = {
        "x0": 1,
        "y0": 1,
        "x1": max(2, 1.5 * rows["flow_ratio"].max()),
        "y1": max(2, 1.5 * rows["price_ratio"].max()),
    }
    look = {"fillcolor": "rgba(213,94,0,0.12)", "line": {"width": 0}, "layer": "below", "name": "Both tests breached"}
    log = {"type": "log", "dtick": "D2", "tickformat": "~g"}
    shapes = [corner | look | {"type": "rect", "showlegend": True}]
    return figure(
        traces,
        "Flow jump ÷ its threshold",
        "Price jump ÷ its threshold",
        400,
        xaxis=log,
        yaxis=log,
        shapes=shapes,
        showlegend=True,
    )
