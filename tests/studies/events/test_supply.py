"""Supply by price, against AEMO's totals and small offers."""

import pandas as pd
import pytest

from nem_core import reports
from nem_core.market import ALL_TIME
from nem_core.studies.checks import supply
from nem_core.studies.checks.tally import Check
from nem_core.studies.checks.words import Why
from tests import samples
from tests.conftest import DAY, REGISTER

TRANCHES = ["to_0_mw", "to_300_mw", "to_5000_mw", "above_5000_mw"]
TIMES = samples.intervals("2025-06-30 23:55", 3)


def checked(store):
    [(name, rows)] = supply.comparisons(store, ALL_TIME)
    return Check(name, "MW", 1.0, "").including(rows)


def totals(available_mw, **more):
    return pd.DataFrame(
        {"SETTLEMENTDATE": TIMES, "REGIONID": "SA1", "TOTALDEMAND": 90, "AVAILABLEGENERATION": available_mw, **more}
    )


def test_the_figures_of_15_january_2025(real):
    rows = reports.supply(real("event-2025-01-15", REGISTER), "2025-01-15 13:55", "2025-01-15 14:10")
    nsw = rows[rows["region"] == "NSW1"].iloc[[0, 1, 3]]
    assert nsw[["demand_mw", "semi_scheduled_mw", *TRANCHES]].round().to_numpy().tolist() == [
        [9634, 3443, 3723, 4411, 192, 2472],
        [9680, 3772, 3763, 4371, 192, 2472],
        [10031, 3384, 7835, 2052, 31, 1227],
    ]


@pytest.mark.parametrize(
    ("files", "compared"), [(("event-2025-01-15", REGISTER), 1440), ((DAY, REGISTER, "bids"), 1195)]
)
def test_supply_adds_up_to_aemos_available_generation(real, files, compared):
    check = checked(real(*files))
    assert (check.compared, check.within) == (compared, compared)
    assert check.worst_error < 0.002


def test_a_standing_offer_follows_a_new_loss_factor_and_a_new_maxavail(fill, store):
    years = ("GAS1", "SA1", "GENERATOR", "", "2024/07/01", "2025/07/01"), ("GAS1", "SA1", "GENERATOR", "", "2025/07/01")
    units = samples.register(*years, ("PUMP1", "SA1", "LOAD")).assign(TRANSMISSIONLOSSFACTOR=[1, 0.9, 1])
    prices, mw = samples.offers(samples.intervals(TIMES[0], 4), "GAS1", (0, 300, 6000), (10, 20, 40))
    fill(units, prices, mw.assign(MAXAVAIL=[70, 70, 70, 25]), *samples.offers(TIMES, "PUMP1", (50,), (500,)))
    rows = reports.supply(store)
    assert rows[TRANCHES].to_numpy().tolist() == [[10, 20, 0, 40], [10, 20, 0, 40], [10, 0, 20, 40], [10, 0, 15, 0]]
    assert rows["semi_scheduled_mw"].isna().all()


def test_the_check_can_fail_and_says_why_it_cannot_compare(fill, store):
    fill(samples.register(("GAS1", "SA1", "GENERATOR")), *samples.offers(TIMES, "GAS1", (50,), (100,)))
    fill(totals([130, 135, 900], SS_SOLAR_AVAILABILITY=10, SS_WIND_AVAILABILITY=20))
    check = checked(store)
    assert (check.compared, check.within, check.passed_over) == (2, 1, {Why.FEW_OFFERS: 1})


def test_offers_without_a_register_are_named(fill, store):
    fill(*samples.offers(TIMES, "GAS1", (50,), (100,)))
    assert reports.supply(store).attrs["notes"] == ["Left out for want of a region: GAS1. Load DUDETAILSUMMARY."]
