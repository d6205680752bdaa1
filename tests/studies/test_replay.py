"""A real interval replayed."""

import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.errors import MissingDataError
from nem_core.market import ALL_TIME, ENERGY
from nem_core.rules.dispatch.case import Case, Change, Constraint
from nem_core.rules.dispatch.model import Model, solve
from nem_core.store.setters import price_setters
from nem_core.studies.dispatch.replay import build_replay
from nem_core.studies.dispatch.words import setters_sentences
from tests import samples
from tests.rules.dispatch.test_model import seller
from tests.rules.dispatch.test_setters import STEP_MW, assert_costs_add_to_prices, assert_increases_are_the_moves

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


def test_the_real_intervals_setters_add_to_its_prices_and_are_what_moves(real):
    model = Model(build_replay(real("snapshots/2019-01-10"), pd.Timestamp(AT)).case)
    base = model.solve()
    assert len(base.fcas_prices) == 40
    assert_costs_add_to_prices(base)
    for region in base.prices:
        assert_increases_are_the_moves(base, model.solve(Change({region: STEP_MW})), region, ENERGY)


def test_our_setters_have_the_form_of_aemos(put, store):
    put(samples.price_setters(AT, {"BandNo": 1}), "setters.xml")
    ours = solve(Case({"SA1": 10}, (seller("GAS1", 50, region="SA1"),))).setters(pd.Timestamp(AT))
    aemos = price_setters(store, ALL_TIME)
    pd.testing.assert_frame_equal(ours.dropna(axis=1), aemos.dropna(axis=1), check_dtype=False)
    assert list(ours) == list(aemos)


def test_a_change_says_who_sets_the_price_now_and_who_did():
    units = seller("cheap", 10), seller("dear", 90), seller("island", 5, region="B")
    case = Case({"A": 100, "B": 10}, units)
    base = solve(case).setters(pd.Timestamp(AT))
    changed = solve(case, Change({"B": 600}, units_out=frozenset({"cheap"}))).setters(pd.Timestamp(AT))
    assert setters_sentences(base, changed) == [
        "In our own solve with your change, A is set by dear band 1; B is set by the penalty on B demand.",
        "Without it, A is set by cheap band 1; B is set by island band 1.",
    ]
    assert setters_sentences(base, base)[1] == "They are the same without it."


def test_energy_at_zero_is_part_of_a_blend():
    in_step = Constraint("IN_STEP", "<=", 0, {("wind", ENERGY): 1, ("gas", ENERGY): -1})
    result = solve(Case({"A": 100}, (seller("wind", 0), seller("gas", 100)), constraints=(in_step,)))
    assert result.prices["A"] == approx(50)
    assert "a blend of wind band 1 and gas band 1" in setters_sentences(result.setters(pd.Timestamp(AT)), None)[0]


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
    for words in ("terminal factors", "take TOTALDEMAND", "INITIALMW is", "(ROP) is not", "in force", "BW01 is from"):
        assert [words in " ".join(rows.attrs["notes"]) for rows in (whole, thin)] == [False, True], words
    assert thin["difference"].abs().max() < 50  # ramping from zero would leave demand unmet, at a penalty price
