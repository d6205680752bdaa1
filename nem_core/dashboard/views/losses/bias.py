"""What a constraint charges a link over a generator beside it."""

import numpy as np
import pandas as pd
import streamlit as st

from nem_core.administered.whatif import what_if
from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.losses import generators
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.residues import link_totals
from nem_core.wording import dollars


def draw_bias(view: View) -> None:
    controls, results = st.columns([1, 3])
    with controls:
        shadow = url.slider("Shadow price", "shadow", 0, 20_000, 10_000, 50, format="$%,d")
        coefficient = url.slider("Coefficient", "coefficient", 0.0, 1.0, 1.0, 0.01)
        mlf = url.slider("MLF", "mlf", 0.8, 1.1, 0.97, 0.005, format="%.3f")
        local = url.number("Local generator's cost, $/MWh", "local", 100.0, 10.0)
        link = url.number("Cost over the link, $/MWh", "link_cost", 11.55, 10.0)
    even = generators.break_even_shadow_price(local, link, coefficient, mlf)
    shadows = pd.Index(np.linspace(0, 20_000, 41), name="shadow_price")
    local_price, link_price = generators.delivered_costs(local, link, shadows, coefficient, mlf)
    costs = pd.DataFrame({"local_price": local_price, "link_price": link_price}, shadows)
    with results:
        from_local, over_link = map(float, generators.delivered_costs(local, link, shadow, coefficient, mlf))
        bias = float(generators.local_bias(shadow, coefficient, mlf))
        if even is not None:
            break_even = f"They break even at a shadow price of {dollars(even)}."
        elif local == link:
            break_even = "They are equal at every shadow price."
        else:
            break_even = "No shadow price makes them equal."
        ui.say(
            f"The constraint charges the link {dollars(abs(bias))}/MWh {'less' if bias < 0 else 'more'} than a "
            f"generator beside it. Delivered costs are {dollars(over_link)} over the link and {dollars(from_local)} "
            f"locally. {break_even}"
        )
        gap = pd.DataFrame({"Above zero, the local generator wins": link_price - local_price}, shadows)
        figure = series.curves(gap, f"Shadow price, {PRICE}", f"Link's cost less local, {PRICE}", marked=shadow)
        ui.chart("bias", figure, costs)
    ui.heading("Counter-price flows in the loaded data")
    history = view.get(load_history).history
    if len(totals := link_totals(history, what_if(history))):
        ui.table("counter-price", totals.drop(columns="residue_before").rename(columns={"residue_after": "residue"}))
    else:
        lacks(view, "losses", "This table", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")
