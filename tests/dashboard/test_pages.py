"""Every view of every page, on each kind of data, without a browser."""

import json

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from nem_core.charts import series
from nem_core.charts.traces import milliseconds
from nem_core.dashboard.navigation import PAGES
from nem_core.paths import APP_ROOT
from tests import samples
from tests.conftest import DAY
from tests.dashboard.apps import show, words

VIEWS = {
    "overview": [{}],
    "prices": [{"view": view} for view in ("trace", "setters", "separation", "residues")],
    "events": [{}, {"above": "99999"}],
    "mispricing": [
        *({"measure": measure} for measure in ("mean_mpa", "local_price", "dollars", "network_curtailment")),
        {"measure": "share", "across": "hour", "sign": "on"},
        *({"view": view} for view in ("curtailment", "units", "constraints", "unit", "constraint")),
    ],
    "administered": [
        {},
        *({"view": view, "app": "NSW1", "cap": "50"} for view in ("ripple", "range", "money", "sandbox")),
        {"view": "outlook", "price": "900"},
        {"received": "True", "pinned": "1", "pin_cap": "70", "pin_app": "SA1"},
        {"view": "range", "received": "True", "market": "RAISEREG"},
    ],
    "losses": [{"view": view} for view in ("curves", "chain", "treatments", "bias", "mlf", "weighting")]
    + [{"link": "T-V-MNSP1"}],
    "lab": [{"view": "cases"}, {"view": "replay", "extra": "100"}],
    "review": [
        *({"view": view} for view in ("triggers", "misses", "interval", "replaced")),
        {"y": "0.5", "z": "10", "decision": "NONE"},
    ],
    "intervention": [{"view": "published"}, {"view": "forecast"}, {"view": "simulated", "off": "trips"}],
    "data": [{}],
}
NEED_NO_DATA = ("sandbox", "chain", "treatments", "weighting", "cases", "simulated")
# Each store's files, and the pages that have something to show of them.
REAL = {
    "day, no register": (DAY, "overview prices events mispricing losses"),
    "one report": ("dispatchis/*201904301035*", "overview administered review intervention"),
    "one interval's inputs": ("snapshots/2019-01-10", "prices events mispricing lab"),
    "filtered months": ("mmsdm", "overview administered losses intervention"),
    "prices alone": ("prices", "overview prices events administered review"),
    "standing tables alone": ("standing/*.parquet", "losses data"),
}


def every_view(monkeypatch, store, pages=PAGES, without=(), **shared):
    for page in pages:
        for parameters in (view for view in VIEWS[page] if view.get("view") not in without):
            with store.reading():  # while it is open, the page's own openings cost nothing
                app = show(page, monkeypatch, store, **shared, **parameters)
            said = set(words(app).lower().replace(".", " ").split())
            assert not {"nan", "$nan", "nan%", "nat", "inf"} & said, (page, parameters)
            yield page, app


def test_every_view_of_the_demo_is_labelled_and_has_no_error(monkeypatch, store, demo):
    with demo.reading():
        for page, app in every_view(monkeypatch, store, data="demo"):
            assert "Simulated data" in words(app)
            assert not app.info, page


def test_an_empty_store_names_what_each_page_needs(monkeypatch, store):
    said = {page: words(app) for page, app in reversed(list(every_view(monkeypatch, store)))}
    assert "DISPATCH_LOCAL_PRICE (from AEMO's DispatchIS" in said["mispricing"]
    assert all("DISPATCHPRICE" in said[page] for page in ("overview", "administered", "review", "intervention"))


def test_an_empty_overview_says_so_and_has_no_range_to_check(monkeypatch, store):
    app = show("overview", monkeypatch, store)
    assert "No prices are loaded yet" in words(app)
    assert not app.button(key="fetch The overview").disabled
    assert "Check the whole range" not in [button.label for button in app.button]


def test_an_overview_of_rop_alone_asks_for_rrp_and_claims_no_setter_files(monkeypatch, store, fill):
    fill(samples.prices(samples.intervals("2025-01-01 12:00", 2), NSW1=50.0).drop(columns="RRP"))
    said = words(show("overview", monkeypatch, store))
    assert "Only the prices before any cap (ROP) are loaded" in said
    assert ("RRP needs DISPATCHPRICE" in said, "setter files are loaded" in said) == (True, False)


def test_an_event_without_unused_mw_explains_its_list_and_draws_no_empty_chart(monkeypatch, demo):
    app = show("events", monkeypatch, demo, at="2026-12-09T19:00", region="TAS1")
    assert "Excess is a 1 MW cap's payout above $300" in words(app)
    assert "no cheap MW offered below TAS1's price went unused" in words(app)
    specs = [chart.proto.spec for chart in app.get("plotly_chart")]
    assert specs
    assert not any("Unused MW" in spec for spec in specs)


@pytest.mark.parametrize("kind", REAL)
def test_every_view_of_partial_real_data(monkeypatch, real, kind):
    files, pages = REAL[kind]
    for page, app in every_view(monkeypatch, real(files), pages.split(), NEED_NO_DATA):
        assert app.main.markdown or app.main.info or app.main.dataframe, page


@pytest.mark.parametrize("junk", ["<b>'; --", "nan", "1e999", "9999-12-31"])
def test_a_malformed_parameter_falls_back_to_the_default(monkeypatch, demo, junk):
    keys = (
        "from at view region measure rows cap cpt mpc app switch scaling link equation flow case x y z episode market"
    )
    for page in ("mispricing", "administered", "losses", "review"):
        parameters = dict.fromkeys(keys.split(), junk)
        assert words(show(page, monkeypatch, demo, **parameters)) == words(show(page, monkeypatch, demo))


def test_a_broken_store_is_a_message_and_the_demo_is_one_click_away(monkeypatch, store):
    store.path.write_text("not a database")
    app = show("overview", monkeypatch, store, refuses=True)
    assert "is not a NEMscope store" in words(app)
    assert not app.button_group(key="url_data").set_value("demo").run().error


def test_the_midnight_that_opens_a_days_archive_is_not_a_day_to_choose(monkeypatch, day):
    app = show("prices", monkeypatch, day, view="separation")
    assert [str(chosen.value) for chosen in app.sidebar.date_input] == ["2019-05-16", "2019-05-16"]
    assert "288 intervals" in words(show("mispricing", monkeypatch, day, **{"from": "2019-05-16"}))


def test_a_review_link_without_a_view_opens_the_one_that_it_is_for(monkeypatch, demo):
    links = {"interval": {"at": "2026-12-03T18:30"}, "decision": {"at": "2026-12-03T18:30", "decision": "ACCEPTED"}}
    for view, parameters in links.items():
        assert show("review", monkeypatch, demo, **parameters).button_group(key="url_view").value == view


def test_times_among_blanks_have_room(monkeypatch, demo):
    tables = [json.loads(table.proto.columns) for table in show("data", monkeypatch, demo).dataframe]
    assert [(table["first"]["width"], table["last"]["width"]) for table in tables] == [(125, 125)]


def test_a_review_timeline_with_nothing_on_it_is_a_sentence(monkeypatch, day):
    assert "there is no timeline" in words(show("review", monkeypatch, day))
    assert "there is no timeline" not in words(show("review", monkeypatch, day, y="0.5", z="10"))


def test_a_flow_outside_a_links_limits_is_a_message(monkeypatch, store):
    assert "the loss model for QNI (NSW1-QLD1)" in words(show("losses", monkeypatch, store, refuses=True, flow="9000"))


def test_thinning_a_long_line_keeps_its_spikes_and_gaps():
    times = milliseconds(samples.intervals("2025-01-01", 100_000).delete(slice(500, 900)))
    values = np.zeros(len(times))
    values[[1234, 77_777]] = 20_000, -1000
    _, kept = series.thinned(times, values)
    assert len(kept) <= 2 * series.MAX_BUCKETS + 1
    assert (np.nanmax(kept), np.nanmin(kept), np.isnan(kept).sum()) == (20_000, -1000, 1)


def test_rrp_alone_never_shows_that_nothing_was_capped(monkeypatch, real):
    overview = words(show("overview", monkeypatch, real("prices"), at="2022-06-12T19:00", region="QLD1"))
    assert "The region was in an administered period. What the cap changed is unknown" in overview
    assert "which prices it changed is unknown" in words(show("administered", monkeypatch, real("prices")))
    assert "The exposure is unknown" in words(show("administered", monkeypatch, real("prices"), view="money"))


def test_what_cannot_be_compared_or_tested_is_counted(monkeypatch, real):
    dates = {"from": "2020-01-01", "to": "2020-02-01"}
    assert "more cannot be compared" in words(show("overview", monkeypatch, real("mmsdm"), all="True", **dates))
    assert "cannot be fully tested" in words(show("review", monkeypatch, real("mmsdm"), **dates))


def test_the_ripple_leaves_a_long_reckoning_of_claims_to_their_own_view(monkeypatch, demo):
    scenario = {"app": "NSW1", "cap": "50", "from": "2026-12-02", "to": "2026-12-02", "pinned": "1"}
    assert "$" in show("administered", monkeypatch, demo, **scenario).metric[2].value
    monkeypatch.setattr("nem_core.dashboard.views.administered.effect._MOST_OFFERS", 1000)
    claims = show("administered", monkeypatch, demo, **scenario).metric[2]
    assert (claims.value, claims.delta) == ("See Claims", "unknown against pinned")


def test_the_demo_has_a_figure_for_each_design(monkeypatch, store):
    assert "unknown" not in words(show("administered", monkeypatch, store, data="demo", view="money"))


@pytest.mark.parametrize("page", PAGES)
def test_a_page_stands_without_the_main_script(monkeypatch, store, page):
    """As a link to a freshly started server runs it."""
    monkeypatch.setenv("NEMSCOPE_STORE", str(store.path))
    app = AppTest.from_file(APP_ROOT / "pages" / f"{page}.py", default_timeout=60)
    app.query_params["data"] = "mine"
    assert not app.run().exception
    assert len(app.sidebar.get("page_link")) == len(PAGES)
