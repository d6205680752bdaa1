"""A real interval, with one thing undone."""

import pandas as pd
import pytest

from nem_core import reports
from nem_core.errors import MissingDataError
from nem_core.market import INTERVAL, Span
from nem_core.rules.events.spikes import Event
from nem_core.studies.events.undo import MovedLimit, Rebid, undo
from nem_core.studies.events.words.undo import match_sentence, outcome_sentence
from tests import samples
from tests.dashboard.apps import show, words

AT = pd.Timestamp("2019-01-10 12:05")
REBID = Rebid("TUMUT3", pd.Timestamp("2019-01-10 11:30"))
OWN = f"WHERE DUID = '{REBID.duid}' AND BIDTYPE = 'ENERGY'"


@pytest.fixture
def rebid(real, copy_of, fill):
    """The real interval, with versions of one offer: the earlier had 600 MW more in its first band."""
    store = copy_of(real("snapshots/2019-01-10"))
    made = ["2019/01/09 10:00:00", "2019/01/10 11:30:00"]
    prices, mw = (
        pd.concat([store.query(f"SELECT COLUMNS('^(DUID|BIDTYPE|{bands})$') FROM {table} {OWN}")] * 2)
        for table, bands in (("BIDDAYOFFER_D", "PRICEBAND.*"), ("BIDPEROFFER_D", "BANDAVAIL.*|MAXAVAIL"))
    )
    prices, mw = (rows.assign(SETTLEMENTDATE="2019/01/10", OFFERDATE=made) for rows in (prices, mw))
    mw["BANDAVAIL1"] += [600, 0]
    fill(samples.report("OFFER", **{"OFFER,BIDDAYOFFER": prices, "OFFER,BIDPEROFFER": mw.assign(PERIODID=17)}))


def test_the_pages_button_gives_the_match_before_the_outcome(rebid, store, monkeypatch):
    with store.writing() as db:
        db.execute("UPDATE DISPATCHPRICE SET RRP = ROP")  # the sample has no RRP, in which events are found
    app = show("events", monkeypatch, store, above="50", region="NSW1")
    assert "Unchanged, the replay" not in words(app)
    said = words(app.button(f"undo {REBID.key}").click().run())
    assert 0 < said.index("in 1 of 1 interval") < said.index("With TUMUT3's rebid of 11:30:00 undone")
    assert "each interval's starting point, are held fixed" in said


def test_an_undone_rebid_gives_the_price_of_the_earlier_offer_and_only_where_the_replay_matches(rebid, store):
    told = []
    rows = undo(store, Span(AT, AT + INTERVAL), "NSW1", REBID, lambda *done: told.append(done))
    assert (list(rows["matched"]), told) == ([True, False], [(1, 2), (2, 2)])
    assert "in 1 of 2 intervals, and at worst $0.00 out. 1 interval could not be replayed." in match_sentence(rows)

    with store.writing() as db:
        db.execute(f"UPDATE BIDPEROFFER_D SET BANDAVAIL1 = BANDAVAIL1 + 600 {OWN}")
    with_earlier_offer = reports.replay(store, at=AT).set_index("region")["price"]["NSW1"]
    assert rows["undone_price"][0] == pytest.approx(with_earlier_offer)
    assert rows["change"][0] < -1
    astray = undo(store, Span(AT, AT), "NSW1", REBID).iloc[0]  # its inputs are no longer AEMO's
    assert (astray["matched"], astray[["undone_price", "change"]].isna().all()) == (False, True)


def test_without_any_intervals_inputs_the_tables_are_named(day):
    at = pd.Timestamp("2019-05-16 18:00")
    with pytest.raises(MissingDataError, match="DISPATCHLOAD"):
        undo(day, Span(at, at), "VIC1", MovedLimit("ANY", 0))


def test_undoing_what_the_replay_lacks_gives_no_figure(rebid, store):
    limit, span = MovedLimit("#BANN1_E", 132), Span(AT, AT)
    assert undo(store, span, "VIC1", limit)["change"][0] == pytest.approx(-0.25, abs=0.01)
    with store.writing() as db:
        db.execute("DELETE FROM SPDCONNECTIONPOINTCONSTRAINT WHERE GENCONID = '#BANN1_E'")
        db.execute("DELETE FROM DISPATCHLOAD WHERE DUID = 'TUMUT3'")
    for undone in (limit, REBID):
        rows = undo(store, span, "VIC1", undone)
        assert (rows["matched"][0], rows["change"].isna()[0]) == (True, True)
        event = Event("VIC1", 50, AT, AT, 1, 101, AT, 4, AT)
        assert outcome_sentence(rows, undone, event).startswith("There is no figure")
