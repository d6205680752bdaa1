"""The sources' worked examples."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize

from nem_core.errors import InputError
from nem_core.rules.dispatch.network import lab_cases, lab_tables, network_from_tables
from nem_core.rules.dispatch.treatments import Treatment, dispatch_network
from nem_core.studies.dispatch.networks import half_hourly_factors, link_residues


def run(start, treatment=Treatment.REGIONAL):
    name = next(name for name in lab_cases() if name.startswith(start))
    return dispatch_network(network_from_tables(**lab_tables(name)), treatment)


def to_the_cent(expected):
    return approx(expected, abs=0.0075)


@pytest.mark.parametrize(
    ("name", "mw", "cost", "rrp", "mpa"), [("Positive", [80, 20], 2600, 50, 30), ("Negative", [20, 50], 3500, 30, -70)]
)
def test_the_guides_examples(name, mw, cost, rrp, mpa):
    found = run(name)
    units = found.result.unit_table()
    assert [*units["target_mw"], found.cost_per_hour, found.result.prices["R1"]] == approx([*mw, cost, rrp])
    assert list(found.result.constraint_table()["marginal_value"]) == [-mpa]
    assert list(units.loc[0, ["mpa", "local_price"]]) == [mpa, rrp - mpa]


def test_a2_on_the_full_network():
    found = run("A.2: one", Treatment.FULL_NETWORK)
    assert [sum(found.result.targets_mw.values()), found.cost_per_hour] == to_the_cent([80.77, 4177.11])
    assert list(found.node_prices.values()) == to_the_cent([100, 116.86, 135.03, 154.50])


@pytest.mark.parametrize(
    ("name", "price", "demands"),
    [
        ("A.2: one", 110.53, [80.77]),
        ("A.2: two regions, reg", 144.02, [6.04, 64.32]),
        ("A.2: two regions, SNSP", 131.66, [6.04, 64.23]),
    ],
)
def test_a2_in_three_regional_arrangements(name, price, demands):
    found = run(name)
    assert [found.node_prices["D"], *found.result.case.demand_mw.values()] == to_the_cent([price, *demands])


def test_a3_and_the_cost_of_the_regional_model():
    full, regional = run("A.3", Treatment.FULL_NETWORK), run("A.3")
    assert [*full.result.targets_mw.values(), full.cost_per_hour] == to_the_cent([70, 43.15, 0, 13.20, 17_888.90])
    assert list(full.node_prices.values()) == to_the_cent([54.42, 60, 71.43, 1000])
    assert [*regional.result.targets_mw.values(), *regional.node_prices.values()] == to_the_cent(
        [33.24, 0, 70.30, 13.20, 30, 33.33, 950, 1000]
    )
    assert round(regional.cost_per_hour) == 19_821
    assert list(regional.result.constraint_table()["marginal_value"]) == to_the_cent([-915.79])
    assert dict(run("A.3", Treatment.IN_BALANCE).result.targets_mw) == to_the_cent(dict(full.result.targets_mw))


def test_the_latrobe_valley_displaces_cheaper_basslink():
    assert run("Latrobe").flows_mw["Basslink"] < 0 < run("Latrobe", Treatment.FULL_NETWORK).flows_mw["Basslink"]


LOOP = "A loop with a counter-price flow"


def test_a_lossless_loop_worked_by_hand():
    """A third of what Adelaide sends Sydney goes by Heywood, and Melbourne's demand puts two thirds of itself there.

    Heywood's 400 MW allow (400 - 66.67) x 3 = 1,000 MW to Sydney. Its shadow price is 3 x (100 - 20) = 240.
    """
    tables = lab_tables(LOOP)
    tables["lines"]["loss_parameter"], tables["nodes"]["relative_mlf"] = 0.0, 1.0
    network = network_from_tables(**tables)
    runs = {treatment: dispatch_network(network, treatment) for treatment in Treatment}
    for found in runs.values():
        assert list(found.node_prices.values()) == approx([20, 20, 180, 100])
        assert list(found.flows_mw.values()) == approx([1500, 400, 300, 700])
    assert list(link_residues(network, runs).query("link == 'VNI'")["residue_per_hour"]) == approx([-80 * 300] * 3)


def least_cost(network, extra_at=None):
    """The same problem in voltage angles, by a general non-linear solver."""
    nodes, units, lines = list(network.nodes), list(network.generators.values()), list(network.lines.values())

    def flows(x):
        angle = dict(zip(nodes, [0, *x[len(units) :]], strict=True))
        return np.array([(angle[line.from_node] - angle[line.to_node]) / line.reactance for line in lines])

    def balances(x):
        left = {name: -node.demand_mw - (name == extra_at) * 0.1 for name, node in network.nodes.items()}
        for unit, mw in zip(units, x, strict=False):
            left[unit.node] += mw
        for line, mw in zip(lines, flows(x), strict=True):
            left[line.from_node] -= mw + line.loss_parameter * mw**2 / 2
            left[line.to_node] += mw - line.loss_parameter * mw**2 / 2
        return list(left.values())

    limits = np.array([line.limit_mw for line in lines])
    rules = [
        {"type": "eq", "fun": balances},
        {"type": "ineq", "fun": lambda x: np.append(limits - flows(x), limits + flows(x))},
    ]
    bounds = [(0, unit.capacity_mw) for unit in units] + [(None, None)] * (len(nodes) - 1)
    prices = np.array([unit.price for unit in units] + [0] * (len(nodes) - 1))
    return minimize(prices.dot, 0 * prices, jac=lambda _: prices, bounds=bounds, constraints=rules, tol=1e-10).fun


@pytest.mark.parametrize(
    "extra", [[], [["Second", "Sydney", "Mid North", 1e-4, 300.0, False, 4.0]]], ids=["one loop", "two"]
)
def test_nodal_prices_with_losses_against_a_general_solver(extra):
    tables = lab_tables(LOOP)
    tables["lines"] = pd.DataFrame([*tables["lines"].to_numpy().tolist(), *extra], columns=tables["lines"].columns)
    network = network_from_tables(**tables)
    found, cost = dispatch_network(network, Treatment.FULL_NETWORK), least_cost(network)
    assert found.cost_per_hour == approx(cost, abs=0.05)
    assert dict(found.node_prices) == approx(
        {node: (least_cost(network, node) - cost) / 0.1 for node in network.nodes}, abs=0.05
    )
    regional = dispatch_network(network, Treatment.REGIONAL)
    assert all(abs(regional.flows_mw[name]) <= line.limit_mw + 0.01 for name, line in network.lines.items())
    assert regional.cost_per_hour >= cost - 0.05


def test_parallel_lines_share_by_reactance_and_an_snsp_does_not():
    tables = lab_tables("Positive mis-pricing")
    tables["lines"].loc[1] = ["L2", "RRN", "A", 0.0, 10.0, False, 3.0]
    for treatment in Treatment:
        assert dict(dispatch_network(network_from_tables(**tables), treatment).flows_mw) == approx(
            {"L1": 30, "L2": -10}
        )
    tables["lines"].loc[1, "snsp"] = True
    with pytest.raises(InputError, match="A market link must join two regions"):
        network_from_tables(**tables)
    tables["nodes"].loc[0, ["region", "reference"]] = "R0", True
    for treatment in Treatment:
        assert dict(dispatch_network(network_from_tables(**tables), treatment).flows_mw) == approx(
            {"L1": 80, "L2": -10}
        )


def test_half_hourly_factors_of_one_lossy_line():
    tables = lab_tables("Positive mis-pricing")
    tables["lines"]["loss_parameter"] = 0.001
    rows = half_hourly_factors(network_from_tables(**tables), "A")
    flow_mw = (np.sqrt(1 + 0.002 * rows["output_mw"]) - 1) / 0.001
    assert list(rows["mlf"]) == approx(list((1 - 0.001 * flow_mw) / (1 + 0.001 * flow_mw)), abs=1e-5)
