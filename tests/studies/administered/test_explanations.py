"""What the page says of its figures follows from them, and names what is really missing."""

import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import every_market, what_if
from nem_core.studies.administered import compensation, ripple
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.periods import period_rows, periods_left_unknown
from nem_core.studies.administered.words.claims import claims_sentence, short_total
from nem_core.studies.administered.words.headlines import periods_sentence
from nem_core.studies.administered.words.ripple import settlement_sentence
from tests import samples

NOON = samples.intervals("2025-03-03 12:00", 1)
TARGET = pd.DataFrame({"SETTLEMENTDATE": NOON, "DUID": "A", "TOTALCLEARED": 24})


def test_the_pictures_residues_follow_from_its_own_prices(day):
    history, seven = load_history(day, ALL_TIME, with_fcas=True).history, pd.Timestamp("2019-05-16 07:00")
    outcome = what_if(history, Scenario(cap=100, held=("NSW1",)))
    links = ripple.link_rows(history, outcome, history.times.get_loc(seven))
    basslink = links.set_index("exporter").loc["TAS1"]
    received_mw = basslink["flow_mw"]
    by_hand = 101.2473 * received_mw - 275.6028 * received_mw / basslink["loss_factor"]
    assert basslink["residue_after_per_hour"] == approx(by_hand, abs=0.05)
    assert basslink["residue_as_settled_per_hour"] == approx(-5581.52, abs=0.005)
    assert list(links["residue_after_per_hour"][links["regulated"]]) == approx([0, 0, 0], abs=0.5), "as scaling intends"
    assert "half hour's mean" in settlement_sentence(links, seven)


def test_periods_that_a_lower_market_cap_leaves_unknown_are_named(day):
    loaded = load_history(day, ALL_TIME, with_fcas=True)
    history = loaded.history
    as_it_was, lowered = (every_market(history, Scenario(100, 18_100, cap, ("NSW1",))) for cap in (None, 500))
    assert periods_left_unknown(history, as_it_was) == []
    assert periods_left_unknown(history, lowered) == ["QLD1", "SA1", "TAS1", "VIC1"], "NSW1 is held"
    notes = reports.administered(day, cpt=18_100, mpc=500).attrs["notes"]
    assert any("TAS1 and VIC1 would be in a period. Here none is applied" in note for note in notes)
    said = periods_sentence(history, as_it_was, period_rows(loaded, as_it_was, ALL_TIME))
    assert said.startswith("There would be 5 administered periods")
    assert said.endswith("also hold NSW1 in a period throughout.")


def test_the_most_that_a_link_could_claim_is_never_called_a_least(fill, store):
    fill(samples.prices(NOON, TAS1=90.0, VIC1=1000.0), samples.flows(NOON, "T-V-MNSP1", 120))

    def said():
        rows = reports.compensation(store, cap=100, app="VIC1")
        return claims_sentence(rows, scaling=True), short_total(rows.query("design == 'offer price'"))

    sentence, short = said()
    assert ("at least" in sentence, short) == (False, "unknown")
    assert "Market links could add up to $9,000" in sentence
    fill(samples.register(("A", "VIC1", "GENERATOR")), *samples.offers(NOON, "A", [400], [24]), TARGET)
    sentence, short = said()
    assert ("The exposure is at most $9,600 with" in sentence, short) == (True, "≤ $9,600")


@pytest.mark.parametrize(
    ("left_out", "named"),
    [("offers", "BIDPEROFFER_D"), ("targets", "DISPATCHLOAD"), ("region", "DUDETAILSUMMARY")],
)
def test_claims_ask_only_for_what_is_missing(fill, store, left_out, named):
    inputs = {
        "offers": samples.offers(NOON, "A", [400], [24]),
        "targets": [TARGET],
        "region": [samples.register(("A", "VIC1", "GENERATOR"))],
    }
    del inputs[left_out]
    fill(samples.prices(NOON, VIC1=1000.0), *(table for tables in inputs.values() for table in tables))
    rows = reports.compensation(store, cap=100, app="VIC1")
    notes = " ".join(rows.attrs["notes"])
    assert [table for table in ("BIDPEROFFER_D", "DISPATCHLOAD", "DUDETAILSUMMARY") if table in notes] == [named]
    assert [party.split()[2] for party in rows["party"].unique()] == [left_out]
    assert claims_sentence(rows, scaling=True).startswith("The exposure is unknown")


def test_a_blank_claim_says_whether_its_offer_or_its_cost_is_missing(fill, store):
    register = samples.register(("A", "VIC1", "GENERATOR"), ("B", "VIC1", "GENERATOR"))
    targets = pd.concat([TARGET, TARGET.assign(DUID="B")])
    fill(samples.prices(NOON, VIC1=1000.0), register, *samples.offers(NOON, "A", [400], [24]), targets)
    notes = " ".join(reports.compensation(store, cap=100, app="VIC1").attrs["notes"])
    assert "exposure of A is unknown: no direct cost" in notes
    assert "exposure of B is unknown: an offer" in notes


def test_a_generator_with_two_factors_claims_what_settlement_left_unpaid(fill, store):
    register = samples.register(("A", "VIC1", "GENERATOR")).assign(TRANSMISSIONLOSSFACTOR=0.9, SECONDARY_TLF=0.98)
    fill(samples.prices(NOON, VIC1=1000.0), register, *samples.offers(NOON, "A", [900], [24]), TARGET)
    rows = reports.compensation(store, cap=300, app="VIC1").query("design == 'offer price'")
    assert list(rows["exposure"]) == approx([(900 - 300 * 0.98) * 24 / 12])


def test_one_corridors_flows_do_not_stand_for_anothers(fill, store):
    fill(samples.prices(NOON, VIC1=1000.0, NSW1=90.0, QLD1=50.0, SA1=50.0), samples.flows(NOON, "NSW1-QLD1", -100))

    def lacks_links(region):
        return "links whose flows are not loaded" in set(reports.compensation(store, cap=40, app=region)["party"])

    assert (lacks_links("VIC1"), lacks_links("QLD1")) == (True, False)
    for report in (reports.residues, reports.billed_residues):
        assert "no flow is loaded for NSW1–VIC1 and SA1–VIC1, so" in " ".join(report(store).attrs["notes"])


def test_a_market_links_factors_from_an_earlier_year_say_so(fill, store):
    times = samples.intervals("2025-07-01 00:00", 2)
    version = {"INTERCONNECTORID": "T-V-MNSP1", "EFFECTIVEDATE": "2024/07/01", "VERSIONNO": 1}
    ends = {"LINKID": ["BLNKTAS"], "FROMREGION": "TAS1", "TOREGION": "VIC1", "FROM_REGION_TLF": 1, "TO_REGION_TLF": 0.9}
    fill(samples.prices(times, TAS1=9, VIC1=50), samples.flows(times, "T-V-MNSP1", 120), pd.DataFrame(version | ends))
    said = [" ".join(reports.residues(store, at, at).attrs["notes"]) for at in times]
    assert ["factors of T-V-MNSP1 are from 2024-25" in notes for notes in said] == [False, True]


def test_energy_prices_alone_do_not_rule_out_a_period_in_fcas(fill, store):
    prices = samples.prices(NOON, VIC1=50.0).assign(PRE_AP_ENERGY_PRICE=50.0, CUMUL_PRE_AP_ENERGY_PRICE=100_000)
    fill(prices)
    loaded = load_history(store, ALL_TIME, with_fcas=True)
    outcomes = every_market(loaded.history)
    assert "energy alone" in periods_sentence(loaded.history, outcomes, period_rows(loaded, outcomes, ALL_TIME))
    assert "a period in FCAS can be missed" in " ".join(reports.periods(store).attrs["notes"])
    fill(prices.assign(RAISE6SECRRP=5.0))
    assert [note[:23] for note in reports.periods(store).attrs["notes"]] == ["Some cumulative prices "]


def test_a_cap_anywhere_in_a_settled_half_hour_names_its_payer(day):
    payers = compensation.exposures(day, ALL_TIME, Scenario(cap=100, held=("NSW1",)), []).payers
    assert payers.loc["offer price"].to_dict() == approx({"NSW1": 25_399.20}, abs=0.005)
