from functools import partial

import numpy as np
import pandas as pd
import pytest

from nem_core import reports
from nem_core.market import ALL_TIME, BAND_MW, BAND_PRICES, ENERGY
from nem_core.rules.dispatch.case import Bands, Case, Link, Unit
from nem_core.rules.dispatch.model import solve
from nem_core.studies.events.network import changed_constraints
from nem_core.studies.prices.shares import find_shares
from nem_core.studies.prices.stack import offer_stack
from nem_core.studies.prices.trace import changes, trace_price
from nem_core.studies.prices.words.setters import NO_SETTER
from tests import samples
from tests.conftest import DAY, REGISTER

TIMES = samples.intervals("2025-03-03 10:05", 1)


@pytest.fixture
def day_with_offers(real):
    return real(DAY, REGISTER, "bids")


def setters(rows, at, region):
    own = rows[(rows["interval_end"] == at) & (rows["region"] == region)]
    return list(zip(own["duid"], own["band"], strict=True))


def shares(store, region, by):
    return getattr(find_shares(store, ALL_TIME, ENERGY, region), f"by_{by}").set_index(by)["share_of_prices"].to_dict()


def targets(times, **by_unit):
    return pd.concat(
        pd.DataFrame({"SETTLEMENTDATE": times, "DUID": d, "TOTALCLEARED": mw}) for d, mw in by_unit.items()
    )


def test_new_years_day_2022_against_a_plain_loop(real, aemo):
    rows = reports.setters(real("nemosis-cache", REGISTER))
    assert setters(rows, "2022-01-01 04:00", "SA1") == [("PPCCGT", 6)]
    assert setters(rows, "2022-01-01 03:00", "SA1") == [("OSB-AG", 6)]
    assert setters(rows, "2022-01-01 01:00", "QLD1") == [(f"TARONG#{n}", 4) for n in (1, 2, 3, 4)]
    matched = rows.dropna(subset="duid")
    assert (set(matched["source"]), matched["interval_end"].nunique()) == ({"offer and target"}, 44)

    def read(name):
        return pd.read_parquet(aemo / "nemosis-cache" / f"PUBLIC_DVD_{name}.parquet")

    units = pd.read_parquet(aemo / REGISTER).sort_values("START_DATE")
    units = units[pd.to_datetime(units["START_DATE"]) < "2022-01-01"].groupby("DUID").last().to_dict("index")
    day = read("BIDDAYOFFER_D_20211231").query("BIDTYPE == 'ENERGY'").set_index("DUID").to_dict("index")
    on_offer = set()
    for offer in read("BIDPEROFFER_D_20211231").query("BIDTYPE == 'ENERGY'").to_dict("records"):
        unit = units[offer["DUID"]]
        # The file holds factors in 32 bits. Unrounded, they lose two of TORRB2's matches, and give 76.
        factor = round(float(unit["TRANSMISSIONLOSSFACTOR"]), 5) * round(float(unit["DISTRIBUTIONLOSSFACTOR"]), 5)
        for price, mw in zip(BAND_PRICES, BAND_MW, strict=True):
            if float(offer[mw]):
                at = pd.Timestamp(offer["INTERVAL_DATETIME"])
                on_offer.add((at, unit["REGIONID"], round(float(day[offer["DUID"]][price]) / factor, 2)))
    expected = {
        (at, region)
        for at, region, price in rows[["interval_end", "region", "price"]].itertuples(index=False)
        if (at, region, round(price, 2)) in on_offer and abs(price - round(price, 2)) <= 0.0002
    }
    assert set(zip(matched["interval_end"], matched["region"], strict=True)) == expected
    assert len(expected) == 78


def test_16_may_2019_from_every_version_of_each_offer(day_with_offers):
    rows = reports.setters(day_with_offers)
    assert (rows["interval_end"].nunique(), rows.dropna(subset="duid")["interval_end"].nunique()) == (239, 212)
    assert setters(rows, "2019-05-16 12:20", "SA1") == setters(rows, "2019-05-16 12:20", "QLD1") == [("PPCCGT", 3)]
    assert setters(rows, "2019-05-16 10:15", "VIC1") == [("MURRAY", 4)]
    assert len(rows.dropna(subset="duid").drop_duplicates(["interval_end", "region"])) == 765
    assert "No offers are loaded for 49 intervals" in rows.attrs["notes"][0]


def paragraph(store, at, region):
    with store.reading():
        return " ".join(step.text for step in trace_price(store, pd.Timestamp(at), region).steps)


def test_the_trace_of_real_prices(day_with_offers):
    said = paragraph(day_with_offers, "2019-05-16 12:20", "VIC1")
    assert "It follows SA1's price, which matches band 3 of PPCCGT" in said
    assert "Heywood was not congested, and its losses added $7.83" in said
    assert not {"cap", "review", "intervened"} & set(said.replace(",", "").replace(".", "").split())
    said = paragraph(day_with_offers, "2019-05-16 09:05", "QLD1")
    assert "QLD1 was $175.66 below NSW1. Across QNI, $170.87 of that is congestion from Q^^NIL_QNI_SRAR" in said
    at = pd.Timestamp("2019-05-16 12:20")
    assert changes(day_with_offers, at, "SA1").round(2).to_numpy()[1].tolist() == ["Demand, MW", 996.12, 1004.22, 8.1]
    moved = changed_constraints(day_with_offers, *pd.to_datetime(["2019-05-16 17:45", "2019-05-16 17:50"])).round(2)
    assert moved.iloc[0, :4].tolist() == ["T_LIPM1_SLOAD_1_N-2", "limit_moved", 554.19, 559.72]
    assert changed_constraints(day_with_offers, *pd.to_datetime(["2019-05-15 23:55", "2019-05-16 00:00"])) is None


def test_prices_alone_name_the_files_that_would_say_more(fill, store):
    fill(samples.prices(TIMES, SA1=20_000.0).assign(RRP=17_500))
    trace = trace_price(store, TIMES[0], "SA1")
    assert [step.text for step in trace.steps] == [
        "After dispatch, SA1 is held at the market cap of $17,500.00, from $20,000.00."
    ]
    assert {"BIDPEROFFER_D", "DISPATCHINTERCONNECTORRES", "DISPATCHCONSTRAINT"} <= set(trace.lacking)


def test_a_charging_battery_ties_with_a_pump_and_not_with_an_idle_unit(fill, store):
    units = ("BAT", "SA1", "BIDIRECTIONAL"), ("PUMP", "SA1", "LOAD"), ("IDLE", "SA1", "GENERATOR")
    fill(samples.register(*units), samples.prices(TIMES, SA1=20.0), targets(TIMES, BAT=-7, PUMP=3, IDLE=0))
    fill(*samples.offers(TIMES, "BAT", [20, 60], [10, 5], DIRECTION="LOAD"))
    fill(*samples.offers(TIMES, "PUMP", [20], [10]), *samples.offers(TIMES, "IDLE", [20], [10]))
    rows = reports.setters(store)
    assert setters(rows, TIMES[0], "SA1") == [("BAT", 1), ("PUMP", 1)]
    assert shares(store, "SA1", "station") == {"BAT": 0.5, "PUMP": 0.5}


def notes(rows):
    return " ".join(rows.attrs["notes"])


def test_a_target_of_zero_rules_out_a_unit_that_offered_the_price(fill, store):
    fill(samples.register(("WIND", "VIC1", "GENERATOR"), ("GAS", "SA1", "GENERATOR")), targets(TIMES, WIND=140, GAS=0))
    fill(*samples.offers(TIMES, "WIND", [0], [300]), *samples.offers(TIMES, "GAS", [0], [200]))
    fill(samples.prices(TIMES, SA1=0.0, VIC1=0.0))
    assert reports.setters(store).set_index("region")["source"]["SA1"] == "none"
    fill(samples.flows(TIMES, "V-SA", 120.5).assign(MARGINALLOSS=1.03))
    assert setters(reports.setters(store), TIMES[0], "SA1") == [("WIND", 1)]


def test_an_earlier_years_loss_factor_is_named_and_no_blend_is_blamed(fill, store):
    fill(samples.register(("GAS", "NSW1", "GENERATOR", "", "2023/07/01", "2999/12/31")), targets(TIMES, GAS=300))
    fill(*samples.offers(TIMES, "GAS", [900], [600]), samples.prices(TIMES, NSW1=1000.0))
    for said in (notes(reports.setters(store)), paragraph(store, TIMES[0], "NSW1")):
        assert ("GAS is from 2023-24" in said, "blend" in said) == (True, False)
    assert "GAS is from 2023-24" in notes(reports.compensation(store, app=["NSW1"]))
    fill(
        samples.register(("GAS", "NSW1", "GENERATOR", "", "2024/07/01", "2999/12/31")).assign(
            TRANSMISSIONLOSSFACTOR=0.9
        )
    )
    rows = reports.setters(store)
    assert (list(rows["duid"]), "loss factor" in notes(rows)) == (["GAS"], False)


def test_the_real_register_of_2017_matches_nothing_in_2019_and_says_why(real):
    rows = reports.setters(real(DAY, "standing/*201706*", "bids"))
    assert (rows["duid"].count(), "2017-18" in notes(rows), "blend" in notes(rows)) == (0, True, False)


def test_a_farm_without_its_forecast_is_kept_out_of_shares_and_stacks(fill, store):
    night = samples.intervals("2025-03-03 01:00", 1)
    fill(samples.register(("SUN", "VIC1", "GENERATOR"), ("WIND", "VIC1", "GENERATOR")), samples.prices(night, VIC1=0.0))
    fill(pd.DataFrame({"GENSETID": ["SUN", "WIND"], "CO2E_ENERGY_SOURCE": ["Solar", "Wind"]}))
    fill(*samples.offers(night, "SUN", [0], [100]), *samples.offers(night, "WIND", [0], [100]))
    rows = reports.setters(store)
    assert rows[["duid", "source"]].to_numpy().tolist() == [["WIND", "offer, MW unknown"]]
    assert (shares(store, "VIC1", "fuel"), "UIGF" in notes(rows)) == ({NO_SETTER: 1}, True)
    assert offer_stack(store, night[0], "VIC1").bands.empty
    fill(targets(night, SUN=0, WIND=40).assign(UIGF=[0, 70]))
    assert shares(store, "VIC1", "fuel") == {"Wind": 1}
    assert list(offer_stack(store, night[0], "VIC1").bands["band_mw"]) == [70]


def test_a_missing_neighbours_price_is_asked_for_and_not_the_link(fill, store):
    fill(samples.register(("GAS", "SA1", "GENERATOR")), *samples.offers(TIMES, "GAS", [50], [200]))
    fill(samples.prices(TIMES, SA1=70.0), samples.flows(TIMES, "V-SA", 120.5).assign(MARGINALLOSS=1.03))
    said = notes(reports.setters(store))
    assert ("Prices are missing for VIC1" in said, "MARGINALLOSS" in said) == (True, False)
    assert {"DISPATCHPRICE", "DISPATCHINTERCONNECTORRES"} & set(trace_price(store, TIMES[0], "SA1").lacking) == {
        "DISPATCHPRICE"
    }


def marginal_units(case, result, region):
    """Those whose targets move when the region's demand does."""
    more = solve(Case({**case.demand_mw, region: case.demand_mw[region] + 0.01}, case.units, case.links))
    return {name for name, mw in more.targets_mw.items() if abs(mw - result.targets_mw[name]) > 1e-4}


def test_the_files_give_the_solvers_own_marginal_offer(fill, store):
    random, times = np.random.default_rng(1), samples.intervals("2025-03-03 10:05", 25)
    loss_mw, points = partial(np.polyval, [2e-4, 0, 0]), np.linspace(-300, 300, 13)
    link = Link("V-SA", "VIC1", "SA1", -300, 300, loss_mw, 0.67, tuple(points))
    units = tuple(
        Unit(f"U{n}", region, Bands(tuple(np.sort(random.uniform(-50, 300, 4)).round(2)), (150,) * 4, 600, factor))
        for n, (region, factor) in enumerate(zip(["VIC1", "SA1"] * 3, random.uniform(0.85, 1, 6).round(4), strict=True))
    )
    cases = [Case({"VIC1": random.uniform(500, 1400), "SA1": random.uniform(500, 1400)}, units, (link,)) for _ in times]
    results = [solve(case) for case in cases]
    flow_mw = np.array([result.flows_mw["V-SA"] for result in results])
    slope = (np.diff(loss_mw(points)) / np.diff(points))[np.clip(points.searchsorted(flow_mw) - 1, 0, 11)]
    offers = [samples.offers(times, unit.name, unit.sell.prices, unit.sell.mw) for unit in units]
    register = samples.register(*((unit.name, unit.region, "GENERATOR") for unit in units))
    fill(
        *map(pd.concat, zip(*offers, strict=True)),
        register.assign(TRANSMISSIONLOSSFACTOR=[unit.sell.loss_factor for unit in units]),
        samples.prices(times, **{name: [round(r.prices[name], 5) for r in results] for name in ("VIC1", "SA1")}),
        samples.flows(times, "V-SA", flow_mw).assign(MARGINALLOSS=((1 + 0.67 * slope) / (1 - 0.33 * slope)).round(5)),
        targets(times, **{unit.name: [result.targets_mw[unit.name] for result in results] for unit in units}),
    )
    rows = reports.setters(store)
    assert 5 < (rows["set_in"] != rows["region"]).sum() < len(times)
    for at, case, result in zip(times, cases, results, strict=True):
        for region in case.demand_mw:
            assert {duid for duid, _ in setters(rows, at, region)} == marginal_units(case, result, region)
        assert set(result.setters(at)["unit"]) == set(rows["duid"][rows["interval_end"] == at])
