"""The demo's tables agree with each other, and its events have the causes that the manual gives them."""

import re

import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import Span
from nem_core.rules.events.supply import total_mw
from nem_core.studies.events.supply import supply_by_price
from nem_core.studies.events.undo import MovedLimit, Rebid, undo
from tests.studies.events.test_paragraph import said


def test_price_setters_add_up_to_each_price_of_their_days(demo):
    rows = demo.query("""
        SELECT SETTLEMENTDATE, MARKET, sum(BANDCOST) AS cost, any_value(CASE MARKET
            WHEN 'Energy' THEN ROP WHEN 'R6SE' THEN -RAISE6SECROP WHEN 'R5RE' THEN -RAISEREGROP END) AS price
        FROM PRICESETTING JOIN DISPATCHPRICE USING (SETTLEMENTDATE, REGIONID) WHERE ROP <> 0
        GROUP BY SETTLEMENTDATE, REGIONID, MARKET""")
    # A price of zero can come from a link's losses alone, and then no offer moves.
    prices = demo.query("""SELECT ROP FROM DISPATCHPRICE
        WHERE ROP <> 0 AND (SETTLEMENTDATE - INTERVAL 245 MINUTE)::DATE IN ('2026-12-07', '2026-12-09')""")
    assert (rows["MARKET"] == "Energy").sum() == len(prices) > 0
    assert list(rows["cost"]) == approx(list(rows["price"]), abs=1e-4)


def test_the_version_in_force_is_the_offer_that_was_dispatched(demo):
    rows = demo.query("""
        SELECT d.MAXAVAIL = v.MAXAVAIL AND d.BANDAVAIL1 = v.BANDAVAIL1 AND d.BANDAVAIL7 = v.BANDAVAIL7 AS is_same
        FROM BIDPEROFFER_D d JOIN BIDOFFERPERIOD v USING (DUID, BIDTYPE, DIRECTION)
        WHERE v.SETTLEMENTDATE = '2026-12-09' AND v.OFFERDATE + INTERVAL 6 MINUTE <= INTERVAL_DATETIME
            AND date_diff('minute', v.SETTLEMENTDATE, INTERVAL_DATETIME) / 5 - 48 BETWEEN PERIODID AND PERIODIDTO
        QUALIFY v.OFFERDATE = max(v.OFFERDATE) OVER (PARTITION BY INTERVAL_DATETIME, DUID, BIDTYPE, DIRECTION)""")
    dispatched = demo.query("SELECT DUID FROM BIDPEROFFER_D WHERE INTERVAL_DATETIME > '2026-12-09 04:00'")
    assert rows["is_same"].sum() == len(dispatched) > 0


def test_offers_add_up_to_available_generation_in_either_form(demo):
    rows = supply_by_price(demo, Span.between("2026-12-03 18:00", "2026-12-04 08:00")).rows
    assert len(rows) == 5 * 169
    assert list(total_mw(rows)) == approx(list(rows["available_mw"]), abs=0.01)


def test_the_last_days_events_wait_for_their_causes(demo):
    events = reports.events(demo, "2026-12-09", "2026-12-09").set_index("region")["first_interval"]
    assert events.to_dict() == {"TAS1": pd.Timestamp("2026-12-09 19:00"), "SA1": pd.Timestamp("2026-12-09 21:15")}


@pytest.mark.parametrize(
    ("region", "at", "cause", "evidence"),
    [
        (
            "TAS1",
            "2026-12-09 19:00",
            Rebid("TARNWATE", pd.Timestamp("2026-12-09 18:52:20")),
            "At 18:52:20, TARNWATE repriced 630 MW.*At 18:33:15, MYRTLE withdrew 510 MW",
        ),
        ("SA1", "2026-12-09 21:15", MovedLimit("S>>SIM_METRO_STORM", 1400), "S>>SIM_METRO_STORM.*from 1,400 to 100"),
    ],
)
def test_the_paragraph_finds_the_cause_and_undoing_it_ends_the_spike(demo, region, at, cause, evidence):
    assert re.search(evidence, said(demo, region, at))
    replayed = undo(demo, Span.between(at, at), region, cause).iloc[0]
    assert replayed["undone_price"] < 300 < replayed["replayed_price"]


def test_no_forecast_foresees_a_trip_or_a_rebid(demo):
    runs = demo.query("""
        SELECT LASTCHANGED > '2026-12-09 18:52' AS is_after, RRP > 300 AS is_spike, AVAILABLEGENERATION
        FROM PREDISPATCHPRICE JOIN PREDISPATCHREGIONSUM USING (LASTCHANGED, DATETIME, REGIONID)
        WHERE REGIONID = 'TAS1' AND DATETIME = '2026-12-09 19:30' ORDER BY LASTCHANGED""")
    assert list(runs["is_spike"]) == list(runs["is_after"])
    assert runs["AVAILABLEGENERATION"].iloc[0] - runs["AVAILABLEGENERATION"].iloc[-1] == 600
