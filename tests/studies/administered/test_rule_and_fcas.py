"""Counting scaled prices, FCAS markets, and who pays."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME
from nem_core.rules.administered.sandbox import sandboxes
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import what_if
from nem_core.studies.administered import compensation
from tests import samples

THRESHOLD, CAP, REGIONS = 700_000, 600, ("SA1", "VIC1", "NSW1")


def plain_loop(times, rop, flows, suspended):
    """SA1 - VIC1 - NSW1 in a line, without losses. Gives the prices, the sums and the periods."""
    summed, held_until, found = {name: [] for name in REGIONS}, dict.fromkeys(REGIONS, times[0].replace(year=2000)), []
    for n, time in enumerate(times):
        held = {name: time <= held_until[name] for name in REGIONS}
        importers = {name: set() for name in REGIONS}
        for other, flow_mw in (("SA1", flows[0][n]), ("NSW1", flows[1][n])):
            importers["VIC1" if flow_mw > 0 else other].add(other if flow_mw > 0 else "VIC1")
        at_cap = {name for name in REGIONS if held[name] and rop[name][n] >= CAP and not suspended[n]}
        for name in REGIONS:
            downstream = importers[name] | {far for near in importers[name] for far in importers[near]}
            is_scaled = name not in at_cap and bool(downstream & at_cap)
            price = min(rop[name][n], CAP) if is_scaled or name in at_cap else rop[name][n]
            if not suspended[n]:
                summed[name].append(price if is_scaled else rop[name][n])
            total = sum(summed[name][-2016:])
            if total > THRESHOLD:
                held_until[name] = (time - pd.Timedelta(hours=4)).normalize() + pd.Timedelta(hours=28)
            found.append((time, name, price, total, held[name]))
    rows = pd.DataFrame(found, columns=["interval_end", "region", "price", "cumulative_price", "in_period"])
    return rows.sort_values(["interval_end", "region"], ignore_index=True)


@pytest.mark.parametrize("seed", range(3))
def test_received_prices_against_a_plain_loop(fill, store, seed):
    random, times = np.random.default_rng(seed), samples.intervals("2025-03-01 04:05", 288 * 16)
    stress = np.sin(np.arange(len(times)) / 700).clip(0) ** 2
    rop = {
        name: (60 + stress * random.exponential(900 - 90 * n, len(times))).round(2) for n, name in enumerate(REGIONS)
    }
    flows = random.choice([100.0, -100.0], (2, len(times)), p=[0.7, 0.3])
    suspended = (np.arange(len(times)) // 300 == 8) & (seed > 0)
    fill(
        samples.prices(times, **rop).assign(RRP=np.nan, MARKETSUSPENDEDFLAG=np.tile(suspended, 3).astype(int)),
        pd.concat([samples.flows(times, "V-SA", flows[0]), samples.flows(times, "VIC1-NSW1", flows[1])]),
    )
    ours, expected = (
        reports.administered(store, cpt=THRESHOLD, received_prices=True),
        plain_loop(times, rop, flows, suspended),
    )
    assert list(ours["in_period"]) == list(expected["in_period"])
    assert ours["cumulative_price"].to_numpy() == approx(expected["cumulative_price"].to_numpy())
    dispatched = ~np.repeat(suspended, 3)
    assert ours["price"][dispatched].to_numpy() == approx(expected["price"][dispatched].to_numpy())
    assert list(ours["in_period"]) != list(reports.administered(store, cpt=THRESHOLD)["in_period"])
    first = reports.periods(store, cpt=THRESHOLD, received_prices=True).groupby("region")["first_interval"].min()
    assert first.to_dict() == expected[expected["in_period"]].groupby("region")["interval_end"].min().to_dict()


@pytest.mark.parametrize(("first", "threshold"), [("2025-03-01 00:05", 1_573_700), ("2021-03-01 00:05", 6 * 224_600)])
def test_an_fcas_market_has_its_own_sum_and_period(fill, store, nemscope, first, threshold):
    times = samples.intervals(first, 2400)
    fill(samples.prices(times, SA1=900.0).assign(RRP=50.0, ROP=50.0, LOWERREGROP=800.0, RAISEREGROP=700.0))
    lower = reports.administered(store, market="lowerreg")
    assert (lower["in_period"].argmax(), lower["cumulative_price"].max()) == (threshold // 800 + 1, 800 * 2016)
    cap = lower["price"].iloc[-1]
    assert (lower["original_price"].iloc[-1], cap < 800) == (800, True)
    assert reports.administered(store, market="RAISEREG")["price"].iloc[-1] == cap
    assert not reports.administered(store)["in_period"].any()
    assert reports.administered(store, market="RAISE1SEC").attrs["notes"][0] == "No RAISE1SEC prices are loaded."
    assert "Choose from ENERGY" in nemscope("report", "administered", "--market", "GAS")[2]


@pytest.mark.parametrize(("case", "vic"), [("6.1", 100 * 60.6 / 59.4), ("6.2", 90.90)])
def test_the_reports_two_oddities(case, vic):
    [sandbox] = [found for name, found in sandboxes().items() if name.startswith(case)]
    prices = what_if(sandbox.history(), Scenario(sandbox.cap, held=sandbox.held)).priced.price[:, 0]
    assert list(prices) == approx([vic, 100])


def test_who_pays_under_each_design(fill, store):
    """NSW1 is capped from 1,000 to 100. VIC1 sends it 120 MW, and SA1 sends VIC1 60, all without losses."""
    times = samples.intervals("2025-03-03 10:05", 1)
    fill(
        samples.prices(times, NSW1=1000.0, VIC1=700.0, SA1=400.0),
        pd.concat([samples.flows(times, "VIC1-NSW1", 120), samples.flows(times, "V-SA", -60)]),
        samples.register(("A", "SA1", "GENERATOR")),
        *samples.offers(times, "A", [400], [24]),
        pd.DataFrame({"SETTLEMENTDATE": times, "DUID": "A", "TOTALCLEARED": 24}),
    )
    found = compensation.exposures(store, ALL_TIME, Scenario(cap=100, held=("NSW1",)), [("unknown", 250)])
    assert found.payers["NSW1"].to_list() == approx([600, 300, 9000, 9000])
    assert list(found.payers.columns) == ["NSW1"]

    # Under a floor the exporter's price rises, so the two ways of funding part.
    fill(samples.prices(times, NSW1=-900.0, VIC1=-1000.0, SA1=-1000.0).assign(LASTCHANGED="2025/03/04"))
    payers = compensation.exposures(store, ALL_TIME, Scenario(cap=100, held=("VIC1",)), []).payers
    assert payers.loc["no scaling"].to_dict() == approx({"NSW1": 0, "VIC1": 9000})
    assert payers.loc[compensation.IMPORTERS_FUND].to_dict() == approx({"NSW1": 8000, "VIC1": 1000})


def test_a_market_link_claims_no_more_than_its_offer_asked(fill, store):
    times = samples.intervals("2025-03-03 10:05", 1)
    fill(samples.prices(times, TAS1=90.0, VIC1=1000.0), samples.flows(times, "T-V-MNSP1", 120))

    def claim():
        rows = reports.compensation(store, cap=100, app="VIC1")
        return rows.query("design == 'offer price' and name == 'T-V-MNSP1'")["exposure"].sum(), rows.attrs["notes"]

    assert claim()[0] == approx(9000)
    assert any("Load MNSP_DAYOFFER" in note for note in claim()[1])
    offer = {"SETTLEMENTDATE": ["2025/03/03"], "LINKID": "BLNKTAS", "OFFERDATE": "2025/03/02 09:00:00"}
    fill(
        pd.DataFrame(offer | samples.bands([5, 305])),
        pd.DataFrame(offer | {"PERIODID": 73} | samples.bands(mw=[60, 500])),
    )
    assert claim()[0] == approx((5 * 60 + 305 * 60 - 10 * 120) / 12)
    assert not any("Load MNSP_DAYOFFER" in note for note in claim()[1])
