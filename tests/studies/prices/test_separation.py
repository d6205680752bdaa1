import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME
from nem_core.rules.prices.separation import Caveat
from nem_core.studies.links import known_links
from nem_core.studies.prices import congestion, separation
from nem_core.studies.prices.words import CAVEATS
from tests import samples
from tests.conftest import DAY

TIMES = samples.intervals("2025-03-03 10:05", 2)


def link(flow_mw=200.5, adjustment=0.0, name="V-SA", **more):
    columns = {"MARGINALLOSS": 1.1, "LOCAL_PRICE_ADJUSTMENT_EXPORT": adjustment, "LOCAL_PRICE_ADJUSTMENT_IMPORT": 0.0}
    return samples.flows(TIMES, name, flow_mw).assign(**columns, EXPORTGENCONID="V>>S_NIL").assign(**more)


def verdict(store):
    return reports.checks(store).set_index("check").loc["separation"]


def test_the_real_gaps_at_five_past_nine(day):
    rows = reports.separation(day, "2019-05-16 09:05", "2019-05-16 09:05").set_index("interconnector")
    parts = rows.loc[
        ["NSW1-QLD1", "N-Q-MNSP1", "VIC1-NSW1"], ["price_gap", "loss_part", "congestion_part", "constraint"]
    ]
    assert parts.round(2).to_numpy().tolist() == [
        [-175.66, -4.79, -170.87, "Q^^NIL_QNI_SRAR"],
        [-175.66, -6.17, -169.49, "N_MBTE1_B"],
        [-9.25, -8.15, -1.10, "N^^V_NIL_1"],
    ]


def test_the_real_day_closes_off_its_breakpoints(real):
    store = real(DAY, "snapshots/2019-01-10/LOSS*", "snapshots/2019-01-10/INTERCONNECTOR*")
    rows = separation.separation_rows(store, ALL_TIME)
    clear = rows[~rows["caveat"].isin([Caveat.BREAKPOINT, Caveat.MARKET_LINK, Caveat.DEGENERATE])]
    assert (rows["regulated"].sum(), len(clear), (clear["congestion_part"] != 0).sum()) == (1440, 834, 136)
    assert clear["remainder"].abs().max() < 0.006
    assert list(verdict(store)[["compared", "matched"]]) == [834, 834]


def test_a_degenerate_adjustment_explains_nothing(day):
    row = reports.separation(day, "2019-05-16 12:05", "2019-05-16 12:05").iloc[0]
    assert (row["interconnector"], round(row["price_gap"], 2)) == ("N-Q-MNSP1", -78.05)
    assert row[["congestion_part", "constraint"]].isna().all()
    assert (row["loss_part"] + row["remainder"], row["remainder_reason"]) == (
        approx(-78.05356),
        CAVEATS[Caveat.DEGENERATE],
    )


def test_a_real_link_held_by_an_fcas_constraint_is_not_said_to_differ(real):
    store = real("dispatchis/*201904301035*")
    assert (
        reports.separation(store).set_index("interconnector")["remainder_reason"]["V-SA"] == CAVEATS[Caveat.NOT_NETWORK]
    )
    assert "All match" in verdict(store)["verdict"]


def test_a_gap_worked_by_hand_and_a_check_that_can_fail(fill, store):
    # With a share of 0.67, one more MW loses 0.1 / 1.033 MW, at 0.67 x 100 + 0.33 x 200 = $133.
    fill(samples.prices(TIMES, VIC1=100.0, SA1=200.0), link(adjustment=[-87.12, -80.0]))
    rows = reports.separation(store)
    assert list(rows["loss_part"]) == approx([12.875, 12.875], abs=0.001)
    assert list(rows["remainder_reason"].fillna("")) == ["", CAVEATS[Caveat.NO_REASON]]
    assert list(verdict(store)[["compared", "matched"]]) == [2, 1]
    corridor = congestion.summarise(store, ALL_TIME).corridors.iloc[0]
    assert list(corridor[["hours", "congestion_rent"]]) == approx([2 / 12, (87.12 + 80) * 200.5 / 12])


def test_columns_that_a_store_lacks_are_unknown_until_the_file_is_loaded_again(fill, store):
    fill(samples.prices(TIMES, VIC1=100.0, SA1=110.0), samples.flows(TIMES, "V-SA", 200.5))
    rows = reports.separation(store)
    assert rows[["loss_part", "congestion_part"]].isna().all(axis=None)
    assert "load the same files again" in rows.attrs["notes"][0]
    fill(link())
    assert list(reports.separation(store)["remainder"]) == approx([0, 0], abs=1e-9)


def test_real_loss_shares_follow_from_the_published_split(day):
    derived = {name: shares[2018] for name, shares in known_links(day).derived_shares.items()}
    assert derived == {"NSW1-QLD1": 0.68, "N-Q-MNSP1": 0.66, "VIC1-NSW1": 0.32, "V-SA": 0.78, "V-S-MNSP1": 0.67}


@pytest.mark.parametrize(("intervals", "shares", "assumed"), [(3, [0.81, 0.55], False), (1, [0.67, 0.70], True)])
def test_a_later_years_share_is_derived_or_else_carried_forward(fill, store, intervals, shares, assumed):
    times = samples.intervals("2026-02-03 10:05", intervals)
    heywood, murraylink = np.array([20.0, 31, 5])[:intervals], np.array([4.0, 1, 9])[:intervals]
    split = pd.DataFrame({"SETTLEMENTDATE": times, "FROM_REGIONID": "VIC1", "TO_REGIONID": "SA1"})
    fill(
        pd.concat([samples.flows(times, "V-SA", 300, heywood), samples.flows(times, "V-S-MNSP1", 90, murraylink)]),
        split.assign(FROM_REGION_MW_LOSSES=0.81 * heywood + 0.55 * murraylink),
    )
    found = [known_links(store).loss_share_in_use(name, times) for name in ("V-SA", "V-S-MNSP1")]
    assert [(each.share[0], each.assumed[0]) for each in found] == [(share, assumed) for share in shares]
