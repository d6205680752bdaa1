"""The offers behind one price, as bars that add up to it."""

import plotly.graph_objects as go

from nem_core.charts.style import BLUE, GREEN, GREY, ORANGE, PINK, PRICE, RED, figure, text
from nem_core.rules.prices.blend import Form
from nem_core.studies.prices.blend import Blend
from nem_core.wording import dollars

_COLOURS = {Form.ENERGY: BLUE, Form.FCAS: GREEN, Form.MARKET_LINK: PINK, Form.VIOLATION: RED}
_BAR_PX = 22
_LABEL_LETTERS = 40
_ROOM_FOR_AMOUNTS = 0.2


def blend_figure(blend: Blend) -> go.Figure:
    """Each bar starts where the one above it ended. The last is the whole price."""
    bars = blend.bars
    labels = [*bars["label"], "Price"]
    starts = [*bars["start"], 0.0]
    amounts = [*bars["contribution"], blend.price]
    colours = [*(_COLOURS.get(form, GREY) for form in bars["form"]), ORANGE]
    places = list(range(len(labels)))
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": places,
        "base": starts,
        "x": amounts,
        "marker": {"color": colours, "line": {"color": colours, "width": 1.5}},  # so that a few cents still show
        "hovertext": [
            f"{text(label)}<br>{text(said)}" for label, said in zip(labels, [*bars["detail"], ""], strict=True)
        ],
        "hoverinfo": "text",
    }
    right_ends = [max(start, start + amount) for start, amount in zip(starts, amounts, strict=True)]
    beside = {"xanchor": "left", "xshift": 3, "showarrow": False, "font": {"size": 12}}
    annotations = [
        beside | {"x": end, "y": place, "text": dollars(amount)}
        for end, place, amount in zip(right_ends, places, amounts, strict=True)
    ]
    low = min(*starts, blend.price)
    high = max(*starts, blend.price)
    reach = (high - low) or 1
    names = [text(label if len(label) <= _LABEL_LETTERS else label[:_LABEL_LETTERS] + "…") for label in labels]
    return figure(
        [trace],
        f"Part of the price, {PRICE}",
        "",
        _BAR_PX * len(labels) + 65,
        xaxis={"range": [low - 0.01 * reach, high + _ROOM_FOR_AMOUNTS * reach], "fixedrange": True},
        yaxis={"tickvals": places, "ticktext": names, "range": [len(labels) - 0.5, -0.5], "fixedrange": True}
        | {"showgrid": False, "zeroline": False},
        annotations=annotations,
        margin={"l": 10, "r": 10, "t": 5, "b": 10},
    )
