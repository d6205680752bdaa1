from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from nem_core.errors import InputError
from nem_core.rules.losses import generators
from nem_core.rules.losses.regulated import built_in_equations
from nem_core.rules.losses.snsp import built_in_snsps, compare_treatments

QNI, DEMAND = built_in_equations()[0], {"NSW1": 8000, "QLD1": 6000}
BASSLINK = built_in_snsps()["Basslink 2013-14"]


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
