"""The heatmap's colours, and the key that explains them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nem_core.charts.style import PRICE, Scale
from nem_core.market import Floats
from nem_core.studies.mispricing.heatmap import Measure

# Zero is all but transparent, so it takes the theme's background.
_ZERO = "rgba(170,170,160,0.07)"
_STEPS = np.array([0.25, 0.6, 1])
_WARM = ("rgba(252,186,80,0.72)", "rgba(238,120,15,0.96)", "rgba(208,30,40,1)")
_COOL = ("rgba(115,195,242,0.68)", "rgba(35,135,215,0.96)", "rgba(85,70,220,1)")
_ROUND_ENDS = np.array([multiple * 10.0**power for power in range(-2, 13) for multiple in (1, 2, 4, 6)])


@dataclass(frozen=True)
class Key:
    unit: str
    high: str
    """The words at the warm end."""
    low: str | None = None
    """The words at the cool end. A measure that is never negative has none."""
    is_share: bool = False

    @property
    def amount(self) -> str:
        """A cell's value, in a hover template."""
        return "%{z:.0%}" if self.is_share else f"%{{z:,.2f}} {self.unit}"


KEYS = {
    Measure.MEAN_MPA: Key(PRICE, "Constrained off", "Constrained on"),
    Measure.SHARE: Key("of intervals", "Mis-priced", is_share=True),
    Measure.LOCAL_PRICE: Key(PRICE, "High local price", "Negative local price"),
    Measure.DOLLARS: Key("$", "Paid over local price", "Paid under local price"),
    Measure.NETWORK_CURTAILMENT: Key("MW", "Lost to the network"),
    Measure.CURTAILMENT: Key("MW", "Curtailed"),
}


@dataclass(frozen=True)
class Colours:
    key: Key
    scale: Scale
    largest: float
    """A round amount, at the end of the scale."""

    @classmethod
    def fitting(cls, values: Floats, key: Key) -> "Colours":
        if key.is_share:
            return cls(key, Scale(), 1)
        reach = float(abs(values[np.isfinite(values)]).max(initial=0)) or 1
        return cls(key, Scale.fitting(values), float(min(_ROUND_ENDS[reach <= _ROUND_ENDS], default=reach)))

    @property
    def _least(self) -> float:
        return -self.largest if self.key.low else 0

    def _stops(self, steps: Floats) -> list[list[Any]]:
        """Plotly's colour scale, with each colour some share of the way from zero to the end."""
        stops = [(0.0, _ZERO), *zip(steps, _WARM, strict=True)]
        if self.key.low:
            stops = [*zip(-steps[::-1], _COOL[::-1], strict=True), *stops]
            stops = [((place + 1) / 2, colour) for place, colour in stops]
        return [[round(float(place), 12), colour] for place, colour in stops]

    def of_cells(self) -> dict[str, Any]:
        """The colours are bent rather than the values, so that the browser gets each number once."""
        steps = _STEPS
        if self.scale.knee is not None:
            steps = np.sinh(self.scale(self.largest) * _STEPS) * self.scale.knee / self.largest
        return {"zmin": self._least, "zmax": self.largest, "colorscale": self._stops(steps)}

    def key_trace(self, top: float, length_px: int) -> dict[str, Any]:
        """A trace with no points, whose colour bar is even on the compressed scale."""
        if self.scale.knee is None:
            amounts = np.linspace(self._least, self.largest, 5).tolist()
            labels = [f"{amount:.0%}" if self.key.is_share else f"{amount:,.10g}" for amount in amounts]
            ticks = {"tickvals": amounts, "ticktext": labels}
        else:
            ticks = self.scale.ticks(self._least, self.largest, most=15)
        place = {"x": 1, "xanchor": "left", "xpad": 12, "y": top, "yanchor": "top", "ypad": 0}
        size = {"lenmode": "pixels", "len": length_px, "thickness": 12, "outlinewidth": 0, "tickfont": {"size": 11}}
        marker = {
            "colorscale": self._stops(_STEPS),
            "cmin": float(self.scale(self._least)),
            "cmax": float(self.scale(self.largest)),
            "color": [0],
            "showscale": True,
            "colorbar": ticks | place | size,
        }
        return {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "marker": marker, "showlegend": False}

    def key_labels(self, top: float, bottom: float) -> list[dict[str, Any]]:
        beside = {"xref": "paper", "yref": "paper", "x": 1, "xanchor": "left", "xshift": 10, "showarrow": False}
        beside |= {"align": "left", "font": {"size": 11}}
        high = f"<b>{self.key.high}</b><br>{self.key.unit}"
        labels = [beside | {"text": high, "y": top, "yanchor": "bottom", "yshift": 5}]
        if self.key.low:
            labels.append(beside | {"text": f"<b>{self.key.low}</b>", "y": bottom, "yanchor": "top", "yshift": -5})
        return labels
