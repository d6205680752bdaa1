"""Sentences, charts and tables, as every page shows them. Text from files stays text."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from nem_core import exports
from nem_core.dashboard import clicks, labels
from nem_core.errors import NemscopeError

MAX_ROWS_SHOWN = 2000
_ROW_PIXELS = 33
_LINE_PIXELS = 18
_LETTER_PIXELS = 6
SIMULATED = "simulated"
"""The key in `st.session_state` that says whether the chosen data is simulated."""

Rows = pd.DataFrame | Callable[[], pd.DataFrame]
"""A function puts off the work until somebody asks for the download."""


def literal(text: object) -> str:
    """Markdown that shows the text as it is. A word joiner stops emoji codes, links, and a break after a minus."""
    joined = re.sub(r"(:(?=[^\s\d])|@|\bwww|−)", "\\1\u2060", re.sub(r"[ \t\r\n]+", " ", str(text)).strip())
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", joined)


def say(sentence: str) -> None:
    st.markdown(literal(sentence))


def aside(sentence: str) -> None:
    st.caption(literal(sentence))


def heading(words: str) -> None:
    st.subheader(literal(words), anchor=False)


def notes(sentences: Iterable[str]) -> None:
    if lines := [f":material/info: {literal(sentence)}" for sentence in sentences]:
        st.caption("  \n".join(lines))


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except NemscopeError as error:
        st.error(literal(error))


def downloads(name: str, rows: Rows) -> None:
    def data() -> pd.DataFrame:
        found = rows() if callable(rows) else rows
        return found.reset_index(drop=not any(found.index.names)).rename(columns=str)

    prefix = "nemscope-simulated" if st.session_state.get(SIMULATED) else "nemscope"
    formats = {"CSV": ".csv"}
    if callable(rows) or len(rows) <= exports.EXCEL_ROWS:
        formats["Excel"] = ".xlsx"
    with st.container(horizontal=True, horizontal_alignment="right", gap="small"):
        for label, suffix in formats.items():
            st.download_button(
                f":small[:gray[:material/download: {label}]]",
                lambda suffix=suffix: exports.FORMATS[suffix](data()),  # type: ignore[misc]
                f"{prefix}-{name}{suffix}",
                key=f"{name}{suffix}",
                on_click="ignore",
                type="tertiary",
            )


def chart(
    name: str,
    figure: go.Figure,
    rows: Rows,
    on_click: Callable[[clicks.Click], None] | None = None,
    on_zoom: clicks.OnZoom | None = None,
) -> None:
    with st.container(gap=None):
        st.plotly_chart(
            figure, key=name, config={"displaylogo": False, "modeBarButtonsToRemove": ["lasso2d", "select2d"]}
        )
        downloads(name, rows)
        if on_click:
            clicks.listen(name, on_click, on_zoom)


def _columns(rows: pd.DataFrame, editable: bool = False) -> dict[str, Any]:
    def column(name: str) -> Any:
        label = labels.heading(name)
        if pd.api.types.is_datetime64_any_dtype(rows[name]):
            # Left to size itself, a column of mostly blanks is too narrow for its few times.
            seconds = ":ss" if name == "made_at" else ""  # whether a rebid made an interval can turn on them
            width_px = 125 + _LETTER_PIXELS * len(seconds) if rows[name].hasnans else None
            return st.column_config.DatetimeColumn(label, format=f"YYYY-MM-DD HH:mm{seconds}", width=width_px)
        if pd.api.types.is_float_dtype(rows[name]):
            return st.column_config.NumberColumn(label, format="%.8g" if editable else labels.number_format(name))
        if pd.api.types.is_integer_dtype(rows[name]):
            return st.column_config.NumberColumn(label, format="%,d")
        return st.column_config.Column(label)

    return {name: column(name) for name in rows.columns}


def _rounded(rows: pd.DataFrame) -> pd.DataFrame:
    """As displayed, so that a tiny negative does not read as -0."""
    places = {name: labels.decimals(name) for name in rows.select_dtypes("float").columns}
    return rows.assign(**{name: rows[name].round(n) + 0.0 for name, n in places.items() if n is not None})


def _wrapped_row_px(sentences: Iterable[str], width_px: int) -> int:
    """A row's height, for the longest sentence. Streamlit wraps text only in a row as tall as three lines."""
    lines = max((len(textwrap.wrap(sentence, width_px // _LETTER_PIXELS)) for sentence in sentences), default=1)
    return _ROW_PIXELS if lines <= 1 else 10 + _LINE_PIXELS * max(lines, 3)


def table(
    name: str,
    rows: pd.DataFrame,
    on_pick: Callable[["pd.Series[Any]"], None] | None = None,
    blank: str = "unknown",
    most_rows: int = 10,
    meaning_px: int | None = None,
) -> None:
    """With `on_pick`, a click on any cell passes on its row. Beyond `most_rows`, it scrolls.

    With `meaning_px`, a constraint's meaning comes beside its id, and wraps to that width.
    """

    def picked() -> None:
        if on_pick and (cells := st.session_state[name]["selection"]["cells"]):
            on_pick(rows.iloc[cells[0][0]])

    picking: dict[str, Any] = {"on_select": picked, "selection_mode": "single-cell"} if on_pick else {}
    columns = _columns(rows)
    row_px = _ROW_PIXELS
    if meaning_px:
        rows = rows[list(dict.fromkeys(["constraint", "meaning", *rows.columns]))]
        columns["meaning"] = st.column_config.TextColumn("Meaning", width=meaning_px)
        row_px = _wrapped_row_px(rows["meaning"].head(MAX_ROWS_SHOWN), meaning_px)
    rows_in_view = max(most_rows * _ROW_PIXELS // row_px, 5) if meaning_px else most_rows
    with st.container(gap=None):
        st.dataframe(
            _rounded(rows.head(MAX_ROWS_SHOWN)),
            key=name,
            hide_index=True,
            column_config=columns,
            row_height=row_px if row_px > _ROW_PIXELS else None,
            placeholder=blank,
            height=_ROW_PIXELS + row_px * rows_in_view + 3 if len(rows) > rows_in_view else "content",
            **picking,
        )
        if len(rows) > MAX_ROWS_SHOWN:
            aside(f"The first {MAX_ROWS_SHOWN:,} of {len(rows):,} rows. The download has them all.")
        downloads(name, rows)


def prose_table(name: str, rows: pd.DataFrame, cells: Iterable[Iterable[object]]) -> None:
    """For a few rows whose sentences must wrap. `cells` is how they read, headings first."""
    headings, *body = ([literal(cell) for cell in row] for row in cells)
    lines = [f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *body)]
    with st.container(gap=None):
        st.markdown("\n".join(lines))
        downloads(name, rows)


def editor(name: str, rows: pd.DataFrame, edition: str = "", fixed: bool = False) -> pd.DataFrame:
    """A new `edition` starts again from `rows`. A `fixed` table keeps its rows and their names."""
    with st.container(gap=None):
        edited = st.data_editor(
            rows,
            key=f"{name} {edition}",
            hide_index=True,
            column_config=_columns(rows, editable=True),
            num_rows="fixed" if fixed else "dynamic",
            disabled=list(rows.columns[:1]) if fixed else False,
            placeholder="",
        )
        downloads(name, edited)
    return edited
