"""Who set a region's price how often: by fuel, by station and by time of day."""

import streamlit as st

from nem_core.charts.prices import shares_figure
from nem_core.dashboard import ui, url
from nem_core.dashboard.lacking import lacks
from nem_core.dashboard.view import View
from nem_core.market import DAY, INTERVAL, Span
from nem_core.rules.units import UNKNOWN
from nem_core.store import offers
from nem_core.studies.prices.setters import NO_MATCH, find_setters, setter_shares
from nem_core.wording import count, days_of


def draw(view: View) -> None:
    times = view.get(offers.intervals_with_offers)
    if times.empty:
        return lacks(view, "prices", "Finding who set a price", "BIDPEROFFER_D", "BIDDAYOFFER_D")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chooser, month = st.container(width="content"), times[-1] - 31 * DAY + INTERVAL
        if times[0] < month and not url.toggle("The whole range, which takes a few seconds a month", "all", False):
            view = view.over(Span(month, times[-1]))
    found = view.get(find_setters)
    if found.rows.empty:
        return lacks(view, "prices", "Matching these offers", "DISPATCHPRICE")
    with chooser:
        region = url.buttons("Region", "region", {name: ui.literal(name) for name in sorted(set(found.rows["region"]))})
    rows = found.rows[found.rows["region"] == region]
    prices = rows["interval_end"].nunique()
    fuels, places = (setter_shares(rows, [subject]) / prices for subject in ("fuel", "set_in"))
    sentence = f"An offer matches {1 - fuels.get(NO_MATCH, 0):.0%} of {region}'s {count(prices, 'price')}"
    sentence += f" with offers loaded over {days_of(view.span)}."
    if len(matched := fuels.drop(NO_MATCH, errors="ignore")):
        top = "Units of unknown fuel" if matched.idxmax() == UNKNOWN else matched.idxmax()
        sentence += f" {top} set {matched.max():.0%}, and {places.get(region, 0):.0%} were set in {region} itself."
    ui.say(f"{sentence} Tied units share a price equally.")

    left, right = st.columns([5, 4])
    with left:
        by_hour = setter_shares(rows, ["hour", "fuel"]).unstack(fill_value=0)
        by_hour = by_hour.div(by_hour.sum(axis=1), axis=0)[sorted(fuels.index, key=lambda fuel: fuel == NO_MATCH)]
        ui.chart("setters-by-hour", shares_figure(by_hour, "Hour of day, market time (UTC+10)"), rows)
    with right:
        stations = (setter_shares(rows, ["station", "fuel", "set_in"]) / prices).rename("share_of_prices")
        league = stations.sort_values(ascending=False).reset_index().query("station != @NO_MATCH")
        latest = rows.groupby("station")["interval_end"].max()
        ui.table("setters-by-station", league, lambda row: url.write(view="trace", at=latest[row["station"]]))
    ui.table("setters-by-fuel", fuels.sort_values(ascending=False).rename("share_of_prices").reset_index())
    return ui.notes(found.notes)
