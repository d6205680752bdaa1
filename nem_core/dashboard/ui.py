"""Sentences, charts and tables, as every page shows them. Text from files stays text."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from nem_core import exports
from nem_core.dashboard import clicks, labels
from nem_core.errors import NemscopeError

MAX_ROWS_SHOWN = 2000
_ROW_PIXELS = 33
_LINE_PIXELS = 18
_LETTER_PIXELS = 6
_LONG_LETTERS = 50
_CHART_TOOLS = {"displaylogo": False, "modeBarButtonsToRemove": ["lasso2d", "select2d"]}
SIMULATED = "simulated"
"""The key in `st.session_state` that says whether the chosen data is simulated."""

Rows = pd.DataFrame | Callable[[], pd.DataFrame]
"""A function puts off the work until somebody asks for the download."""


def literal(text: object) -> str:
    """Markdown that shows the text as it is. A word joiner stops emoji codes, links, and a break after a minus."""
    joined = re.sub(r"(:(?=[^\s\d])|@|\bwww|−)", "\\1\u2060", re.sub(r"[ \t\r\n]+", " ", str(text)).strip())
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", joined)


def row(align: Literal["top", "center", "bottom"] = "center", **more: Any) -> DeltaGenerator:
    """A place for things side by side."""
    return st.container(horizontal=True, vertical_alignment=align, **more)


def say(sentence: str) -> None:
    st.markdown(literal(sentence))


def aside(sentence: str) -> None:
    st.caption(literal(sentence))


def worked_example(purpose: str) -> None:
    """Opens a view whose figures do not come from the loaded data."""
    with row(wrap=False):
        st.badge("Worked example, not your data", icon=":material/school:", color="violet")
        aside(purpose)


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


def file_name(name: str) -> str:
    return f"nemscope-simulated-{name}" if st.session_state.get(SIMULATED) else f"nemscope-{name}"


def downloads(name: str, rows: Rows, unit: str = "") -> None:
    """`unit` is for Excel: that of any figures whose column's name does not tell, such as a region's prices."""

    def data() -> pd.DataFrame:
        found = rows() if callable(rows) else rows
        return found.reset_index(drop=not any(found.index.names))

    formats = [("CSV", ".csv", lambda: exports.csv_bytes(data().rename(columns=str)))]
    if callable(rows) or len(rows) <= exports.EXCEL_ROWS:
        formats.append(("Excel", ".xlsx", lambda: exports.xlsx_bytes(data(), unit)))
    with st.container(horizontal=True, horizontal_alignment="right", gap="small"):
        for label, suffix, content in formats:
            st.download_button(
                f":small[:gray[:material/download: {label}]]",
                content,
                file_name(name + suffix),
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
    unit: str = "",
) -> None:
    with st.container(gap=None):
        st.plotly_chart(figure, key=name, config=_CHART_TOOLS)
        downloads(name, rows, unit)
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


def _sentence_columns(rows: pd.DataFrame) -> list[str]:
    """Those that Streamlit would cut off, or stretch until the rest are out of sight."""
    texts = rows.select_dtypes(["str", "object"]).astype("str")
    is_sentence = {name: (texts[name].str.len() > _LONG_LETTERS) & texts[name].str.contains(" ") for name in texts}
    return [str(name) for name, found in is_sentence.items() if found.any()]


def table(
    name: str,
    rows: pd.DataFrame,
    on_pick: Callable[["pd.Series[Any]"], None] | None = None,
    blank: str = "unknown",
    most_rows: int = 10,
    meaning_px: int = 380,
    unit: str = "",
) -> None:
    """With `on_pick`, a click on any cell passes on its row. Beyond `most_rows`, it scrolls.

    A constraint's meaning comes beside its id. It and any other long sentences wrap to `meaning_px`.
    """

    def picked() -> None:
        if on_pick and (cells := st.session_state[name]["selection"]["cells"]):
            on_pick(rows.iloc[cells[0][0]])

    picking: dict[str, Any] = {"on_select": picked, "selection_mode": "single-cell"} if on_pick else {}
    if "meaning" in rows:
        leading = [column for column in ("subject", "constraint", "meaning") if column in rows]
        rows = rows[[*leading, *rows.columns.drop(leading)]]
    columns = _columns(rows)
    row_px = _ROW_PIXELS
    for column in _sentence_columns(rows.head(MAX_ROWS_SHOWN)):
        columns[column] = st.column_config.TextColumn(labels.heading(column), width=meaning_px)
        row_px = max(row_px, _wrapped_row_px(rows[column].head(MAX_ROWS_SHOWN).dropna().astype("str"), meaning_px))
    rows_in_view = max(most_rows * _ROW_PIXELS // row_px, min(most_rows, 5))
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
        downloads(name, rows, unit)


def prose_table(name: str, rows: pd.DataFrame, cells: Iterable[Iterable[object]]) -> None:
    """For a few rows whose sentences must wrap. `cells` is how they read, headings first."""
    headings, *body = ([literal(cell) for cell in line] for line in cells)
    lines = [f"| {' | '.join(line)} |" for line in (headings, ["---"] * len(headings), *body)]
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
