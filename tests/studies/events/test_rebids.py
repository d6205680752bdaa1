"""Rebids, on AEMO's files and on each form of the offers."""

import pandas as pd
import pytest

from nem_core import reports
from nem_core.market import Span
from nem_core.rules.events.spikes import Event
from nem_core.studies.events.rebids import Basis, change_mw, find_rebids
from nem_core.studies.events.words.rebids import rebid_notes, rebid_sentence, rebids_headline
from tests import samples
from tests.conftest import DAY, REGISTER

AT = pd.Timestamp("2025-03-03 18:00")


def offered(*made, day="2025/03/03", duid="A", direction="GEN"):
    """A Next_Day_Offer report. Each version is its time and its MW at $50, of 500."""
    offer = {"DUID": duid, "BIDTYPE": "ENERGY", "DIRECTION": direction}
    prices = [
        {"SETTLEMENTDATE": day, **offer, "OFFERDATE": time, "REBIDEXPLANATION": f"=to {mw}", **samples.bands([50])}
        for time, mw in made
    ]
    whole_day = {"TRADINGDATE": day, **offer, "PERIODID": 1, "PERIODIDTO": 288}
    periods = [{**whole_day, "OFFERDATETIME": time, **samples.bands(mw=[mw, 500 - mw])} for time, mw in made]
    tables = {"BIDS,BIDDAYOFFER": prices, "BIDS,BIDOFFERPERIOD_SPARSE": periods}
    return samples.report("BIDS", **{name: pd.DataFrame(rows) for name, rows in tables.items()})


def moves(store):
    return find_rebids(store, AT, 300).rows[["before_mw", "after_mw"]].to_numpy().tolist()


def test_the_rebids_of_16_may_2019(real):
    at = pd.Timestamp("2019-05-16 18:00")
    rows = reports.rebids(real(DAY, REGISTER, "bids"), at=at, above=250)
    assert (len(rows), change_mw(rows).sum(), change_mw(rows[rows["region"] == "QLD1"]).sum()) == (82, 513, -445)
    by_time = rows.set_index(["duid", "made_at"], drop=False)
    murray, vales_point = by_time.loc["MURRAY", "2019-05-16 17:43:38"], by_time.loc["VP5", "2019-05-16 16:26:03"]
    assert list(murray[["before_mw", "after_mw", "availability_change_mw"]]) == [680, 380, 0]
    assert list(vales_point[["before_mw", "after_mw", "availability_change_mw"]]) == [520, 330, -190]
    assert rebid_sentence(vales_point, at).startswith("At 16:26:03, VP5 withdrew 190 MW. The reason given was “1625P")


def test_versions_that_never_applied_count_and_a_batterys_bids_to_charge_do_not(fill, store):
    made = [("2025/03/02 09:00:00", 500), ("2025/03/03 17:50:01", 400), ("2025/03/03 17:50:30", 100)]
    fill(samples.register(("A", "SA1", "BIDIRECTIONAL")), offered(*made, ("2025/03/03 17:54:30", 0)))
    fill(offered(made[0], ("2025/03/03 12:00:00", 7), direction="LOAD"))
    assert moves(store) == [[500, 400], [400, 100]]
    _, used = samples.offers(pd.DatetimeIndex([AT]), "A", [50], [0, 500], DIRECTION="GEN")
    fill(used.assign(OFFERDATE="2025/03/03 17:54:30"))  # dispatch did take the last one
    assert moves(store) == [[500, 400], [400, 100], [100, 0]]


def test_a_days_first_rebid_is_measured_from_the_offer_that_stood(fill, store):
    fill(samples.register(("A", "SA1", "GENERATOR")), offered(("2025/03/03 10:00:00", 100)))
    assert moves(store) == []
    assert "Not every version is loaded for A" in rebid_notes(find_rebids(store, AT, 300))[1]
    event = Event("SA1", 300, AT, AT, 1, 900, AT, 50, AT)
    assert "that can be measured" in rebids_headline(find_rebids(store, AT, 300), event)
    fill(offered(("2025/03/01 09:00:00", 500), ("2025/03/02 20:00:00", 300), day="2025/03/02"))
    assert moves(store) == [[300, 100]]


def test_a_reason_stays_text_in_a_spreadsheet_and_a_time_must_end_an_interval(fill, nemscope, tmp_path):
    fill(samples.register(("A", "SA1", "GENERATOR")), offered(("2025/03/02 09:00:00", 500), ("2025/03/03 10:00:00", 9)))
    assert nemscope("report", "rebids", "--at", AT, "--output", tmp_path / "out.csv")[0] == 0
    assert list(pd.read_csv(tmp_path / "out.csv")["reason"]) == ["'=to 9"]
    code, _, said = nemscope("report", "rebids", "--at", "2025-03-03 17:58")
    assert (code, "Try 2025-03-03 18:00" in said) == (1, True)


def test_without_versions_15_january_2025_shows_changes_between_intervals(real):
    store = real("event-2025-01-15", REGISTER)
    at = pd.Timestamp("2025-01-15 14:00")
    found = find_rebids(store, at, 300, "NSW1", Span.between("2025-01-15 13:55", "2025-01-15 14:10"))
    assert found.basis is Basis.INTERVALS
    assert "versions of the offers are lacking" in rebid_notes(found)[0]
    # Supply up to $300 was 8,134 MW at 13:55 and at 14:00, and 9,887 MW at 14:10.
    assert at not in set(found.rows["interval_end"])
    assert change_mw(found.rows).sum() == pytest.approx(9887 - 8134, abs=1)
    at_five_past = found.rows[found.rows["interval_end"] == "2025-01-15 14:05"].set_index("duid")
    assert list(at_five_past.loc[["MP1", "TUMUT3"], "new_version"]) == [False, True]
