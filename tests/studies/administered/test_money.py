"""Residues and claims, against figures from separate calculations."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME, BANDS
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import what_if
from nem_core.studies.administered import compensation, residues, ripple
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.words.claims import claims_sentence
from tests import samples

BASSLINK = "T-V-MNSP1"
MAINLAND = {
    "NSW1-QLD1": ("NSW1", "QLD1"),
    "N-Q-MNSP1": ("NSW1", "QLD1"),
    "VIC1-NSW1": ("VIC1", "NSW1"),
    "V-SA": ("VIC1", "SA1"),
    "V-S-MNSP1": ("VIC1", "SA1"),
}
SHARES_2024 = {"NSW1-QLD1": 0.63, "N-Q-MNSP1": 0.70, "VIC1-NSW1": 0.36, "V-SA": 0.67, "V-S-MNSP1": 0.70}


def notes(rows):
    return " ".join(rows.attrs["notes"])


def test_basslinks_residue_and_claim_over_three_real_weeks(real):
    store = real("tradingis")
    northward = reports.residues(store).query("interconnector == @BASSLINK and flow_mw > 0")
    assert (len(northward), northward["residue_after"].sum()) == (1656, approx(3_611_976.23, abs=0.005))
    claims = reports.compensation(store, cap=120, app=["NSW1"])
    assert "Terminal loss factors of 1 are assumed for T-V-MNSP1" in notes(claims)
    by_party = claims.groupby(["design", "party"])["exposure"].sum()
    assert by_party["offer price", "network service provider"] == approx(1_857_415.25, abs=0.005)
    assert by_party["no scaling", "residue holders"] == approx(19_205_704.66, abs=0.005)


def test_basslinks_terminal_loss_factor(real):
    rows = reports.residues(real("snapshots/2019-01-10")).set_index("interconnector")
    assert rows["residue_after"][BASSLINK] == approx(110.36, abs=0.005)


@pytest.mark.parametrize(
    ("flow_mw", "per_hour"), [(100, 200 * 100 * 0.9 - 50 * 110), (-100, 50 * 100 - 200 * 110 * 0.8)]
)
def test_a_market_links_sender_supplies_the_losses(fill, store, flow_mw, per_hour):
    times = samples.intervals("2025-03-01 12:00", 1)
    fill(
        samples.prices(times, TAS1=50, VIC1=200),
        samples.flows(times, BASSLINK, flow_mw, 10),
        "LINKID,EFFECTIVEDATE,VERSIONNO,INTERCONNECTORID,FROMREGION,TOREGION,FROM_REGION_TLF,TO_REGION_TLF\n"
        "N,2024/07/01,1,T-V-MNSP1,TAS1,VIC1,1,0.9\nS,2024/07/01,1,T-V-MNSP1,VIC1,TAS1,0.8,1\n"
        "N,2025/07/01,1,T-V-MNSP1,TAS1,VIC1,1,0.5",
    )
    assert reports.residues(store)["residue_after"][0] == approx(per_hour / 12)


def test_residues_before_october_2021_use_the_half_hours_mean(day):
    def total(start, end):
        return reports.residues(day, start, end).query("interconnector == 'VIC1-NSW1'")["residue_after"].sum()

    assert total("2019-05-16 00:05", "2019-05-16 23:30") == approx(13_677.09, abs=0.005)
    parts = total("2019-05-16 00:05", "2019-05-16 07:10") + total("2019-05-16 07:15", "2019-05-16 23:30")
    assert parts == approx(13_677.09, abs=0.005), "a range that cuts a half hour still settles on all of it"


def test_a_half_hour_that_is_partly_loaded(fill, store):
    times = samples.intervals("2020-01-30 18:15", 1)
    rows = samples.prices(times, SA1=119_721.15851, VIC1=300).assign(RRP=[14_700, 300], APCFLAG=[4, 0])
    fill(rows, samples.flows(times, "V-SA", 500, 40))
    report = reports.residues(store)
    assert 12 * report["residue_before"][0] == approx(7_032_480)
    assert "the mean of the others is assumed" in notes(report)
    history = load_history(store, ALL_TIME).history
    assert ripple.link_rows(history, what_if(history), 0)["residue_before_per_hour"][0] == approx(7_032_480)
    settled = {"SETTLEMENTDATE": pd.Timestamp("2020-01-30 18:30"), "REGIONID": ["SA1", "VIC1"], "RRP": [3000, 100]}
    fill(samples.report(TRADINGPRICE=pd.DataFrame(settled)))
    assert 12 * reports.residues(store)["residue_before"][0] == approx(3000 * 489.2 - 100 * 529.2)


def test_aemos_split_of_losses_replaces_an_assumed_share(real):
    store = real("recent/PUBLIC_DISPATCHIS_202512270005.CSV")
    rrp = reports.prices(store).set_index("region")["rrp"]
    rows = reports.residues(store).query("regulated")
    assert not rows["loss_share_assumed"].any()
    published = {
        ("VIC1", "NSW1"): (1110.2242, 87.325927, 44.986083),
        ("VIC1", "SA1"): (-208.69289, 30.825996, 3.901234),
    }
    found = rows.groupby(["from_region", "to_region"])["residue_after"].sum()
    for (start, end), (flow_mw, from_loss_mw, to_loss_mw) in published.items():
        per_hour = rrp[end] * (flow_mw - to_loss_mw) - rrp[start] * (flow_mw + from_loss_mw)
        assert 12 * found[start, end] == approx(per_hour, abs=0.01)


def random_market(fill, seed):
    random, times = np.random.default_rng(seed), samples.intervals("2025-03-01 00:05", 12)
    regions = ("NSW1", "QLD1", "SA1", "TAS1", "VIC1")
    fill(samples.prices(times, **{region: random.uniform(-900, 3000, 12).round(2) for region in regions}))
    flows = pd.concat(
        samples.flows(times, link, random.uniform(-600, 600, 12).round(2), random.uniform(-3, 40, 12).round(2))
        for link in (*MAINLAND, BASSLINK)
    )
    fill(flows)
    return random, times, flows


@pytest.mark.parametrize("seed", range(3))
def test_residues_sum_to_each_regions_price_times_its_net_import(fill, store, seed):
    _, _, flows = random_market(fill, seed)
    options = {"cap": 300, "app": ["NSW1", "SA1"]}
    price = reports.administered(store, **options).set_index(["interval_end", "region"])["price"]
    net_import_mw = pd.Series(0.0, price.index)
    for flow in flows[flows["INTERCONNECTORID"] != BASSLINK].itertuples():
        (start, end), share = MAINLAND[flow.INTERCONNECTORID], SHARES_2024[flow.INTERCONNECTORID]
        net_import_mw[flow.SETTLEMENTDATE, start] -= flow.MWFLOW + share * flow.MWLOSSES
        net_import_mw[flow.SETTLEMENTDATE, end] += flow.MWFLOW - (1 - share) * flow.MWLOSSES
    found = reports.residues(store, **options).query("regulated").groupby("interval_end")["residue_after"].sum()
    assert list(found) == approx(list((price * net_import_mw / 12).groupby("interval_end").sum()), abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_pages_tables_agree_with_the_reports(fill, store, seed):
    _, times, _ = random_market(fill, seed)
    history = load_history(store, ALL_TIME, with_fcas=True).history
    outcome = what_if(history, Scenario(cap=300, held=("NSW1",)))
    report, prices = (each(store, cap=300, app=["NSW1"]) for each in (reports.residues, reports.administered))
    totals = residues.link_totals(history, outcome).set_index("interconnector")
    for column in ("residue_before", "residue_after"):
        assert dict(totals[column]) == approx(dict(report.groupby("interconnector")[column].sum()))
        for at, time in enumerate(times):
            in_report = report[report["interval_end"] == time].set_index("interconnector")[column]
            for row in ripple.link_rows(history, outcome, at).to_dict("records"):
                assert row[f"{column}_per_hour"] == approx(12 * in_report[row["links"].split(", ")].sum())
    on_page = pd.concat(ripple.region_rows(history, outcome, at) for at in range(len(times)))
    assert list(on_page["price"]) == list(prices["price"])


def offer(fill, time, duid, market, prices, band_mw, direction="GEN"):
    key = {"DUID": [duid], "BIDTYPE": market, "DIRECTION": direction}
    day = {f"PRICEBAND{band}": price for band, price in zip(BANDS, prices, strict=False)}
    period = {f"BANDAVAIL{band}": mw for band, mw in zip(BANDS, band_mw, strict=False)}
    fill(
        pd.DataFrame({"SETTLEMENTDATE": time.floor("D"), **key, **day}),
        pd.DataFrame({"INTERVAL_DATETIME": time, **key, **period, "MAXAVAIL": sum(band_mw)}),
    )


NOON = pd.Timestamp("2025-03-01 12:00")


def claims_at_noon(store, **options):
    rows = reports.compensation(store, app=["SA1"], **options)
    return rows.groupby(["design", "name"])["exposure"].sum(skipna=False), notes(rows)


def test_a_claim_at_direct_cost_is_the_lesser_of_offer_and_cost(fill, store):
    fill(
        samples.prices([NOON], SA1=5000),
        samples.register(("G", "SA1", "GENERATOR")),
        "GENSETID,CO2E_ENERGY_SOURCE\nG,Diesel oil",
        pd.DataFrame({"SETTLEMENTDATE": [NOON], "DUID": "G", "TOTALCLEARED": 36}),
    )
    offer(fill, NOON, "G", "ENERGY", [0, 700, 2000], [12, 12, 12])
    claims, _ = claims_at_noon(store, direct_costs={"Liquid fuel": 900})
    assert (claims["offer price", "G"], claims["direct cost", "G"]) == approx((100 + 1400, 100 + 300))


@pytest.mark.parametrize("seed", range(3))
def test_direct_cost_claims_never_exceed_offer_price_claims(real, seed):
    store = real(
        "nemosis-cache", "standing/DUDETAILSUMMARY.parquet", "standing/GENUNITS.parquet", "standing/DUALLOC.parquet"
    )
    random = np.random.default_rng(seed)
    costs = {fuel: random.uniform(0, 300) for fuel in compensation.default_direct_costs()}
    rows = reports.compensation(store, cap=random.uniform(0, 40), app=["NSW1", "QLD1", "SA1"], direct_costs=costs)
    claims = rows.pivot_table("exposure", "name", "design", "sum", fill_value=0)
    assert claims["direct cost"].sum() > 0
    assert (claims["direct cost"] <= claims["offer price"] + 1e-6).all()


@pytest.mark.parametrize("seed", range(3))
def test_direct_cost_claims_never_exceed_offer_price_claims_on_random_offers(fill, store, seed):
    random = np.random.default_rng(seed)
    duids = [f"G{n}" for n in range(30)]
    key = {"DUID": duids, "BIDTYPE": "ENERGY"}
    prices = np.sort(random.uniform(-1000, 3000, (30, 10)))
    fill(
        samples.prices([NOON], SA1=2500),
        samples.register(*((duid, "SA1", "GENERATOR") for duid in duids)),
        pd.DataFrame({"GENSETID": duids, "CO2E_ENERGY_SOURCE": "Diesel oil"}),
        pd.DataFrame({"SETTLEMENTDATE": NOON, "DUID": duids, "TOTALCLEARED": random.uniform(0, 100, 30)}),
        pd.DataFrame({"SETTLEMENTDATE": NOON.floor("D"), **key, **{f"PRICEBAND{b}": prices[:, b - 1] for b in BANDS}}),
        pd.DataFrame({"INTERVAL_DATETIME": NOON, **key, **{f"BANDAVAIL{b}": 10 for b in BANDS}}),
    )
    claims = claims_at_noon(store, direct_costs={"Liquid fuel": random.uniform(700, 3000)})[0].unstack("design")
    assert len(claims) > 5
    assert (claims["direct cost"] <= claims["offer price"]).all()


@pytest.mark.parametrize(("generating_side_mw", "claim"), [(0, 42_000), (24, (24 * 400 + 36 * 8400) / 12)])
def test_a_batterys_regulation_comes_from_either_side_cheapest_first(fill, store, generating_side_mw, claim):
    fill(
        samples.prices([NOON], SA1=50).assign(RAISEREGROP=10_000, RAISEREGRRP=600, RAISEREGAPCFLAG=1),
        samples.register(("BAT1", "SA1", "BIDIRECTIONAL")),
        pd.DataFrame({"SETTLEMENTDATE": [NOON], "DUID": "BAT1", "TOTALCLEARED": -80, "RAISEREG": 60}),
    )
    offer(fill, NOON, "BAT1", "RAISEREG", [1000], [generating_side_mw])
    offer(fill, NOON, "BAT1", "RAISEREG", [9000], [60], "LOAD")
    rows = reports.compensation(store).query("design == 'offer price'")
    assert list(rows[["name", "intervals", "exposure"]].iloc[0]) == ["BAT1", 1, approx(claim)]


def test_a_battery_with_one_loss_factor_says_so(fill, store):
    fill(
        samples.prices([NOON], SA1=5000),
        samples.register(("BAT1", "SA1", "BIDIRECTIONAL")),
        pd.DataFrame({"SETTLEMENTDATE": [NOON], "DUID": "BAT1", "TOTALCLEARED": 120}),
    )
    offer(fill, NOON, "BAT1", "ENERGY", [1000], [120])
    claims, said = claims_at_noon(store)
    assert claims["offer price", "BAT1"] == approx(4000)
    assert "SECONDARY_TLF is missing" in said


def test_fcas_dispatch_that_is_not_loaded_is_unknown(fill, store):
    fill(
        samples.prices([NOON], SA1=5000).assign(RAISEREGROP=10_000),
        samples.register(("G", "SA1", "GENERATOR")),
        pd.DataFrame({"SETTLEMENTDATE": [NOON], "DUID": "G", "TOTALCLEARED": 120}),
    )
    offer(fill, NOON, "G", "ENERGY", [1000], [120])
    rows = reports.compensation(store, app=["SA1"])
    assert "The exposure is at least $4,000" in claims_sentence(rows, scaling=True)
    assert "with scaling" not in claims_sentence(rows, scaling=False)
