"""Residues by direction over time."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.series import milliseconds
from nem_core.charts.style import figure, region_colour, text
from nem_core.market import TIME_FORMAT
from nem_core.wording import duration

_PATTERNS = ("", "/", ".", "x")
# The column to draw, the interval to which a click leads, and the axis.
_PANELS = (("positive_residue", "highest_interval", "y"), ("negative_residue", "lowest_interval", "y2"))


def residues_figure(over_time: pd.DataFrame, bucket: pd.Timedelta) -> go.Figure:
    """Negative residues have a panel and a scale of their own, since they are often far smaller.

    A direction has its exporter's colour, and a pattern tells one exporter's directions apart.
    """
    traces: list[dict[str, Any]] = []
    for exporter, exports in over_time.groupby("from_region"):
        for n, (importer, own) in enumerate(exports.groupby("to_region")):
            name = text(f"{exporter} → {importer}")
            pattern = {"shape": _PATTERNS[n % len(_PATTERNS)], "fillmode": "overlay", "size": 4}
            traces += [
                {
                    "type": "bar",
                    "name": name,
                    "legendgroup": name,
                    "showlegend": axis == "y",
                    "yaxis": axis,
                    "x": milliseconds(own["bucket_start"]),
                    "y": own[column].to_numpy(float),
                    "offset": 0,
                    "width": 900 * bucket.total_seconds(),  # in milliseconds, with a tenth left as a gap
                    "marker": {"color": region_colour(str(exporter)), "pattern": pattern},
                    "customdata": [[time, importer] for time in own[interval].dt.strftime(TIME_FORMAT)],
                    "hovertemplate": "From %{x|%-d %b %Y %H:%M}: %{y:$,.0f}",
                }
                for column, interval, axis in _PANELS
            ]
    negative_axis = {"title": {"text": "Negative, $"}, "domain": [0, 0.32], "automargin": True, "tickformat": ",~f"}
    return figure(
        traces,
        f"Each bar is {duration(bucket)}, market time (UTC+10)",
        "Positive, $",
        360,
        xaxis={"type": "date", "anchor": "y2"},
        yaxis={"domain": [0.4, 1], "rangemode": "nonnegative"},
        yaxis2=negative_axis,
        barmode="relative",
        showlegend=True,
    )
