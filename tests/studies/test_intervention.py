"""The two runs that AEMO publishes."""

from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME
from nem_core.store import constraints
from nem_core.studies import intervention
from tests import samples


def test_april_2018(real):
    rows = reports.intervention(real("mmsdm"), "2018-03-31", "2018-05-01")
    assert rows["interval_end"].nunique() == 1231
    means = rows.groupby("region")[["pricing_run_price", "target_run_price"]].mean()
    assert [*means.loc["SA1"], *means.loc["NSW1"]] == approx([78.62, 69.37, 67.61, 65.54], abs=0.005)
    morning = rows.set_index(["interval_end", "region"]).loc[("2018-04-30 07:00", "SA1")]
    assert [morning["pricing_run_price"], morning["target_run_price"]] == approx([349.95, 111.86], abs=0.005)


def test_the_published_runs_are_compared(demo):
    assert "ANCHORAG" in set(intervention.drifts(demo, ALL_TIME)["subject"])
    assert list(constraints.in_one_run_only(demo, ALL_TIME).iloc[0]) == ["#SIM_DIRECTION", "present", "target run", 108]


def test_mean_prices_pair_the_runs_and_an_unknown_cost_is_noted(fill, store):
    pricing = samples.prices(samples.intervals("2025-03-01 00:05", 2), SA1=100).assign(RAISEREGRRP=[10, 90])
    fill(pricing, pricing.assign(INTERVENTION=1, RRP=40, RAISEREGRRP=[4, None]))
    means = intervention.mean_prices(store, ALL_TIME).set_index("market")
    assert dict(means["difference"]) == {"ENERGY": 60, "RAISEREG": 6}
    assert "cost is unknown in 2 rows" in reports.intervention(store).attrs["notes"][0]
