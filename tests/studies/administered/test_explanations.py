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


def test_a_cap_anywhere_in_a_settled_half_hour_names_its_payer(day):
    payers = compensation.exposures(day, ALL_TIME, Scenario(cap=100, held=("NSW1",)), []).payers
    assert payers.loc["offer price"].to_dict() == approx({"NSW1": 25_399.20}, abs=0.005)
