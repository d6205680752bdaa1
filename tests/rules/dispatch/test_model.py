from dataclasses import replace
from math import inf

import numpy as np
import pytest
from pytest import approx

from nem_core.errors import InputError, SolveError
from nem_core.rules.dispatch.case import (
    Bands,
    Case,
    Change,
    Constraint,
    FastStart,
    FcasOffer,
    Link,
    SnspDirection,
    Trapezium,
    Unit,
)
from nem_core.rules.dispatch.model import Model, solve

POINTS = tuple(np.linspace(-200, 200, 21))


def seller(name, price, mw=500, region="A", loss_factor=1.0, **more):
    return Unit(name, region, Bands((price,), (mw,), loss_factor=loss_factor), **more)


def line(**more):
    return Link("L", "A", "B", -200, 200, lambda mw: 5e-4 * mw**2, breakpoints_mw=POINTS, **more)


def test_offers_are_divided_by_their_loss_factors():
    result = solve(Case({"A": 50}, (seller("far", 45, loss_factor=0.8), seller("near", 50))))
    assert (result.prices["A"], result.targets_mw["near"]) == (50, 50)


def test_ramp_rates_and_availability():
    slow = seller("slow", 10, initial_mw=100, ramp_up_mw_per_hour=120)
    short = Unit("short", "A", Bands((20,), (500,), available_mw=30))
    assert dict(solve(Case({"A": 200}, (slow, short, seller("dear", 90)))).targets_mw) == {
        "slow": 110,
        "short": 30,
        "dear": 60,
    }


@pytest.mark.parametrize(("price", "pump_mw", "battery_mw"), [(10, 40, -25), (60, 0, 0), (200, 0, 25)])
def test_loads_and_bidirectional_units(price, pump_mw, battery_mw):
    pump = Unit("pump", "A", buy=Bands((30,), (40,)))
    battery = Unit("battery", "A", Bands((100,), (25,)), Bands((20,), (25,)))
    targets = solve(Case({"A": 100}, (seller("G", price), pump, battery))).targets_mw
    assert (targets["pump"], targets["battery"]) == (pump_mw, battery_mw)


@pytest.mark.parametrize(("since", "target_mw"), [(None, 0), (5, 20), (20, 40), (40, 20)])
def test_a_fast_start_unit_keeps_its_profile(since, target_mw):
    peaker = seller("peaker", 10 if since is None else 900, fast_start=FastStart(40, (5, 10, 25, 10), since))
    assert solve(Case({"A": 100}, (peaker, seller("G", 50)))).targets_mw["peaker"] == target_mw


def reserve(service, mw):
    return Constraint(service, ">=", mw, region_terms={("A", service): 1})


def test_fcas_is_priced_at_the_energy_it_displaces():
    offer = FcasOffer("RAISE6SEC", Bands((2,), (50,), 50), Trapezium(0, 0, 50, 100))
    result = solve(
        Case(
            {"A": 150},
            (seller("cheap", 20, 100, fcas=(offer,)), seller("dear", 70)),
            constraints=(reserve("RAISE6SEC", 30),),
        )
    )
    assert (result.targets_mw["cheap"], result.fcas_prices["A", "RAISE6SEC"]) == (70, 52)


def test_regulation_shares_capacity_and_ramp_with_energy():
    offers = tuple(FcasOffer(s, Bands((1,), (50,), 50), Trapezium(0, 0, 50, 100)) for s in ("RAISE6SEC", "RAISEREG"))
    cheap, needs = seller("cheap", 20, 100, fcas=offers), (reserve("RAISE6SEC", 30), reserve("RAISEREG", 10))
    for unit, target_mw in ((cheap, 60), (replace(cheap, initial_mw=30, ramp_up_mw_per_hour=180), 35)):
        assert solve(Case({"A": 150}, (unit, seller("dear", 70)), constraints=needs)).targets_mw["cheap"] == target_mw


@pytest.mark.parametrize("snsp", [None, (SnspDirection(), SnspDirection())])
def test_negative_prices_do_not_invent_losses(snsp):
    result = solve(Case({"A": 50, "B": 90}, (seller("wind", -1000),), (line(snsp=snsp),)))
    physical_mw = np.interp(result.flows_mw["L"], POINTS, 5e-4 * np.array(POINTS) ** 2)
    assert result.targets_mw["wind"] == approx(140 + physical_mw)
    assert result.prices["B"] < result.prices["A"] == -1000


def test_an_snsp_flows_only_when_the_gap_pays_its_offer():
    for offer, flow_mw in ((30, 80), (45, 0)):
        way = SnspDirection(offer=Bands((offer,), (80,)))
        case = Case({"A": 0, "B": 150}, (seller("GA", 10), seller("GB", 50, region="B")), (line(snsp=(way, way)),))
        assert solve(case).flows_mw["L"] == flow_mw


def test_the_lighter_penalty_gives_way():
    limits = (
        Constraint("low", "<=", 10, {("G", "ENERGY"): 1}, penalty_weight=2),
        Constraint("high", ">=", 30, {("G", "ENERGY"): 1}),
    )
    assert dict(solve(Case({"A": 100}, (seller("G", 10), seller("H", 20)), constraints=limits)).violations_mw) == {
        "low": 20
    }


def test_no_solution_is_an_error_that_says_why():
    impossible = Constraint("must run", ">=", 900, {("G", "ENERGY"): 1}, penalty_weight=inf)
    with pytest.raises(SolveError, match=r"Relax must run by 400\.0 MW"):
        solve(Case({"A": 100}, (seller("G", 10),), constraints=(impossible,)))
    with pytest.raises(InputError, match="names G, which is not in the case"):
        Case({"A": 100}, (), constraints=(impossible,))


def random_case(random):
    units = tuple(
        Unit(
            f"{region}{n}",
            region,
            Bands(
                tuple(np.sort(random.uniform(-100, 300, 10))),
                tuple(random.uniform(5, 40, 10)),
                loss_factor=random.uniform(0.85, 1.05),
            ),
        )
        for region in "ABC"
        for n in range(3)
    )
    links = tuple(
        replace(line(), name=a + b, from_region=a, to_region=b, loss_share=random.random())
        for a, b in ("AB", "BC", "CA")
    )
    limit = Constraint(
        "limit",
        "<=",
        random.uniform(50, 200),
        {(u.name, "ENERGY"): random.uniform(0.2, 1) for u in units[1:5:2]},
        {"AB": 0.3},
    )
    return Case({region: random.uniform(50, 450) for region in "ABC"}, units, links, (limit,))


@pytest.mark.parametrize("seed", range(30))
def test_a_price_is_the_cost_of_a_little_more_demand(seed):
    case = random_case(np.random.default_rng(seed))
    base, step_mw = solve(case), 1e-4
    for region, mw in case.demand_mw.items():
        more = solve(replace(case, demand_mw={**case.demand_mw, region: mw + step_mw}))
        assert (more.objective - base.objective) / step_mw == approx(base.prices[region], abs=0.001)
    assert sum(base.targets_mw.values()) == approx(sum(case.demand_mw.values()) + sum(base.losses_mw.values()))


def test_a_change_equals_a_fresh_solve_and_leaves_no_trace():
    case = random_case(np.random.default_rng(1))
    model = Model(case)
    changed = model.solve(Change({"A": 25}, {"limit": inf}, frozenset({"C0"})))
    fresh = Case(
        {**case.demand_mw, "A": case.demand_mw["A"] + 25}, tuple(u for u in case.units if u.name != "C0"), case.links
    )
    assert dict(changed.prices) == approx(dict(solve(fresh).prices))
    assert dict(model.solve().prices) == approx(dict(solve(case).prices))
