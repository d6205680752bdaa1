"""Curtailment and offers at the floor, from a store."""

import pandas as pd
import pytest

from nem_core import reports
from nem_core.market import ALL_TIME, Run, Span
from nem_core.rules.mispricing.floor import mw_at_or_below
from nem_core.store import offers, units
from nem_core.studies.mispricing import floor
from nem_core.studies.mispricing.curtailment import totals
from nem_core.studies.mispricing.heatmap import Measure, heatmap
from nem_core.studies.mispricing.words import curtailment as words
from nem_core.studies.mispricing.words import floor as floor_words
from nem_core.studies.offers import read_bands
from tests import samples
from tests.conftest import REGISTER

TIMES = samples.intervals("2025-03-01 12:05", 4)


def dispatch(times, duid, target_mw, uigf, run=0):
    columns = {"INTERVENTION": run, "TOTALCLEARED": target_mw, "AVAILABILITY": 100, "UIGF": uigf}
    return pd.DataFrame({"SETTLEMENTDATE": times, "DUID": duid, **columns})


def equations(**by_constraint):
    version = {"EFFECTIVEDATE": "2020/01/01", "VERSIONNO": 1, "BIDTYPE": "ENERGY"}
    return pd.DataFrame(
        {"GENCONID": name, "CONNECTIONPOINTID": f"CP{duid}", "FACTOR": factor, **version}
        for name, terms in by_constraint.items()
        for duid, factor in terms.items()
    )


@pytest.fixture
def farm(fill):
    """SUN is held to 45 of its 100 MW by two constraints. COAL, as AEMO has it, has a UIGF of zero."""

    def farm(times=TIMES, without=()):
        tables = {
            "register": [samples.register(("SUN", "SA1", "GENERATOR"), ("COAL", "SA1", "GENERATOR"))],
            "prices": [samples.prices(times, SA1=-10.0)],
            "dispatch": [dispatch(times, "SUN", 45, 100), dispatch(times, "COAL", 10, 0)],
            "offers": samples.offers(times, "SUN", [-40, 0], [60, 40]),
            "local prices": [samples.local_prices(times, SUN=-30)],
            "constraints": [
                samples.marginal_values(times, {"A": -20, "B": -20}),
                equations(A={"SUN": 1}, B={"SUN": 0.5}),
            ],
        }
        if "local prices" in without:
            without = (*without, "constraints")
        fill(*(rows for name, own in tables.items() if name not in without for rows in own))

    return farm


def test_the_network_part_goes_to_its_constraints_and_is_valued(store, farm):
    farm()
    rows = reports.curtailment(store)
    assert len(rows) == 4
    wanted = {"duid": "SUN", "curtailed_mw": 55, "network_mw": 15, "economic_mw": 40, "constraint": "A"}
    assert rows.loc[0, list(wanted)].to_dict() == wanted
    assert rows["constraint_share"][0] == pytest.approx(2 / 3)
    found = totals.totals(store, ALL_TIME)
    league = totals.constraint_league(found).set_index("constraint")
    assert league["network_mwh"].to_dict() == pytest.approx({"A": 10 / 3, "B": 5 / 3})
    assert league["network_dollars"].sum() == pytest.approx(-50)
    assert (
        "lost 18.3 MWh to curtailment, 55.0% of what was available. The network took 5 MWh, worth −$50 at the regional "
        "price: 67% through A and 33% through B. 13.3 MWh was economic"
    ) in words.headline(found, "SUN", Span(TIMES[0], TIMES[-1]))


@pytest.mark.parametrize(
    ("without", "economic_mw", "note"),
    [
        ("offers", None, "offers"),
        ("prices", None, "DISPATCHPRICE"),
        ("register", None, "DUDETAILSUMMARY"),
        ("local prices", 40, "without local prices"),
    ],
)
def test_a_missing_input_leaves_the_network_part_unknown(store, farm, without, economic_mw, note):
    farm(without=[without])
    rows = reports.curtailment(store)
    assert list(rows["curtailed_mw"]) == [55] * 4
    assert rows[["network_mw", "constraint"]].isna().all(axis=None)
    assert set(rows["economic_mw"].dropna()) == ({economic_mw} if economic_mw else set())
    assert note in " ".join(rows.attrs["notes"])
    assert totals.unit_league(totals.totals(store, ALL_TIME))["network_mwh"].isna().all()


def test_without_constraints_the_network_part_is_unexplained(store, farm):
    farm(without=["constraints"])
    assert reports.curtailment(store)["constraint"].isna().all()
    league = totals.constraint_league(totals.totals(store, ALL_TIME))
    assert league.set_index("constraint")["network_mwh"].to_dict() == {"(unexplained)": 5}


def test_a_constraint_is_not_given_a_missing_equation_s_part_in_silence(store, farm, fill):
    farm(without=["local prices"])
    fill(samples.marginal_values(TIMES, {"A": -1, "LOST": [-900, -900, -900, 0]}), equations(A={"SUN": 1}))
    rows = reports.curtailment(store)
    assert list(rows["complete"]) == [False, False, False, True]
    assert "(LOST). Fetch constraint equations" in " ".join(rows.attrs["notes"])
    said = words.headline(totals.totals(store, ALL_TIME), "SUN", Span(TIMES[0], TIMES[-1]))
    assert "all of it through A. 3.75 MWh of that came while a constraint whose terms are not known" in said


def test_without_availability_a_farm_s_own_limit_is_not_economic(store, farm, fill):
    farm(without=["dispatch", "offers"])
    prices, mw = samples.offers(TIMES, "SUN", [-40], [100])
    fill(prices, mw.assign(MAXAVAIL=50), dispatch(TIMES, "SUN", 45, 100).drop(columns="AVAILABILITY"))
    assert list(reports.curtailment(store).loc[0, ["network_mw", "economic_mw", "other_mw"]]) == [5, 0, 50]


def test_an_intervention_is_read_from_the_target_run(store, farm, fill):
    farm()
    target_prices = samples.prices(TIMES[:1], SA1=50.0).assign(INTERVENTION=1)
    fill(dispatch(TIMES[:1], "SUN", 20, 100, run=1), target_prices)
    rows = reports.curtailment(store)
    assert list(rows.loc[0, ["curtailed_mw", "network_mw", "rrp"]]) == [80, 80, -10]
    assert len(rows) == 4


def test_months_add_up(store, farm):
    farm(pd.DatetimeIndex(["2025-01-31 12:00", "2025-02-01 00:00", "2025-02-01 00:05", "2025-04-02 12:00"]))
    league = totals.unit_league(totals.totals(store, ALL_TIME))
    assert list(league.loc[0, ["network_mwh", "share_curtailed"]]) == pytest.approx([5, 0.55])
    assert len(reports.curtailment(store)) == 4


def test_regional_totals_stand_in_only_where_no_farm_is_loaded(store, farm, fill):
    farm(TIMES[:2])
    sums = {"TOTALDEMAND": 900, "SS_SOLAR_UIGF": 300, "SS_SOLAR_CLEAREDMW": 125}
    fill(pd.DataFrame({"SETTLEMENTDATE": TIMES, "REGIONID": "SA1", "INTERVENTION": 0, "INITIALSUPPLY": 900, **sums}))
    rows = reports.curtailment(store)
    assert list(rows["curtailed_mw"]) == [55, 55, 175, 175]
    assert list(rows["duid"].isna()) == [False, False, True, True]
    assert "20 MWh more curtailment than the loaded farms" in " ".join(rows.attrs["notes"])


def test_an_empty_store_says_what_it_needs(store):
    assert "DISPATCHLOAD" in reports.curtailment(store).attrs["notes"][-1]


def test_a_real_interval_without_offers(real):
    rows = reports.curtailment(real("snapshots/2024-07-10")).set_index("duid")
    assert len(rows) == 12
    assert rows["curtailed_mw"].sum() == pytest.approx(226.41, abs=0.005)
    assert rows["curtailed_mw"]["DARLSF1"] == pytest.approx(44.57, abs=0.005)
    assert rows[["network_mw", "economic_mw"]].isna().all(axis=None)


def test_real_regional_totals_from_dispatchis_alone(real):
    rows = reports.curtailment(real("recent/PUBLIC_DISPATCHIS_202512270005.CSV")).set_index(["region", "fuel"])
    assert rows["curtailed_mw"]["VIC1", "Wind"] == pytest.approx(128.63, abs=0.005)
    assert rows[["duid", "network_mw"]].isna().all(axis=None)


def test_regions_without_a_known_cause_still_lead_their_league(real):
    league = totals.region_league(totals.totals(real("recent/PUBLIC_DISPATCHIS_202512270005.CSV"), ALL_TIME))
    assert list(league.loc[0, ["region", "fuel"]]) == ["VIC1", "Wind"]
    assert pd.isna(league.loc[0, "network_mwh"])


def test_the_demo_against_a_plain_calculation(demo):
    plain = demo.query("""
        SELECT sum(UIGF - TOTALCLEARED) / 12 AS curtailed_mwh, sum(UIGF - TOTALCLEARED) FILTER (
            PRICEBAND1 / TRANSMISSIONLOSSFACTOR < ROP - 0.01 AND LOCAL_PRICE_ADJUSTMENT < 0) / 12 AS network_mwh
        FROM DISPATCHLOAD l JOIN DUDETAILSUMMARY USING (DUID)
        JOIN DISPATCHPRICE USING (SETTLEMENTDATE, REGIONID, INTERVENTION)
        LEFT JOIN DISPATCH_LOCAL_PRICE USING (SETTLEMENTDATE, DUID)
        JOIN BIDDAYOFFER_D o ON o.DUID = l.DUID AND o.SETTLEMENTDATE = (l.SETTLEMENTDATE - INTERVAL 245 MINUTE)::DATE
        WHERE UIGF > 0 AND UIGF > TOTALCLEARED AND START_DATE = '2026-07-01'
            AND l.SETTLEMENTDATE::DATE = '2026-12-03'""")
    day = totals.totals(demo, Span.between("2026-12-03 00:00", "2026-12-03 23:55")).by_unit
    assert list(day[plain.columns].sum()) == pytest.approx(list(plain.iloc[0]))
    assert 0 < day["network_mwh"].sum() < day["curtailed_mwh"].sum()


def test_real_rebids_to_low_prices(real):
    store = real("event-2025-01-15", REGISTER)
    times = pd.DatetimeIndex(["2025-01-15 14:00", "2025-01-15 14:10"])
    wanted = units.register(store).describe(offers.every_unit(store, times))
    bands = read_bands(store, wanted[(wanted["region"] == "NSW1") & wanted["semi_scheduled"].eq(False)], Run.PHYSICAL)
    assert list(mw_at_or_below(bands[~bands["buying"]], 0)) == [3763, 7835]


def test_the_floor_before_and_while_a_constraint_bound(store, fill):
    """GAS is behind it, on a loss factor of 0.9, and rebids 80 MW. HELP relieves it, and is always at the floor.

    PUMP has the same coefficient as GAS, which raises a load's local price.
    """
    times = samples.intervals("2025-03-01 12:05", 20)
    bound = times[16:]
    register = samples.register(("GAS", "SA1", "GENERATOR"), ("HELP", "SA1", "GENERATOR"), ("PUMP", "SA1", "LOAD"))
    fill(
        register.assign(TRANSMISSIONLOSSFACTOR=0.9),
        samples.marginal_values(times, {"A": [0] * 16 + [-50] * 4}),
        equations(A={"GAS": 1, "HELP": -1, "PUMP": 1}),
        *samples.offers(times[:16], "GAS", [-900, -800, 50], [20, 30, 50]),
        samples.offers(bound, "GAS", [], [150, 0, 0])[1].assign(MAXAVAIL=100),
        *samples.offers(times, "HELP", [-900], [500]),
    )
    found = floor.floor_offers(store, ALL_TIME, "A")
    assert found.duids == ("GAS",)
    assert floor_words.headline(found).endswith(
        "20 MW of their available 100 MW (20%) was offered at the floor, on average over 12 intervals. While it bound, "
        "100 MW of their available 100 MW (100%) was offered at the floor, on average over 4 intervals."
    )
    assert floor_words.notes(found) == []
    opening_while_bound = floor.floor_offers(store, Span(bound[2], bound[3]), "A")
    assert list(opening_while_bound.before["floor_mw"]) == [20] * 10


@pytest.mark.parametrize(("measure", "mw"), [(Measure.CURTAILMENT, 55), (Measure.NETWORK_CURTAILMENT, 15)])
def test_the_heatmap_is_unknown_where_a_farm_s_dispatch_is_not_loaded(store, farm, fill, measure, mw):
    farm(TIMES[:2])
    fill(samples.local_prices(TIMES[2:], SUN=-30, COAL=-90), dispatch(TIMES[2:3], "SUN", 100, 100))
    cells = heatmap(store, Span(TIMES[0], TIMES[-1]), measure).cells
    assert list(cells.index) == [("SA1", "SUN")]
    assert list(cells.iloc[0]) == pytest.approx([mw, mw, 0, float("nan")], nan_ok=True)
    assert heatmap(store, Span(TIMES[0], TIMES[-1]), measure, by_hour=True).cells[12].item() == pytest.approx(
        mw * 2 / 3
    )


def test_the_network_s_heatmap_is_unknown_without_offers(store, farm):
    farm(without=["offers"])
    cells = heatmap(store, Span(TIMES[0], TIMES[-1]), Measure.NETWORK_CURTAILMENT).cells
    assert list(cells.iloc[0].isna()) == [True] * 4


def test_without_the_price_that_settled_its_worth_is_unknown(store, farm, fill):
    farm(without=["prices"])
    fill(samples.prices(TIMES, SA1=-10.0).drop(columns="RRP"))
    found = totals.totals(store, ALL_TIME)
    assert "The network took 5 MWh, of unknown worth: 67%" in words.headline(found, "SUN", Span(TIMES[0], TIMES[-1]))
    for league in (totals.unit_league(found), totals.region_league(found), totals.constraint_league(found)):
        assert league.filter(like="_dollars").isna().all(axis=None)
        assert league["network_mwh"].sum() == pytest.approx(5)
