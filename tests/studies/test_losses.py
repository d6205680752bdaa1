import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME
from nem_core.rules.losses.regulated import built_in_equations
from nem_core.studies.losses.equations import LossStudy, loss_study
from tests import samples
from tests.conftest import DAY


def errors(rows):
    return (rows["modelled_loss_mw"] - rows["published_loss_mw"]).abs()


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


def test_a_market_links_sender_supplies_its_losses(fill, store):
    fill(samples.flows(samples.intervals("2025-03-01 00:05", 1), "T-V-MNSP1", -478, 25.62))
    basslink = loss_study(store, ALL_TIME).equations[0]
    north, south = basslink.curve(np.array([400.0, -478.0]), {}).to_dict("records")
    assert [north["from_end_mw"], north["to_end_mw"]] == approx([400 + north["loss_mw"], 400])
    assert [south["from_end_mw"], south["to_end_mw"]] == approx([-478, -478 - 25.62], abs=0.005)


def test_a_fit_to_a_days_archive_is_named_for_that_day(real):
    assert set(reports.losses(real(DAY))["equation"]) == {"fitted, 2019-05-16 to 2019-05-16"}


def test_dots_take_the_demand_that_moves_the_loss_most():
    """VIC1's demand swings twice as far, but Heywood's coefficient for SA1's is nearly four times as large."""
    times = samples.intervals("2025-03-01 00:05", 2)
    demand_mw = pd.DataFrame({"VIC1": [5000, 5200], "SA1": [1500, 1600], "NSW1": [1, 9000]}, times)
    [heywood] = (equation for equation in built_in_equations() if equation.interconnector == "V-SA")
    rows = pd.DataFrame({"interval_end": times[::-1]})
    found = LossStudy(rows, [heywood], demand_mw, {}).telling_demand_mw(heywood, rows)
    assert (found.name, list(found)) == ("SA1", [1600, 1500])


def test_a_fit_without_demand_names_the_missing_columns(fill, store):
    flow = np.linspace(-500, 500, 48)
    fill(samples.flows(samples.intervals("2025-03-01 00:05", 48), "V-SA", flow, 1e-4 * flow**2))
    fit, demand = reports.losses(store).attrs["notes"]
    assert "Heywood (V-SA) is fitted" in fit
    assert "INITIALSUPPLY and DEMANDFORECAST are not loaded" in demand
