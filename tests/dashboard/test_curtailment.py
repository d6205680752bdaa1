"""Curtailment and the floor, as the Mis-pricing page shows them."""

import pytest

from nem_core import reports
from tests import samples
from tests.dashboard.apps import show, words
from tests.studies.test_curtailment import TIMES, dispatch


def test_the_league_and_a_farm_s_own_view_match_the_report(monkeypatch, demo):
    day = {"from": "2026-12-03", "to": "2026-12-03"}
    rows = reports.curtailment(demo, *day.values())
    network_mwh = rows.groupby("duid")["network_mw"].sum() / 12
    league = show("mispricing", monkeypatch, demo, view="curtailment", **day).dataframe[0].value.set_index("duid")
    assert league["network_mwh"].to_dict() == pytest.approx(network_mwh.to_dict(), abs=0.005)
    said = words(show("mispricing", monkeypatch, demo, view="unit", unit="SALTBUSH", **day))
    assert f"The network took {network_mwh['SALTBUSH']:,.0f} MWh" in said
    assert "all of it through N>>SIM_SOUTHWEST" in said


def test_dispatchis_alone_gives_regional_totals(monkeypatch, real):
    app = show("mispricing", monkeypatch, real("recent/PUBLIC_DISPATCHIS_202512270005.CSV"), view="curtailment")
    table = app.dataframe[0].value.set_index(["region", "fuel"])
    assert table["curtailed_mwh"]["VIC1", "Wind"] == pytest.approx(128.63 / 12, abs=0.005)
    assert "cannot give the cause of any of it" in words(app)


def test_a_farm_is_shown_without_local_prices(monkeypatch, real):
    store = real("nemosis-cache", "standing/DUDETAILSUMMARY.parquet")
    duid = show("mispricing", monkeypatch, store, view="curtailment").dataframe[0].value["duid"][0]
    said = words(show("mispricing", monkeypatch, store, view="unit", unit=duid))
    assert f"{duid} lost" in said
    assert "The network took" not in said


def test_a_farm_s_losses_are_not_cut_to_the_intervals_with_local_prices(monkeypatch, fill, store):
    fill(dispatch(TIMES, "SUN", 40, 100), samples.local_prices(TIMES[:2], SUN=-30))
    assert "SUN lost 20 MWh" in words(show("mispricing", monkeypatch, store, view="unit", unit="SUN"))
