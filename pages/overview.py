"""The landing page: regional prices, and then a summary of the data."""

import pandas as pd

from nem_core.charts import series
from nem_core.charts.style import PRICE
from nem_core.dashboard import ui, url
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.overview import summary
from nem_core.market import INTERVAL, time_of_largest
from nem_core.store import regions
from nem_core.wording import days_of, dollars, moment


def highest(prices: pd.DataFrame) -> tuple[str, pd.Timestamp]:
    dearest = str(prices.max().idxmax())
    return dearest, time_of_largest(prices[dearest])


def price_chart(view: View) -> None:
    prices = view.get(regions.price_grid)
    if prices.empty:
        ui.lacks(view, "overview", "The chart of RRP", "DISPATCHPRICE")
        if not view.get(regions.half_hourly_prices).empty:
            ui.aside(
                "Half-hourly prices are loaded. They serve only the cumulative price, on the Administered pricing page."
            )
        return
    (dearest, peak), means = highest(prices), prices.mean().sort_values()
    expected = (view.span.last - view.span.first) // INTERVAL + 1
    gaps = f" ({len(prices):,} of its {expected:,} intervals are loaded)" * (len(prices) < expected)
    ui.say(
        f"Over {days_of(view.span)}{gaps}, "
        f"mean prices ran from {dollars(means.iloc[0])}/MWh in {means.index[0]} to "
        f"{dollars(means.iloc[-1])} in {means.index[-1]}. The peak was {dollars(prices[dearest].max())} in "
        f"{dearest} at {moment(peak)}. Click a point to trace its price below."
    )
    at = url.nearest(pd.DatetimeIndex(prices.index), peak)
    figure = series.lines(prices, f"RRP, {PRICE}", series.by_region(prices.columns), at, compress=True, height=320)
    ui.chart(
        "prices",
        figure.update_layout(hovermode="closest"),
        prices,
        lambda click: url.write(at=click.x, region=prices.columns[click.trace]),
    )


def draw(view: View) -> None:
    price_chart(view)
    summary.findings(view)
    if not (prices := view.get(regions.price_grid)).empty:
        summary.trace(view, prices, *highest(prices))
    summary.against_aemo(view)


run_page("overview", draw)
