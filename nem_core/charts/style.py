"""What every figure shares. Colours are safe for colour-blind readers, and work on light and dark alike."""

import html
from dataclasses import dataclass
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from nem_core.market import HALF_HOUR, INTERVAL, Floats

BLUE, SKY, GREEN, ORANGE, RED, PINK, GREY = "#1f7fc0", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#cc79a7", "#8a8f98"
PALETTE = (BLUE, ORANGE, GREEN, PINK, RED, SKY, "#8c6bd1", "#a6963c")
FAINT = "rgba(138,143,152,0.22)"
PRICE = "$/MWh"

_REGIONS = {"NSW1": SKY, "QLD1": RED, "SA1": ORANGE, "TAS1": GREEN, "VIC1": "#7b68c9"}
_LINKS = {
    "NSW1-QLD1": BLUE,
    "N-Q-MNSP1": SKY,
    "VIC1-NSW1": "#8c6bd1",
    "V-SA": RED,
    "V-S-MNSP1": PINK,
    "T-V-MNSP1": GREEN,
    "NSW1-SA1": "#a6963c",
}
_FUELS = {
    "Black coal": "#5a5f69",
    "Brown coal": "#9c6b3f",
    "Gas": RED,
    "Liquid fuel": PINK,
    "Hydro": BLUE,
    "Wind": GREEN,
    "Solar": "#e8c21a",
    "Battery": "#8c6bd1",
    "Bioenergy": "#a6963c",
    "unknown": SKY,
}
_AXIS = {"automargin": True, "separatethousands": True, "exponentformat": "none"}
_DAY_MS = 86_400_000
_DAY_FIRST = [
    {"dtickrange": [None, _DAY_MS - 1], "value": "%H:%M\n%-d %b %Y"},
    {"dtickrange": [_DAY_MS - 1, 27 * _DAY_MS], "value": "%-d %b\n%Y"},
]
_ROUND_AMOUNTS = np.array([multiple * 10.0**power for power in range(-2, 11) for multiple in (1, 3)])


def region_colour(region: str) -> str:
    return _REGIONS.get(region) or (BLUE, PINK, "#a6963c")[crc32(region.encode()) % 3]


def link_colour(link: str) -> str:
    return _LINKS.get(link, ORANGE)


def fuel_colour(fuel: str) -> str:
    return _FUELS.get(fuel, FAINT)


def text(value: object) -> str:
    """Plotly reads tags in labels, and `%{` in hover templates. An id from a file must stay text."""
    return html.escape(str(value), quote=False).replace("%{", "%&#123;")


def figure(traces: list[dict[str, Any]], x: str, y: str, height: int = 340, **layout: Any) -> go.Figure:
    """Traces are plain dictionaries, since Plotly's validation would cost more than a year's what-if."""
    axes = {
        "xaxis": {"title": {"text": x}, **_AXIS} | layout.pop("xaxis", {}),
        "yaxis": {"title": {"text": y}, **_AXIS} | layout.pop("yaxis", {}),
    }
    if axes["xaxis"].get("type") == "date":
        axes["xaxis"]["tickformatstops"] = _DAY_FIRST
        traces = [trace | {"x": _as_written(trace.get("x"))} for trace in traces]
        if _is_short(axes["xaxis"], traces):
            axes["xaxis"]["dtick"] = INTERVAL.total_seconds() * 1000  # or ticks within one minute would read alike
    common = {
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": sum(trace.get("showlegend", True) for trace in traces) > 1,
        "hoverlabel": {"namelength": -1},
    }
    return go.Figure({"data": traces, "layout": common | axes | layout}, _validate=False)


def time_figure(traces: list[dict[str, Any]], y: str, height: int = 340, **layout: Any) -> go.Figure:
    xaxis = {"type": "date"} | layout.pop("xaxis", {})
    return figure(traces, "Interval end, market time (UTC+10)", y, height, xaxis=xaxis, **layout)


def _is_short(xaxis: dict[str, Any], traces: list[dict[str, Any]]) -> bool:
    """Whether a time axis covers less than half an hour, with the width of its bars."""
    times = xaxis.get("range") or [time for trace in traces for time in trace["x"] or () if time]
    widest = pd.Timedelta(milliseconds=max((trace.get("width", 0) for trace in traces), default=0))
    return bool(times) and pd.Timestamp(max(times)) - pd.Timestamp(min(times)) + widest < HALF_HOUR


def _as_written(times: Any) -> Any:
    """Milliseconds as text. Plotly would move a number into the browser's time zone, which is ten hours in Brisbane."""
    if not (isinstance(times, np.ndarray) and times.dtype.kind == "f"):
        return times
    written = np.datetime_as_string(times.astype("datetime64[ms]"), "s")
    return [None if time == "NaT" else time.removesuffix(":00") for time in written.tolist()]


def upright_line(x: Any, colour: str = GREY) -> dict[str, Any]:
    line = {"color": colour, "width": 1.5, "dash": "dot"}
    return {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper", "line": line}


def band(x0: Any, x1: Any, name: str, colour: str = FAINT, in_legend: bool = True) -> dict[str, Any]:
    place = {"x0": x0, "x1": x1, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    return place | {"type": "rect", "fillcolor": colour, "line": {"width": 0}, "name": name, "showlegend": in_legend}


@dataclass(frozen=True)
class Scale:
    """Linear up to `knee` and logarithmic beyond, so that a $20,000 spike does not wash out a $50 pattern."""

    knee: float | None = None
    is_wide: bool = False
    """Too many powers of ten for ticks between them."""

    @classmethod
    def fitting(cls, values: ArrayLike) -> "Scale":
        """Linear throughout, unless the largest value dwarfs the usual ones."""
        amounts = np.asarray(values, float)
        amounts = amounts[abs(amounts) > 0]
        if not len(amounts):
            return cls()
        usual = max(float(np.median(abs(amounts))), 1)
        reach = abs(amounts).max() / usual
        if reach <= 15:
            return cls()
        return cls(knee=usual / 2, is_wide=bool(reach > 60 and amounts.min() < -3 * usual))

    def __call__(self, values: ArrayLike) -> Floats:
        return np.asarray(values, float) if self.knee is None else np.arcsinh(np.asarray(values, float) / self.knee)

    def ticks(self, low: float, high: float, most: int) -> dict[str, Any]:
        """For an axis with little room: zero and powers of ten, no nearer each other than `most` would be."""
        least_gap = float(self(high) - self(low)) / most
        amounts = [0.0]
        for power in _ROUND_AMOUNTS[::2].tolist():
            if self(power) - self(amounts[-1]) >= least_gap:
                amounts.append(power)
        shown = [amount for amount in [*(-each for each in amounts[:0:-1]), *amounts] if low <= amount <= high]
        return {"tickvals": self(shown).tolist(), "ticktext": [f"{amount:,.12g}" for amount in shown]}

    def axis(self, unit: str) -> dict[str, Any]:
        if self.knee is None:
            return {"title": {"text": unit}}
        amounts = _ROUND_AMOUNTS[::2] if self.is_wide else _ROUND_AMOUNTS
        amounts = amounts[amounts >= 0.6 * self.knee]
        ticks = np.concatenate([-amounts[::-1], [0], amounts])
        labels = [f"{tick:,.12g}" for tick in ticks]
        return {"title": {"text": f"{unit}, compressed scale"}, "tickvals": self(ticks).tolist(), "ticktext": labels}
