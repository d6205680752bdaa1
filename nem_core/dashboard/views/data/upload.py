"""Files from the user's own machine."""

import io
from collections.abc import Iterable

import streamlit as st

from nem_core.dashboard import ui
from nem_core.dashboard.fetching import OUTCOMES, take_in
from nem_core.dashboard.views.data.load_report import MOST_WARNINGS
from nem_core.ingest.demo import DEMO_FILE
from nem_core.ingest.loading import load_each
from nem_core.ingest.sources import Source
from nem_core.store import Store


def draw_upload() -> None:
    ui.heading("Upload")
    batch = st.session_state.setdefault("batch", 0)  # a new uploader lets go of the last one's files
    files = st.file_uploader(
        "AEMO's CSV, XML or zip files, or tables as CSV, Parquet, Feather or xlsx",
        accept_multiple_files=True,
        key=f"upload {batch}",
    )
    st.download_button(
        "Download a sample file (simulated)",
        DEMO_FILE.read_bytes,
        DEMO_FILE.name,
        icon=":material/download:",
        on_click="ignore",
        type="tertiary",
    )
    if files:
        bar = st.progress(0.0)

        def sources() -> Iterable[Source]:
            for done, file in enumerate(files):
                bar.progress(done / len(files), ui.literal(f"Loading {file.name}, {done + 1} of {len(files)}"))
                yield Source(file.name, io.BytesIO(file.getvalue()))

        take_in(load_each(sources(), Store()))
        # The uploader lets go of its files, so keep those that the user may yet name a table for.
        outcomes = enumerate(zip(files, st.session_state[OUTCOMES], strict=False))
        unrecognised = [(position, file) for position, (file, outcome) in outcomes if outcome.is_unrecognised]
        st.session_state["unrecognised"] = {
            position: file.getvalue() for position, file in unrecognised[:MOST_WARNINGS]
        }
        st.session_state["batch"] += 1
        st.rerun()
