"""The dashboard's entry point. Start it with `nemscope`, or with `streamlit run app.py`."""

from nem_core.dashboard.navigation import run_chosen_page

run_chosen_page()
