"""The heatmap as it is drawn, and the filters that it shares with the leagues."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core.charts import series
from nem_core.charts.heatmap_key import KEYS
from nem_core.dashboard import ui
from nem_core.market import Span
from nem_core.studies.mispricing.heatmap import Measure, zoomed
from tests import samples
from tests.dashboard.apps import show, words
from tests.studies.test_mispricing import equations

TIMES = samples.intervals("2025-03-01 00:05", 3 * 288)
SOUTH = np.tile([-900.0, -20, -20, 0], len(TIMES) // 4)
NORTH = np.tile([0, 0, -8.0, -5], len(TIMES) // 4)


@pytest.fixture
def market(fill, store):
    """One limit holds BIG back. Another holds N1 and N2 back alike, and holds N3 on."""
    fill(
        samples.prices(TIMES, SA1=np.arange(len(TIMES)), QLD1=50),
        samples.register(("BIG", "SA1", "GENERATOR"), *((duid, "QLD1", "GENERATOR") for duid in ("N1", "N2", "N3"))),
        equations(("S>NIL_A", "BIG", 1), ("Q^NIL_B", "N1", 1), ("Q^NIL_B", "N2", 0.95), ("Q^NIL_B", "N3", -0.4)),
        samples.marginal_values(TIMES, {"S>NIL_A": SOUTH, "Q^NIL_B": NORTH}),
        samples.local_prices(TIMES, BIG=SOUTH, N1=NORTH, N2=0.95 * NORTH, N3=-0.4 * NORTH),
    )
    return store


@pytest.fixture
def drawn(monkeypatch, market):
    def draw(**parameters):
        figures = []
        monkeypatch.setattr(ui, "chart", lambda name, figure, *_, **__: figures.append(figure.to_dict()))
        app = show("mispricing", monkeypatch, market, **parameters)
        return words(app), figures[0]

    return draw


def test_rows_are_short_and_a_group_opens_on_the_same_scale(drawn):
    _, whole = drawn()
    names = whole["layout"]["yaxis3"]["ticktext"]
    assert [names[1], *names[3:]] == ["BIG", "N1 +1", "N3"]
    assert "SA1" in names[0]
    assert "Main constraint: Q^NIL_B<br>Voltage stability limit in QLD1" in whole["data"][0]["y"][3]
    assert whole["data"][-1]["marker"]["colorbar"]["ticktext"] == ["-100", "-10", "0", "10", "100"]

    said, opened = drawn(group="N2")
    assert opened["layout"]["yaxis3"]["ticktext"][1:] == ["N1", "N2"]
    assert "The worst of this group's 2 units is N1, with a mean absolute MPA of $3.25/MWh" in said
    assert [opened["data"][0][part] for part in ("zmax", "colorscale")] == [
        whole["data"][0][part] for part in ("zmax", "colorscale")
    ]


def test_a_zoom_has_finer_cells_under_the_same_stretch_of_prices(drawn):
    assert "mean MPA over 15 minutes" in drawn()[0]
    said, figure = drawn(zoom_from="2025-03-02T06:00", zoom_to="2025-03-02T07:00")
    assert "mean MPA over 5 minutes" in said
    cells, south, *_ = figure["data"]
    assert list(pd.to_datetime(cells["x"])) == list(pd.to_datetime(south["x"])) == list(TIMES[359:372])


@pytest.mark.parametrize(
    ("first", "last", "kept"),
    [
        ("2025-03-01 00:11", "2025-03-01 00:29", (2, 4)),
        ("0001-01-01", "2025-03-01 00:10", (0, 1)),
        ("2025-03-03 23:55", "9999-12-31", (-2, -1)),
        ("2025-04-01", "2025-04-02", (0, -1)),
        ("2025-03-02", "2025-03-01", (0, -1)),
    ],
)
def test_a_zoom_stays_inside_the_range(first, last, kept):
    found = zoomed(Span(TIMES[0], TIMES[-1]), pd.Timestamp(first), pd.Timestamp(last))
    assert found == Span(*TIMES[list(kept)])


def test_the_filters_reach_both_leagues_and_show_that_they_are_on(monkeypatch, market):
    app = show("mispricing", monkeypatch, market, view="units", region="QLD1", sign="off")
    assert list(app.dataframe[0].value["duid"]) == ["N1", "N2"]
    (clear,) = (button for button in app.button if "Only QLD1" in button.label)
    assert len(clear.click().run().dataframe[0].value) == 4

    league = show("mispricing", monkeypatch, market, view="constraints", sign="on").dataframe[0].value
    assert list(league["constraint"]) == ["Q^NIL_B"]
    assert league["total_absolute_mpa"][0] == approx(0.4 * abs(NORTH).sum())
    assert not show("mispricing", monkeypatch, market, view="constraints", network="outage").dataframe


def test_every_measure_has_a_key():
    assert set(KEYS) == set(Measure)


def test_times_are_sent_as_text_so_that_no_browser_moves_them_to_its_own_zone():
    figure = series.lines(pd.DataFrame({"SA1": [1.0, 2.0]}, TIMES[:2]), "$/MWh")
    assert list(figure.data[0].x) == ["2025-03-01T00:05", "2025-03-01T00:10"]


def test_a_lone_interval_is_drawn_five_minutes_wide(monkeypatch, fill, store):
    fill(samples.local_prices(TIMES[:1], BIG=-900))
    figures = []
    monkeypatch.setattr(ui, "chart", lambda name, figure, *_, **__: figures.append(figure))
    show("mispricing", monkeypatch, store)
    assert list(pd.to_datetime(figures[0].data[0].x).strftime("%H:%M:%S")) == ["00:02:30", "00:07:30"]
