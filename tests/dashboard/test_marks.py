"""However eventful the data, no chart gives the browser much to draw."""

import numpy as np
import pandas as pd
import pytest

from nem_core import reports
from nem_core.charts import series
from nem_core.charts.curtailment import curtailment_figure
from nem_core.charts.strips import strips_figure
from nem_core.dashboard import ui
from tests import samples
from tests.dashboard.test_pages import NEED_NO_DATA, every_view

MOST_MARKS, MOST_LINE_POINTS, MOST_CELLS = 3000, 20_000, 30_000


def jumpy_months():
    """Sixty days, with thousands of triggers, caps, gaps and interventions."""
    random, times = np.random.default_rng(0), samples.intervals("2025-01-01 00:05", 60 * 288)
    times = times[random.random(len(times)) > 0.02]
    count = len(times)
    prices = samples.prices(times, **{region: random.lognormal(5, 2, count).round(2) for region in ("SA1", "VIC1")})
    target = prices[prices["SETTLEMENTDATE"].isin(times[::3])].assign(INTERVENTION=1)
    values = np.where(random.random((count, 3)) < 0.4, -random.lognormal(3, 1, (count, 3)), 0)
    adjustments = (values @ random.uniform(-1, 1, (3, 2))).round(2)
    flow_mw = random.uniform(-600, 600, count)
    flows = samples.flows(times, "V-SA", flow_mw, 1e-4 * flow_mw**2)
    return (
        pd.concat([prices, target]),
        samples.register(("GEN", "SA1", "GENERATOR"), ("PUMP", "VIC1", "LOAD")),
        samples.marginal_values(times, dict(zip("ABC", values.T, strict=True))),
        samples.local_prices(times, GEN=adjustments[:, 0], PUMP=adjustments[:, 1]),
        flows.assign(MARGINALLOSS=1.01, LOCAL_PRICE_ADJUSTMENT_EXPORT=values[:, 0], LOCAL_PRICE_ADJUSTMENT_IMPORT=0),
    )


def sizes(figure):
    """Marks are what the browser draws one by one. A line is one path, and a heatmap one picture."""
    marks, line_points, cells = len(figure.layout.shapes) + len(figure.layout.annotations), 0, 0
    for trace in figure.data:
        if trace.type == "heatmap":
            cells += np.size(trace.z)
        elif trace.type == "scatter" and trace.mode == "lines":
            line_points += len(trace.x)
        else:
            marks += len(trace.x)
    return marks, line_points, cells


def test_every_chart_is_bounded(monkeypatch, fill, store):
    fill(*jumpy_months())
    assert len(reports.review(store)) > 2 * MOST_MARKS
    drawn = []
    monkeypatch.setattr(ui, "chart", lambda name, figure, *_, **__: drawn.append((name, *sizes(figure))))
    list(every_view(monkeypatch, store, without=NEED_NO_DATA))
    assert {"review-timeline", "near-misses", "heatmap", "strip", "run-prices"} <= {name for name, *_ in drawn}
    limits = MOST_MARKS, MOST_LINE_POINTS, MOST_CELLS
    assert [chart for chart in drawn if np.greater(chart[1:], limits).any()] == []


@pytest.mark.parametrize(("intervals", "tick_ms"), [(1, 300_000), (2, 300_000), (288, None)])
def test_a_short_time_axis_has_a_tick_for_each_interval_and_no_more(intervals, tick_ms):
    prices = pd.DataFrame({"NSW1": 50.0}, samples.intervals("2025-01-01 12:00", intervals))
    for figure in (series.lines(prices, "$/MWh"), strips_figure(["NSW1"], prices, prices[:0])):
        assert figure.to_dict()["layout"]["xaxis"].get("dtick") == tick_ms


def test_one_wide_bar_is_no_short_axis():
    mean_mw = pd.DataFrame({"network": 5.0}, samples.intervals("2025-01-02 00:00", 1))
    assert "dtick" not in curtailment_figure(mean_mw, None, pd.Timedelta(days=1)).to_dict()["layout"]["xaxis"]
