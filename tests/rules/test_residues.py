"""What residue holders are paid, before and after the NSW-VIC-SA loop is netted."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core.rules import residues
from nem_core.rules.administered.corridors import LinkFlow

NETTED, NOT_YET = "2026-11-01 00:05", "2026-11-01 00:00"


def paid_per_hour(prices, flows_mw, time=NETTED, loss_mw=0.0):
    """Flows are by the first letters of their regions. The directions that are paid nothing are left out."""
    region = {"N": "NSW1", "V": "VIC1", "S": "SA1", "Q": "QLD1"}
    prices = {region[letter]: np.array([price], float) for letter, price in prices.items()}
    links = [
        LinkFlow(name, region[name[0]], region[name[1]], *np.array([[mw], [loss_mw], [0.5]]), np.array([True]))
        for name, mw in flows_mw.items()
    ]
    paid = residues.paid_to_holders(residues.corridor_residues(links, prices), prices, pd.DatetimeIndex([time]))
    return {start[0] + end[0]: 12 * amount[0] for (start, end), amount in paid.items() if amount[0] != 0}


@pytest.mark.parametrize("circling_mw", [0, 40, -400])
def test_two_exporters_share_by_their_net_exports_whatever_circles_the_loop(circling_mw):
    flows_mw = {"NS": 150 + circling_mw, "VS": 150 - circling_mw, "VN": circling_mw}
    assert paid_per_hour({"N": 30, "V": 40, "S": 50}, flows_mw) == approx({"NS": 3000, "VS": 1500})


def test_an_arm_that_trades_against_the_price_has_no_share():
    prices, flows_mw = {"V": 10, "N": 55, "S": 40}, {"VS": 120, "NS": 30, "VN": 0}
    assert paid_per_hour(prices, flows_mw) == approx({"VS": 3150})
    assert paid_per_hour(prices, flows_mw, NOT_YET) == approx({"VS": 3600})


def test_two_importers_share_a_net_that_losses_have_cut_by_their_net_imports():
    # With 2 MW lost on each arm, VIC sends 302 MW. NSW keeps 199 - 51, and SA takes 99 + 49.
    net = 148 * 30 + 148 * 50 - 302 * 20
    paid = paid_per_hour({"V": 20, "N": 30, "S": 50}, {"VN": 200, "VS": 100, "NS": 50}, loss_mw=2)
    assert paid == approx({"VN": net / 4, "VS": 3 * net / 4})


def test_a_negative_net_pays_nobody_on_the_loop_and_leaves_other_corridors_alone():
    prices, flows_mw = {"V": 30, "N": 100, "S": 40, "Q": 90}, {"VS": 100, "NS": 50, "VN": 0, "NQ": -10}
    assert paid_per_hour(prices, flows_mw) == approx({"QN": 100})


@pytest.mark.parametrize("third_arm", [{}, {"NS": np.nan}])
def test_a_loop_that_lacks_an_arm_pays_an_unknown_amount(third_arm):
    paid = paid_per_hour({"V": 10, "N": 20, "S": 30}, {"VS": 100, "VN": 100} | third_arm)
    assert np.isnan([paid["VS"], paid["VN"]]).all()


def test_parallel_links_are_netted_even_if_declared_the_other_way_round():
    assert paid_per_hour({"V": 10, "S": 30}, {"VS": 100, "SV": 40}, NOT_YET) == approx({"VS": 1200})
