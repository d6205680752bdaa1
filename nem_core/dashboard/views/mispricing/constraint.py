"""One constraint, and the units that it moved."""

import streamlit as st

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.view import View
from nem_core.dashboard.views.mispricing.causes import contributions, month_of, show_unit, sources_note
from nem_core.market import time_of_largest
from nem_core.store import constraints
from nem_core.studies.mispricing import local_prices as mispricing
from nem_core.studies.mispricing.local_prices import NO_CONSTRAINT
from nem_core.wording import count, dollars, moment


def draw_constraint(view: View) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chooser = st.container(width=360)
        view = month_of(view, view.get(mispricing.recent_moment))
    rows = contributions(view)
    causes = [name for name in mispricing.league_by(rows, "constraint")["constraint"] if name != NO_CONSTRAINT]
    names = list(dict.fromkeys([*causes, *view.get(constraints.marginal_value_totals)["constraint"]]))
    if not names:
        return
    with chooser:
        name = url.select("Constraint", "constraint", names)
    values = view.get(constraints.marginal_values, name).set_index("interval_end")
    own = rows[rows["constraint"] == name]
    size, about = values["marginal_value"].abs(), view.whole(constraints.description, name)
    traced = "No unit's adjustment is traced to it."
    if len(own):
        traced = f"It is traced to the adjustments of {count(own['duid'].nunique(), 'unit')}: click one to open it."
    ui.say(
        f"{name}{f' ({about})' if about else ''} bound in {count((size > 0).sum(), 'interval')}, "
        f"most strongly at {moment(time_of_largest(size))}, "
        f"with a marginal value of {dollars(values['marginal_value'].iloc[size.argmax()])}/MWh. {traced}"
    )
    figure = series.lines(values[["marginal_value"]], f"Marginal value, {PRICE}", compress=True)
    ui.chart("marginal-value", figure, values)
    if len(own):
        ui.table("units-moved", mispricing.league_by(own, "duid"), lambda row: show_unit(row["duid"]))
    sources_note(view, own)
