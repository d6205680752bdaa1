"""Residues against AEMO's bill, and the loop in the report and the what-if."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import what_if
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.residues import link_totals
from tests import samples

WEEK = ("2025-06-01", "2025-06-07")
# By direction: our residue from a separate calculation. Then our errors in %: metered, on targets, and paid to holders.
AGAINST_THE_BILL = {
    ("NSW1", "QLD1"): (4_918.99, 0.7, 1.8, -0.1),
    ("QLD1", "NSW1"): (3_513_207.89, -1.9, -2.5, -1.9),
    ("SA1", "VIC1"): (151_519.78, -6.6, -37.1, -2.0),
    ("VIC1", "SA1"): (516_950.56, 0.2, 0.6, 0.0),
    ("NSW1", "VIC1"): (81_004.09, 1.3, -0.6, 2.1),
    ("VIC1", "NSW1"): (1_455_130.66, -1.7, -2.5, -2.2),
}


def notes(rows):
    return " ".join(rows.attrs["notes"])


def test_a_real_week_against_aemos_bill(real, aemo):
    path = aemo.parent / "aemo-excerpts" / "AUCUNITS_20250601.R016"
    if not path.exists():
        pytest.skip("AEMO's bill is not at ../shared/aemo-excerpts")
    bill = pd.read_csv(path, skiprows=3).dropna(subset="FROMREGIONID").set_index(["INTERCONNECTORID", "FROMREGIONID"])
    corridors = {"NSW1-QLD1": ("NSW1", "QLD1"), "V-SA": ("VIC1", "SA1"), "VIC1-NSW1": ("VIC1", "NSW1")}
    billed, targets = (report(real("residues"), *WEEK) for report in (reports.billed_residues, reports.residues))
    assert (len(billed), set(billed["basis"])) == (3 * 2016, {"metered"})
    assert "on dispatch targets" in notes(targets)
    ours = billed.groupby(["from_region", "to_region"])[["residue", "paid_to_holders"]].sum()
    assert set(ours.index) == set(AGAINST_THE_BILL)
    for link, ends in corridors.items():
        net = targets[(targets["from_region"] == ends[0]) & (targets["to_region"] == ends[1])]
        net = net.groupby("interval_end")[["flow_mw", "residue_after"]].sum()
        for direction, flows_this_way in ((ends, net["flow_mw"] >= 0), (ends[::-1], net["flow_mw"] < 0)):
            residue, paid = ours.loc[direction]
            total, distributed = bill.loc[(link, direction[0]), ["TOTALSURPLUS", "DISTRIBUTEDSURPLUS"]]
            ratios = residue / total, net["residue_after"][flows_this_way].sum() / total, paid / distributed
            expected, *errors = AGAINST_THE_BILL[direction]
            assert residue == approx(expected, abs=0.005)
            assert [round(100 * (ratio - 1), 1) for ratio in ratios] == errors


def test_float_noise_is_not_a_negative_residue(real):
    store = real("tradingis")
    history = load_history(store, ALL_TIME).history
    totals = link_totals(history, what_if(history, Scenario(cap=120, held=("NSW1",)))).set_index("interconnector")
    assert totals["negative_residue_intervals"]["VIC1-NSW1"] == 134
    rows = reports.residues(store, "2024-05-19 16:45", "2024-05-19 16:55", cap=120, app=["NSW1"])
    assert list(rows.query("interconnector == 'VIC1-NSW1'")["residue_after"].iloc[[0, 2]]) == [0, 0]


def test_the_meter_needs_the_next_interval_and_every_link_of_the_corridor(fill, store):
    times = samples.intervals("2025-03-01 12:00", 5).delete(3)
    fill(
        samples.prices(times, VIC1=20, SA1=80, TAS1=5),
        samples.flows(times, "V-SA", 100).assign(METEREDMWFLOW=[10, -70, 50, 90]),
        samples.flows(times, "V-S-MNSP1", 20).assign(METEREDMWFLOW=[0, 0, np.nan, 0]),
        samples.flows(times, "T-V-MNSP1", 300).assign(METEREDMWFLOW=300),
    )
    rows = reports.billed_residues(store)
    assert rows.iloc[:, 1:7].to_numpy().tolist() == [
        ["SA1", "VIC1", 30, -150, 0, "metered"],
        *[["VIC1", "SA1", 120, approx(600), approx(600), "target"]] * 3,
    ]
    assert "Targets stand in for the meter in 3 of 4 rows" in notes(rows)
    assert reports.billed_residues(store, times[0], times[0]).equals(rows.head(1)), "the meter is read past the range"


def test_an_intervention_is_billed_on_the_physical_runs_meter_and_the_pricing_runs_price(fill, store):
    times = samples.intervals("2025-03-01 12:00", 2)
    fill(
        samples.prices(times, VIC1=20, NSW1=80),
        samples.prices(times, VIC1=0, NSW1=500).assign(INTERVENTION=1),
        samples.flows(times, "VIC1-NSW1", 100).assign(METEREDMWFLOW=100),
        samples.flows(times, "VIC1-NSW1", 50).assign(METEREDMWFLOW=40, INTERVENTION=1),
    )
    assert list(reports.billed_residues(store)["residue"]) == approx([40 * 5, 50 * 5])


def test_what_is_missing_is_blank_and_named(fill, store):
    times = samples.intervals("2025-03-01 12:00", 1)
    fill(samples.prices(times, VIC1=20), samples.flows(times, "V-SA", 100))
    rows = reports.billed_residues(store)
    assert rows[["residue", "paid_to_holders"]].isna().to_numpy().tolist() == [[True, True]]
    assert "unknown in 1 row" in notes(rows)
    assert "Murraylink" in notes(rows)


def fill_loop(fill, time, **flows_mw):
    times = samples.intervals(time, 1)
    links = {"vic_nsw": "VIC1-NSW1", "vic_sa": "V-SA", "nsw_sa": "NSW1-SA1"}
    fill(
        samples.prices(times, NSW1=30, VIC1=40, SA1=50),
        *(samples.flows(times, links[arm], flow_mw) for arm, flow_mw in flows_mw.items()),
    )


def holders_claims(store, cap):
    rows = reports.compensation(store, cap=cap, app=["SA1"])
    return dict(12 * rows[rows["party"] == "residue holders"].set_index("name")["exposure"]), notes(rows)


def test_the_loop_can_pay_a_direction_in_which_nothing_flowed(fill, store):
    fill_loop(fill, "2026-11-01 00:05", vic_nsw=200, nsw_sa=350, vic_sa=-50)
    rows = reports.billed_residues(store)
    per_hour = 12 * rows.set_index(["from_region", "to_region"])[["residue", "paid_to_holders"]]
    assert {direction: list(amounts) for direction, amounts in per_hour.iterrows()} == {
        ("NSW1", "SA1"): approx([7000, 3000]),
        ("VIC1", "SA1"): approx([0, 1500]),
        ("SA1", "VIC1"): approx([-500, 0]),
        ("VIC1", "NSW1"): approx([-2000, 0]),
    }
    assert rows["loop_netting_assumed"].all()
    assert "The date and the sharing are assumed" in notes(rows)


@pytest.mark.parametrize(
    ("time", "cap", "claims"),
    [
        ("2026-11-01 00:00", 45, {"NSW1-SA1": 5 * 350}),
        ("2026-11-01 00:05", 45, {"NSW1-SA1": 750, "V-SA": 750}),
        ("2026-11-01 00:05", 38, {"NSW1-SA1": 3000 - 900, "V-SA": 1500}),
        ("2026-11-01 00:05", 20, {"NSW1-SA1": 3000, "V-SA": 1500}),
    ],
)
def test_holders_on_the_netted_loop_claim_the_fall_in_what_it_pays(fill, store, time, cap, claims):
    fill_loop(fill, time, vic_nsw=200, nsw_sa=350, vic_sa=-50)
    found, said = holders_claims(store, cap)
    assert found == approx(claims)
    assert ("the sharing are assumed" in said) == time.endswith("05")


def test_a_claim_on_a_loop_that_lacks_an_arm_is_unknown(fill, store):
    fill_loop(fill, "2026-11-01 00:05", vic_nsw=200, vic_sa=100)
    found, said = holders_claims(store, 45)
    assert np.isnan(found["V-SA"])
    assert "one of the loop's three arms is not loaded" in said


def test_float_noise_in_the_loops_shares_is_no_claim(fill, store):
    times, random = samples.intervals("2026-11-02 12:00", 30), np.random.default_rng(0)
    flows_mw = {"VIC1-NSW1": 0, "V-SA": random.uniform(50, 300, 30), "NSW1-SA1": random.uniform(50, 300, 30)}
    flows = pd.concat(samples.flows(times, link, flow_mw) for link, flow_mw in flows_mw.items())
    fill(samples.prices(times, NSW1=20, VIC1=-800, SA1=random.uniform(50, 90, 30)), flows)
    rows = reports.compensation(store, cap=300, app="VIC1").query("party == 'residue holders'")
    assert rows.set_index("name")["exposure"].to_dict() == approx({"V-SA": 500 * flows_mw["V-SA"].sum() / 12})
