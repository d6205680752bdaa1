"""Price setters from the basis, against solving again with a little more to supply."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core.market import ENERGY
from nem_core.rules.dispatch.case import Bands, Case, Change, Constraint, FcasOffer, SnspDirection, Trapezium, Unit
from nem_core.rules.dispatch.model import solve
from tests.rules.dispatch.test_model import line, random_case, reserve, seller

AT = pd.Timestamp("2025-01-01 12:00")
STEP_MW = 0.001
SHOWN = ["unit", "offer_code", "band", "increase", "band_price"]


def named(result, region, market=ENERGY):
    rows = result.setters(AT).round({"increase": 6})
    return rows.loc[(rows["region"] == region) & (rows["market"] == market), SHOWN].to_numpy().tolist()


def assert_costs_add_to_prices(result):
    costs = result.setters(AT).groupby(["region", "market"])["band_cost"].sum()
    assert {region: costs[region, ENERGY] for region in result.prices} == approx(dict(result.prices), abs=1e-6)
    assert {key: -costs.get(key, 0) for key in result.fcas_prices} == approx(dict(result.fcas_prices), abs=1e-6)


def dispatched_mw(result):
    """By offer. A load's target is what it consumes."""
    mw = {(name, ENERGY): target for name, target in result.targets_mw.items()} | dict(result.fcas_mw)
    for link in (link for link in result.case.links if link.snsp):
        mw[f"{link.name},{link.to_region}", ENERGY] = max(result.flows_mw[link.name], 0)
        mw[f"{link.name},{link.from_region}", ENERGY] = max(-result.flows_mw[link.name], 0)
    return pd.Series(mw).rename_axis(["unit", "offer_market"])


def assert_increases_are_the_moves(base, more, region, market):
    rows = base.setters(AT).query("region == @region and market == @market")
    increase = rows["increase"].mask(rows["offer_code"] == "BDOF,LOAD", -rows["increase"])
    moved = (dispatched_mw(more) - dispatched_mw(base)) / STEP_MW * (1 if market == ENERGY else -1)
    stated = increase.groupby([rows["unit"], rows["offer_market"]]).sum()
    assert stated.sub(moved, fill_value=0).abs().max() < 0.001


def needing_more(case, region, service):
    """One region's FCAS counts for a little less in every requirement."""
    constraints = (replace(c, rhs=c.rhs + STEP_MW * c.region_terms.get((region, service), 0)) for c in case.constraints)
    return replace(case, constraints=tuple(constraints))


def with_fcas_buyers_and_a_market_link(case, random):
    def bands(low, high):
        return Bands(tuple(np.sort(random.uniform(low, high, 4))), tuple(random.uniform(10, 40, 4)))

    def offers():
        top_mw = random.uniform(80, 160)
        shape = Trapezium(0, 0, top_mw - 50, top_mw)
        return tuple(FcasOffer(s, replace(bands(0, 30), available_mw=50), shape) for s in ("RAISE6SEC", "RAISEREG"))

    units = (
        *(replace(unit, fcas=offers()) for unit in case.units),
        Unit("pump", "A", buy=bands(-50, 200)),
        Unit("battery", "B", bands(100, 200), bands(-50, 100)),
    )
    market_link = replace(case.links[0], snsp=tuple(SnspDirection(0.98, 0.97, bands(0, 20)) for _ in range(2)))
    needs = (
        Constraint("all", ">=", random.uniform(50, 150), region_terms={(r, "RAISE6SEC"): 1 for r in "ABC"}),
        reserve("RAISEREG", random.uniform(10, 60)),
    )
    return Case(case.demand_mw, units, (market_link, *case.links[1:]), (*case.constraints, *needs))


@pytest.mark.parametrize("seed", range(12))
def test_costs_add_to_each_price_and_each_increase_is_the_move_for_a_little_more(seed):
    random = np.random.default_rng(seed)
    case = with_fcas_buyers_and_a_market_link(random_case(random), random)
    base = solve(case)
    assert_costs_add_to_prices(base)
    for region in case.demand_mw:
        assert_increases_are_the_moves(base, solve(case, Change({region: STEP_MW})), region, ENERGY)
    for service in ("RAISE6SEC", "RAISEREG"):
        assert_increases_are_the_moves(base, solve(needing_more(case, "A", service)), "A", service)


@pytest.mark.parametrize(("sell", "code"), [(None, "LDOF"), (Bands((500,), (40,)), "BDOF,LOAD")])
def test_a_buyer_has_both_signs_reversed(sell, code):
    buyer = Unit("buyer", "A", sell, Bands((5, 30), (40, 40)))
    assert named(solve(Case({"A": 80}, (seller("G", 10, 100), buyer))), "A") == [["buyer", code, 2, -1, -30]]


def test_an_fcas_price_that_displaces_energy_is_a_blend():
    offer = FcasOffer("RAISE6SEC", Bands((1, 2), (0, 50), 50), Trapezium(0, 0, 50, 100))
    units = seller("cheap", 20, 100, fcas=(offer,)), seller("dear", 70)
    assert named(solve(Case({"A": 150}, units, constraints=(reserve("RAISE6SEC", 30),))), "A", "RAISE6SEC") == [
        ["cheap", "ENOF", 1, 1, 20],
        ["cheap", "R6SE", 2, -1, 2],
        ["dear", "ENOF", 1, -1, 70],
    ]


def test_a_market_links_offer_is_named_for_the_region_it_supplies():
    way = SnspDirection(offer=Bands((3, 7), (20, 100)))
    link = replace(line(snsp=(way, way)), loss_mw=np.zeros_like)
    result = solve(Case({"A": 50, "B": 0}, (seller("G", 10, region="B"),), (link,)))
    assert named(result, "A") == [["G", "ENOF", 1, 1, 10], ["L,A", "ENOF", 2, 1, 7]]


def test_a_penalty_is_no_offer():
    [row] = solve(Case({"A": 600}, (seller("G", 10),))).setters(AT).itertuples()
    assert (row.unit, row.band_cost, pd.isna(row.offer_market), pd.isna(row.band)) == ("A demand", 3e6, True, True)


def test_a_changed_case_names_its_own_setter():
    case = Case({"A": 100}, (seller("cheap", 10), seller("dear", 90)))
    assert named(solve(case, Change(units_out=frozenset({"cheap"}))), "A") == [["dear", "ENOF", 1, 1, 90]]


def test_the_basis_is_that_of_the_branch_with_physical_losses():
    case = Case({"A": 50, "B": 90}, (seller("wind", -1000),), (line(),))
    base = solve(case)
    assert_costs_add_to_prices(base)
    assert_increases_are_the_moves(base, solve(case, Change({"B": STEP_MW})), "B", ENERGY)
