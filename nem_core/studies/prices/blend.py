"""One price as the offers that move for one MW more: in words, and as bars that add up to it."""

from dataclasses import dataclass

import pandas as pd

from nem_core.rules.prices.blend import ADDS_UP_WITHIN, Form, moves
from nem_core.rules.units import UNKNOWN, Register
from nem_core.studies.prices.words import blend as words

MOST_BARS = 10


@dataclass(frozen=True)
class Blend:
    price: float
    text: str
    """It does not say where the rows came from. The caller must."""
    moves: pd.DataFrame
    """As `rules.prices.blend.moves` gives them, largest part first, with each unit's station, fuel and `set_in`."""
    bars: pd.DataFrame
    """label, form, contribution, start and detail. Each starts where the last ended, and the last ends at the price."""


def blend_of(rows: pd.DataFrame, register: Register | None = None) -> Blend:
    """From one price's rows, as `store.setters.price_setters` gives them. There must be at least one."""
    moved = with_units(moves(rows), register)
    moved = moved.sort_values("contribution", key=abs, ascending=False, kind="stable", ignore_index=True)
    price = float(moved["dispatch_price"].iloc[0])
    unexplained = price - moved["contribution"].sum(skipna=False)
    if not abs(unexplained) > ADDS_UP_WITHIN:
        unexplained = 0.0
    return Blend(price, words.paragraph(moved, unexplained), moved, _bars(moved, unexplained))


def with_units(rows: pd.DataFrame, register: Register | None) -> pd.DataFrame:
    """With each `unit`'s station, fuel, and region as `set_in`. An unknown station takes the unit's name."""
    if register is None:
        return rows.assign(station=rows["unit"], fuel=UNKNOWN, set_in=UNKNOWN)
    found = register.describe(rows[["interval_end"]].assign(duid=rows["unit"].fillna("")))
    stations = found["station"].mask(found["station"] == UNKNOWN, rows["unit"])
    return rows.assign(station=stations, fuel=found["fuel"], set_in=found["region"])


def _bars(moved: pd.DataFrame, unexplained: float) -> pd.DataFrame:
    own = moved if len(moved) <= MOST_BARS else moved.head(MOST_BARS - 1)
    bars = [
        (words.label(move), move["form"], move["contribution"], words.detail(move)) for move in own.to_dict("records")
    ]
    if len(rest := moved.iloc[len(own) :]):
        bars.append((words.smaller_parts(len(rest)), Form.UNKNOWN, rest["contribution"].sum(skipna=False), ""))
    if unexplained:
        bars.append((words.NOT_EXPLAINED, Form.UNKNOWN, unexplained, ""))
    rows = pd.DataFrame(bars, columns=["label", "form", "contribution", "detail"])
    return rows.assign(start=rows["contribution"].fillna(0).cumsum().shift(fill_value=0))


def in_table(blend: Blend) -> pd.DataFrame:
    """Every row, with AEMO's own codes, so that a form that we do not know can still be read."""
    columns = {"offer_code": "aemo_code", "band_code": "band", "price_in_dispatch": "band_price"}
    rows = blend.moves.assign(what_moved=[words.what(move) for move in blend.moves.to_dict("records")])
    rows = rows[["unit", "what_moved", "moved_mw", "price_in_dispatch", "contribution", "band_code", "offer_code"]]
    if blend.moves["other_attributes"].notna().any():
        rows["other_attributes"] = blend.moves["other_attributes"]
    return rows.rename(columns=columns)
