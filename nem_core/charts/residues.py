"""Residues by direction over time."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from nem_core.charts.style import Scale, figure, region_colour, text
from nem_core.charts.traces import milliseconds
from nem_core.market import TIME_FORMAT
from nem_core.wording import duration

_PATTERNS = ("", "/", ".", "x")


def residues_figure(over_time: pd.DataFrame, bucket: pd.Timedelta) -> go.Figure:
    """Negative residues have a panel and a scale of their own, since they are often far smaller."""
    positive, positive_scale = _panel(over_time, "positive_residue", "highest_interval")
    negative, negative_scale = _panel(over_time, "negative_residue", "lowest_interval")
    traces = [
        *_bars(positive, bucket),
        *(bar | {"yaxis": "y2", "showlegend": False} for bar in _bars(negative, bucket)),
    ]
    drawn = figure(
        traces,
        f"Market time (UTC+10). Each bar is {duration(bucket)}, divided among directions in proportion",
        "",
        420,
        xaxis={"type": "date", "anchor": "y2"},
        yaxis=_axis(positive_scale, "Positive") | {"domain": [0.43, 1]},
        yaxis2=_axis(negative_scale, "Negative") | {"domain": [0, 0.37]},
        barmode="relative",
        showlegend=True,
    )
    if positive_scale.knee or negative_scale.knee:  # with a direction hidden, the rest would not fit the axis
        drawn.update_layout(legend={"itemclick": False, "itemdoubleclick": False})
    return drawn


def _panel(over_time: pd.DataFrame, amount: str, leads_to: str) -> tuple[pd.DataFrame, Scale]:
    """A stack's height is its total on the scale, and its directions share that height in proportion."""
    rows = over_time.assign(amount=over_time[amount], leads_to=over_time[leads_to].dt.strftime(TIME_FORMAT))
    total = rows.groupby("bucket_start")["amount"].transform("sum")
    scale = Scale.fitting(total)
    return rows.assign(height=(rows["amount"] / total * scale(total)).fillna(0)), scale


def _axis(scale: Scale, name: str) -> dict[str, Any]:
    title = f"{name}, $<br>compressed scale" if scale.knee else f"{name}, $"
    return Scale(scale.knee, is_wide=True).axis("") | {
        "title": {"text": title},
        "automargin": True,
        "tickformat": ",~f",
    }


def _bars(rows: pd.DataFrame, bucket: pd.Timedelta) -> Iterator[dict[str, Any]]:
    """A direction has its exporter's colour, and a pattern tells one exporter's directions apart."""
    for exporter, exports in rows.groupby("from_region"):
        for n, (importer, own) in enumerate(exports.groupby("to_region")):
            name = text(f"{exporter} → {importer}")
            pattern = {"shape": _PATTERNS[n % len(_PATTERNS)], "fillmode": "overlay", "size": 5}
            yield {
                "type": "bar",
                "name": name,
                "legendgroup": name,
                "x": milliseconds(own["bucket_start"]),
                "y": own["height"].to_numpy(float),
                "offset": 0,
                "width": 900 * bucket.total_seconds(),  # in milliseconds, with a tenth left as a gap
                "marker": {"color": region_colour(str(exporter)), "pattern": pattern},
                "customdata": own[["leads_to", "to_region", "amount"]].to_numpy().tolist(),
                "hovertemplate": "From %{x|%-d %b %Y %H:%M}: %{customdata[2]:$,.0f}",
            }
