"""Price jumps against flow jumps, each as a multiple of its threshold."""

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.style import band, figure, region_colour
from nem_core.charts.traces import Trace, dots
from nem_core.market import TIME_FORMAT

_LEAST = 0.01  # a logarithmic axis has no place for a flow that did not move


def jumps_figure(rows: pd.DataFrame) -> go.Figure:
    traces = [_region_dots(str(region), own) for region, own in rows.groupby("region")]
    right, top = (max(2, 1.5 * rows[ratio].max()) for ratio in ("flow_ratio", "price_ratio"))
    breached = band(1, right, "Both tests breached", "rgba(213,94,0,0.12)") | {"y0": 1, "y1": top, "yref": "y"}
    log = {"type": "log", "dtick": "D2", "tickformat": "~g"}
    titles = "Flow jump ÷ its threshold", "Price jump ÷ its threshold"
    return figure(traces, *titles, 400, xaxis=log, yaxis=log, shapes=[breached], showlegend=True)


def _region_dots(region: str, rows: pd.DataFrame) -> Trace:
    marker: dict[str, object] = {"color": region_colour(region), "opacity": 0.8, "line": {"width": 0}}
    marker["symbol"] = ["diamond" if trigger else "circle" for trigger in rows["trigger"]]
    marker["size"] = [13 if trigger else 6 for trigger in rows["trigger"]]
    drawn = dots(region, rows["flow_ratio"].clip(lower=_LEAST), rows["price_ratio"].clip(lower=_LEAST), marker)
    times = rows["interval_end"].dt.strftime(TIME_FORMAT).tolist()
    return drawn | {"customdata": times, "hovertemplate": "%{customdata}<br>price %{y:,.2f}, flow %{x:,.2f}"}
