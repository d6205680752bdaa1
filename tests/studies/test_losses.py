from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.errors import InputError
from nem_core.market import ALL_TIME
from nem_core.rules.losses import generators
from nem_core.rules.losses.regulated import built_in_equations
from nem_core.rules.losses.snsp import built_in_snsps
from nem_core.rules.losses.treatments import compare_treatments
from nem_core.studies.losses.equations import loss_study
from tests import samples
from tests.conftest import DAY

QNI, DEMAND = built_in_equations()[0], {"NSW1": 8000, "QLD1": 6000}
BASSLINK = built_in_snsps()["Basslink 2013-14"]


def errors(rows):
    return (rows["modelled_loss_mw"] - rows["published_loss_mw"]).abs()


def test_the_reports_qni_equation():
    assert QNI.loss_mw([500, -200], DEMAND) == approx([51.697, -5.924], abs=0.0005)
    low, high = QNI.negative_loss_range_mw(DEMAND)
    assert (high, QNI.loss_mw(low, DEMAND)) == (0, approx(0, abs=1e-9))
    point = QNI.curve(np.array([500.0]), DEMAND).iloc[0]
    assert [point["from_end_mw"], point["to_end_mw"]] == approx([500 + 0.34 * 51.697, 500 - 0.66 * 51.697], abs=0.001)
    assert point["marginal_factor"] == approx(1 + QNI.loss_mw(500.5, DEMAND) - QNI.loss_mw(499.5, DEMAND))


def test_dispatch_is_straight_between_breakpoints():
    piecewise = replace(QNI, breakpoints_mw=(-400, 0, 400))
    assert piecewise.dispatch_loss_mw([100, 400], DEMAND) == approx(QNI.loss_mw(400, DEMAND) * np.array([0.25, 1]))


def test_every_loss_of_the_real_day(real):
    rows = reports.losses(real(DAY, "snapshots/2019-01-10/LOSS*", "snapshots/2019-01-10/INTERCONNECTOR*"))
    assert (len(rows), set(rows["source"])) == (1728, {"loaded"})
    assert errors(rows).max(skipna=False) < 0.25
    assert errors(rows).groupby(rows["interconnector"]).quantile(0.99).max() < 0.02


def test_the_six_losses_of_july_2024(real):
    rows = reports.losses(real("snapshots/2024-07-10"))
    assert len(rows) == 6
    assert errors(rows).max(skipna=False) < 0.03


def test_fits_recover_the_published_coefficients(day, aemo):
    published = pd.read_csv(aemo / "snapshots/2019-01-10/INTERCONNECTORCONSTRAINT.csv").set_index("INTERCONNECTORID")
    fitted = {e.interconnector: e.flow_coefficient for e in loss_study(day, ALL_TIME).equations if e.source == "fitted"}
    assert fitted == approx(dict(published["LOSSFLOWCOEFFICIENT"]), rel=0.005)


@pytest.mark.parametrize("change", ["2021-07-01", "2021-03-10"])
def test_a_fit_never_crosses_a_change_of_equation(fill, store, change):
    times = samples.intervals(pd.Timestamp(change) - pd.Timedelta("23:55:00"), 576)
    flow = np.random.default_rng(0).uniform(-500, 500, 576)
    fill(samples.flows(times, "V-SA", flow, np.repeat([2e-4, 3e-4], 288) * flow**2 / 2))
    assert [e.flow_coefficient for e in loss_study(store, ALL_TIME).equations if e.source == "fitted"] == approx(
        [2e-4, 3e-4]
    )


def test_too_few_points_give_a_message_and_no_other_years_equation(fill, store):
    fill(samples.flows(samples.intervals("2023-03-01 00:05", 3), "V-S-MNSP1", [10, 20, 30], 1))
    rows = reports.losses(store)
    assert rows["modelled_loss_mw"].isna().all()
    assert "Too few points to fit V-S-MNSP1" in rows.attrs["notes"][0]


def test_a_flow_beyond_the_limits_is_refused():
    with pytest.raises(InputError, match="from -1,659 to 1,229 MW"):
        QNI.check_flow(1300)
    with pytest.raises(InputError, match="from -500 to 600 MW"):
        BASSLINK.price_chain(-501, 100)


def test_basslink_as_an_snsp():
    assert [BASSLINK.line_loss_mw(600), BASSLINK.total_loss_mw(600)] == approx([39.06, 58.08], abs=0.005)
    assert BASSLINK.dynamic_factor(600) == approx(1.1208, abs=0.00005)
    assert list(BASSLINK.price_chain(600, 100)[["Loy Yang", "Victoria"]]) == approx([112.08, 115.75], abs=0.005)
    assert BASSLINK.price_chain(600, -1000)["Victoria"] == approx(-1157.49, abs=0.005)
    assert list(BASSLINK.price_chain(-500, 100)[["Loy Yang", "Tasmania"]]) == approx([97.26, 106.99], abs=0.005)
    as_dispatched = next(e for e in built_in_equations() if e.interconnector == "T-V-MNSP1")
    assert as_dispatched.loss_mw(-478, {}) == approx(25.62, abs=0.005)


def test_only_a_generators_price_ignores_the_flow():
    light, heavy = (
        compare_treatments(BASSLINK, mw, 100, 300).set_index("treatment")["delivered_price"] for mw in (100, 600)
    )
    assert list(heavy > light) == [False, True, True]


def test_the_bias_to_local_generation():
    assert generators.local_bias(10_000, 1, 0.97) == approx(309.28, abs=0.005)
    assert generators.delivered_costs(100, 11.55, 10_000, 1, 0.97) == approx((10_100, 10_320.83), abs=0.005)
    local, link = generators.delivered_costs(
        100, 11.55, generators.break_even_shadow_price(100, 11.55, 1, 0.97), 1, 0.97
    )
    assert local == approx(link)
    assert generators.break_even_shadow_price(100, 11.55, 1, 1.0) is None


def test_volume_weighted_and_dual_factors():
    steady, tidal = (generators.volume_weighted_mlf([0.9, 1.0], mw) for mw in ([300, 100], [100, -90]))
    assert (steady.single, steady.is_tidal) == (approx(0.925), False)
    assert (tidal.generating, tidal.consuming, tidal.is_tidal) == (0.9, 1.0, True)


def test_a_market_links_sender_supplies_its_losses(fill, store):
    fill(samples.flows(samples.intervals("2025-03-01 00:05", 1), "T-V-MNSP1", -478, 25.62))
    basslink = loss_study(store, ALL_TIME).equations[0]
    north, south = basslink.curve(np.array([400.0, -478.0]), {}).to_dict("records")
    assert [north["from_end_mw"], north["to_end_mw"]] == approx([400 + north["loss_mw"], 400])
    assert [south["from_end_mw"], south["to_end_mw"]] == approx([-478, -478 - 25.62], abs=0.005)


def test_a_fit_without_demand_names_the_missing_columns(fill, store):
    flow = np.linspace(-500, 500, 48)
    fill(samples.flows(samples.intervals("2025-03-01 00:05", 48), "V-SA", flow, 1e-4 * flow**2))
    fit, demand = reports.losses(store).attrs["notes"]
    assert "V-SA is fitted" in fit
    assert "INITIALSUPPLY and DEMANDFORECAST are not loaded" in demand
