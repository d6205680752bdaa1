"""Getting data in, seeing what is there, and deleting it."""

import streamlit as st

from nem_core.dashboard import ui
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.data import contents, fetch, load_report, upload
from nem_core.store import Store


def draw(view: View) -> None:
    ui.aside("Bring in AEMO's data, from your own files or from its NEMWEB site, and see what is loaded.")
    left, right = st.columns(2, border=True)
    with left:
        upload.draw_upload()
    with right, ui.plain_errors():
        fetch.draw_fetch()
    load_report.draw_outcomes()
    contents.draw_coverage(view)
    if view.store == Store():
        contents.draw_delete(view)
    ui.aside(f"Your data is kept in {Store().path}, apart from the demo.")


run_page("data", draw)
