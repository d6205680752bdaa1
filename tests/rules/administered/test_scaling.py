"""The ripple: the 2008 report's scenarios, and properties on random graphs."""

from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from pytest import approx

from nem_core.errors import InputError
from nem_core.rules.administered.corridors import Corridor, LinkFlow, net_corridors
from nem_core.rules.administered.sandbox import sandboxes
from nem_core.rules.administered.scaling import apply_cap, apply_floor, flow_graph
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import what_if
from nem_core.studies.administered import ripple
from nem_core.studies.administered.link_claims import link_claims
from nem_core.studies.administered.words.ripple import explain_prices

CASES = {name[0]: case for name, case in sandboxes().items()}


def run(case, **changes):
    history = case.history()
    return history, what_if(history, Scenario(**{"cap": case.cap, "held": case.held} | changes))


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("1", [90.48, 160, 100, 117.76]),
        *((n, [84.64, 100, 93.55, 85.82]) for n in "23"),
        *((n, [100, 90.48, 84.64, 77.65]) for n in "45"),
    ],
)
def test_the_reports_scenarios(number, expected):
    assert run(CASES[number])[1].priced.price[:, 0] == approx(expected, abs=0.005)


def test_the_reports_claims_and_residues():
    def claims(number, **changes):
        rows = CASES[number].claims_per_hour(Scenario(100, held=CASES[number].held, **changes))
        return rows["claim_per_hour"].sum(), set(rows["unit"][rows["claim_per_hour"] > 0])

    # The report works from prices rounded to the cent, which over 250 MW is up to $1.25.
    assert claims("1") == (approx(170.82, abs=0.01), {"Ga2", "Gc1"})
    assert claims("2") == (approx(5895.72, abs=1.25), {"Ga1", "Ga2", "Gb1", "Gc1", "Gd2"})
    assert claims("2", scaling=False) == (approx(2733.60), {"Gb1"})
    assert ripple.link_rows(*run(CASES["2"]), 0)["residue_after_per_hour"].to_numpy() == approx(0, abs=1e-6)
    history, unscaled = run(CASES["2"], scaling=False)
    to_b = ripple.link_rows(history, unscaled, 0).set_index("links").loc["B-C"]
    assert [to_b["residue_before_per_hour"], to_b["residue_after_per_hour"]] == approx([667.20, -3199.20])
    made_good = link_claims(history, unscaled, {}, make_good=True)
    assert made_good["exposure"].sum() * 12 == approx(667.20 + 3199.20)


def test_each_region_is_told_its_arithmetic_or_why_it_escaped():
    said = explain_prices(*run(CASES["1"]), 0)
    assert said["A"] == "A falls from $114.00 to $90.48: C's administered cap of $100.00 × 0.9048 (A to C)."
    assert "does not export towards C" in said["B"]
    assert "market link" in said["D"]


def test_switching_a_market_link_to_regulated_carries_the_cap():
    assert run(CASES["1"], regulated=(("C-D", True),))[1].priced.price[3, 0] == approx(91.73, abs=0.01)


def test_a_bad_edit_is_named():
    with pytest.raises(InputError, match="to_region Z is not one of A, B, C, D"):
        replace(CASES["1"], links=CASES["1"].links.assign(to_region="Z")).history()


def link(ends, flow_mw, loss_mw, share=0.5):
    return LinkFlow("L", *ends, *(np.array([value]) for value in (float(flow_mw), loss_mw, share, True)))


def test_parallel_links_are_netted_whichever_way_they_are_declared():
    (corridor,) = net_corridors([link("AB", 100, 10), link("BA", 40, 2, share=1)]).values()
    assert [corridor.flow_mw[0], corridor.irlf[0]] == approx([60, (105 - 40) / (95 - 42)])


@pytest.mark.parametrize(("flow_mw", "bound"), [(6, 3 / 2), (-6, 2 / 3)])
def test_loss_factors_are_bounded(flow_mw, bound):
    assert net_corridors([link("AB", flow_mw, 5)])["A", "B"].irlf[0] == bound


def capped(prices, irlf, apply=apply_cap, limit=100.0, flow_mw=1.0):
    graph = flow_graph("AB", [Corridor("A", "B", np.array([flow_mw]), np.array([irlf]))])
    return list(
        apply(np.array(prices, float)[:, None], np.array([limit]), np.array([[False], [True]]), "AB", graph).price[:, 0]
    )


def test_single_hops():
    assert capped([90.90, 500], 1 / 0.95) == [90.90, 100]
    assert capped([500, 500], 0.8) == [125, 100], "negative losses put a limit above the cap"
    assert capped([500, 99], 1.1) == [500, 99], "a region below the cap limits nobody"
    assert capped([500, 500], 1.1, flow_mw=0.0) == [500, 100]
    assert capped([-900, -900], 0.8, apply_floor, -100.0, flow_mw=-1.0) == [-125, -100]


def by_brute_force(price, cap, held, delivered):
    """Every ordering of regions that ends at a capped one, tried as a route."""
    result = list(price)
    for length in range(1, len(price) + 1):
        for route in permutations(range(len(price)), length):
            if held[route[-1]] and price[route[-1]] >= cap and all(hop in delivered for hop in pairwise(route)):
                result[route[0]] = min(result[route[0]], cap * np.prod([delivered[hop] for hop in pairwise(route)]))
    return result


@pytest.mark.parametrize("seed", range(25))
def test_random_graphs_with_loops(seed):
    random, count = np.random.default_rng(seed), 20
    regions = [str(n) for n in range(random.integers(3, 7))]
    pairs = [pair for n, pair in enumerate(combinations(regions, 2)) if random.random() < 0.7 or int(pair[1]) < 3]
    corridors = [
        Corridor(*pair, random.choice([-50.0, 0, 50], count, p=[0.45, 0.1, 0.45]), random.uniform(0.7, 1.4, count))
        for pair in pairs
    ]
    price, cap = random.uniform(-50, 500, (len(regions), count)), random.uniform(50, 300, count)
    held = random.random(price.shape) < 0.4
    limited = apply_cap(price, cap, held, regions, flow_graph(regions, corridors))
    assert (limited.price <= price).all()
    assert ((limited.path >= 0) == (limited.price < price)).all()
    for t in range(count):
        delivered = {(int(c.from_region), int(c.to_region)): 1 / c.irlf[t] for c in corridors if c.flow_mw[t] > 0}
        delivered |= {(int(c.to_region), int(c.from_region)): c.irlf[t] for c in corridors if c.flow_mw[t] < 0}
        assert limited.price[:, t] == approx(by_brute_force(price[:, t], cap[t], held[:, t], delivered))
