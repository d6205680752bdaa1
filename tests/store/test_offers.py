"""The version of an offer that is in force, in each form that AEMO publishes."""

import pandas as pd
import pytest

from nem_core.store import offers
from tests import samples

DAY, EARLY, REBID = "2023/03/03", "2023/03/02 10:00:00.120", "2023/03/03 10:06:30"


def versions(*made, day=DAY, **more):
    rows = {"SETTLEMENTDATE": day, "DUID": "A", "BIDTYPE": "ENERGY", "OFFERDATE": made, **samples.bands([30]), **more}
    return samples.report("BIDS", BIDDAYOFFER=pd.DataFrame(rows))


def periods(made, mw, count=288, day=DAY):
    """As BIDOFFERPERIOD has them, or BIDPEROFFER if there are 48. Each period's MW ends in its number."""
    rows = pd.DataFrame({"TRADINGDATE": day, "DUID": "A", "BIDTYPE": "ENERGY", "OFFERDATETIME": made}, range(count))
    if count == 48:
        rows = rows.rename(columns={"TRADINGDATE": "SETTLEMENTDATE", "OFFERDATETIME": "OFFERDATE"})
    return rows.assign(PERIODID=rows.index + 1, BANDAVAIL1=mw + rows.index + 1)


def offered_mw(store, *times):
    return list(offers.unit_offers(store, offers.every_unit(store, pd.DatetimeIndex(times)), ["ENERGY"])["mw_1"])


def test_a_rebid_applies_from_the_first_interval_that_starts_after_it(fill, store):
    fill(versions(EARLY, REBID), pd.concat([periods(EARLY, 1000), periods(REBID, 2000)]))
    assert offered_mw(store, "2023-03-03 04:05", "2023-03-03 10:10", "2023-03-03 10:15") == [1001, 1074, 2075]
    assert offered_mw(store, "2023-03-03 04:00", "2023-03-04 04:00", "2023-03-04 04:05") == [2288]


@pytest.mark.parametrize(("made", "mw"), [("10:09:00", 2075), ("10:09:01", 1075)])
def test_a_rebid_in_the_last_minute_misses_the_next_interval(fill, store, made, mw):
    made = f"{DAY} {made}"
    fill(versions(EARLY, made), pd.concat([periods(EARLY, 1000), periods(made, 2000)]))
    assert offered_mw(store, "2023-03-03 10:15", "2023-03-03 10:20") == [mw, 2076]


def test_two_versions_within_a_second_stay_apart(fill, store):
    later = EARLY.replace(".120", ".480")
    fill(versions(EARLY, later), pd.concat([periods(later, 2000), periods(EARLY, 1000)]))
    assert offered_mw(store, "2023-03-03 04:05") == [2001]


@pytest.mark.parametrize(("first_dispatch", "mw"), [(None, 2013), ("2019/03/03 10:20:00", 1013)])
def test_half_hourly_periods_and_yesterdays_first_dispatch(fill, store, first_dispatch, mw):
    day, made = "2019/03/03", ("2019/03/02 10:00:00", "2019/03/03 10:08:30")
    used = [first_dispatch and "2019/03/03 04:05:00", first_dispatch]
    fill(versions(*made, day=day, FIRSTDISPATCH=used), periods(made[0], 1000, 48, day), periods(made[1], 2000, 48, day))
    assert offered_mw(store, "2019-03-03 10:15", "2019-03-03 10:35") == [mw, 2014]


def test_an_offer_stands_on_later_days_but_not_across_a_gap(fill, store):
    fill(versions(EARLY), periods(EARLY, 1000), versions(EARLY, day="2023/03/04", DUID="B"))
    fill(versions(EARLY, day="2023/03/09", DUID="B"))
    assert offered_mw(store, "2023-03-04 04:10", "2023-03-09 04:10") == [1002]


def test_a_row_can_stand_for_many_periods_and_what_dispatch_used_outranks_it(fill, store):
    fill(versions(EARLY), periods(EARLY, 1000, 1).assign(PERIODIDTO=288))
    fill(samples.offers(pd.DatetimeIndex(["2023-03-03 12:00"]), "A", [30], [7])[1])
    assert offered_mw(store, "2023-03-03 12:00", "2023-03-03 12:05") == [7, 1001]


JUNE_2021, MADE = "2021/06/02", "2021/06/01 09:00:00"
MORNING = periods(MADE, 1000, day=JUNE_2021)[24:48]


@pytest.mark.parametrize("form", ["BIDS", "OFFER", "plain"])
def test_the_table_gives_a_periods_length_however_few_its_rows(fill, store, form):
    quantities = MORNING if form == "plain" else samples.report("BIDS", **{f"{form},BIDOFFERPERIOD": MORNING})
    fill(versions(MADE, day=JUNE_2021), quantities)
    assert offered_mw(store, "2021-06-02 07:00", "2021-06-02 22:00") == [1036]


def test_both_lengths_of_period_can_share_a_day_and_a_version(fill, store):
    half_hours = periods(MADE, 2000, 48, JUNE_2021)
    fill(versions(MADE, day=JUNE_2021), versions(MADE, day=JUNE_2021, DUID="B"))
    fill(periods(MADE, 1000, day=JUNE_2021), half_hours, half_hours.assign(DUID="B"))
    assert offered_mw(store, "2021-06-02 07:00") == [1036, 2006]


@pytest.mark.parametrize(("day", "count"), [(JUNE_2021, 288), (DAY, 40)])
def test_an_older_store_holds_five_minute_periods_with_the_half_hours(fill, store, day, count):
    fill(versions(MADE, day=day), periods(MADE, 1000, count, day))
    with store.writing() as db:
        db.execute("INSERT INTO BIDPEROFFER FROM BIDOFFERPERIOD; DELETE FROM BIDOFFERPERIOD")
    assert offered_mw(store, f"{day} 07:00") == [1036]
    fill(periods(MADE, 1000, count, day).assign(note="loaded again"))
    assert offered_mw(store, f"{day} 07:00") == [1036]


@pytest.mark.parametrize(
    ("prices", "quantities", "mw"),
    [("BID", "BID,MNSP_PEROFFER", 1006), ("BIDS", "BIDS,MNSP_BIDOFFERPERIOD", 1036)],
)
def test_a_market_links_offers_under_each_name(fill, store, prices, quantities, mw):
    day = pd.DataFrame([{"SETTLEMENTDATE": JUNE_2021, "OFFERDATE": MADE, "LINKID": "A", **samples.bands([30])}])
    rows = periods(MADE, 1000, 48, JUNE_2021).rename(columns={"DUID": "LINKID"}).drop(columns="BIDTYPE")
    fill(samples.report("BIDS", **{f"{prices},MNSP_DAYOFFER": day, quantities: rows}))
    assert list(offers.link_offers(store, pd.DatetimeIndex(["2021-06-02 07:00"]))["mw_1"]) == [mw]


def test_a_real_market_links_offers(real):
    rows = offers.link_offers(real("mmsdm/*MNSP*"), pd.DatetimeIndex(["2018-04-01 12:00"])).set_index("link_id")
    assert list(rows.loc["BLNKTAS", ["price_4", "mw_4"]]) == [0.01, 594]
