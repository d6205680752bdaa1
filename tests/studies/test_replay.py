"""A real interval replayed."""

import pytest
from pytest import approx

from nem_core import reports
from nem_core.errors import MissingDataError

AT = "2019-01-10 12:05"


def test_the_real_interval_replays_without_its_published_results(real, copy_of):
    store = copy_of(real("snapshots/2019-01-10"))
    published = list(reports.replay(store, at=AT)["published_price"])
    assert published == approx([94.715, 94.047, 88.252, 107.54, 101.370], abs=0.0005)
    with store.writing() as db:
        db.execute("DELETE FROM DISPATCHPRICE; UPDATE DISPATCHCONSTRAINT SET MARGINALVALUE = NULL, LHS = NULL")
        db.execute("UPDATE DISPATCHLOAD SET TOTALCLEARED = NULL, DISPATCHMODE = NULL, RAISEREG = NULL, LOWERREG = NULL")
        db.execute("UPDATE DISPATCHINTERCONNECTORRES SET MWFLOW = NULL, MWLOSSES = NULL")
    assert list(reports.replay(store, at=AT)["price"]) == approx(published, abs=0.00001)


def test_missing_inputs_are_named(real):
    with pytest.raises(MissingDataError) as caught:
        reports.replay(real("snapshots/2024-07-10"), at="2024-07-10 12:05")
    assert caught.value.tables == ("BIDDAYOFFER_D", "BIDPEROFFER_D")


def test_a_replay_names_each_input_that_it_goes_without(real, copy_of):
    store = copy_of(real("snapshots/2019-01-10"))
    whole = reports.replay(store, at="2019-01-10 12:05")
    with store.writing() as db:
        db.execute("""DELETE FROM MNSP_INTERCONNECTOR; UPDATE DISPATCHREGIONSUM SET INITIALSUPPLY = NULL;
            UPDATE DISPATCHLOAD SET INITIALMW = NULL; UPDATE DISPATCHPRICE SET RRP = ROP, ROP = NULL;
            UPDATE DISPATCHCONSTRAINT SET GENCONID_EFFECTIVEDATE = NULL, GENCONID_VERSIONNO = NULL;
            UPDATE DUDETAILSUMMARY SET START_DATE = START_DATE - INTERVAL 1 YEAR WHERE DUID = 'BW01'""")
    thin = reports.replay(store, at="2019-01-10 12:05")
    for words in ("terminal factors", "take TOTALDEMAND", "INITIALMW is", "ROP is not", "in force", "BW01 is from"):
        assert [words in " ".join(rows.attrs["notes"]) for rows in (whole, thin)] == [False, True], words
    assert thin["difference"].abs().max() < 50  # ramping from zero would leave demand unmet, at a penalty price
