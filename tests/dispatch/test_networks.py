"""The sources' worked examples."""

import pytest
from pytest import approx

from nem_core.dispatch.network import lab_cases, lab_tables, network_from_tables
from nem_core.dispatch.treatments import Treatment, dispatch_network
from nem_core.errors import InputError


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


def test_a_network_with_a_loop_is_refused_with_the_reason():
    tables = lab_tables("Positive mis-pricing")
    tables["lines"].loc[1] = ["L2", "RRN", "A", 0.0, 10.0, False]
    with pytest.raises(InputError, match="no loop or parallel line"):
        network_from_tables(**tables)
