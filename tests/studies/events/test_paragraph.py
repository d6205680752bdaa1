"""The paragraph finds each event's cause from the files alone, and claims no more. The brief holds it."""

import re

import pandas as pd
import pytest

from nem_core.dashboard.brief import brief_html
from nem_core.market import ENERGY, Run
from nem_core.store import offers
from nem_core.studies.events.evidence import gather_evidence
from nem_core.studies.events.listing import open_event
from nem_core.studies.events.unused import find_unused
from nem_core.studies.events.words.paragraph import paragraph
from nem_core.studies.offers import read_offers
from tests import samples
from tests.conftest import DAY, REGISTER
from tests.studies.events.test_rebids import offered

TIMES = samples.intervals("2025-03-03 12:00", 2)


def said(store, region, at, level=300):
    with store.reading():
        return " ".join(paragraph(gather_evidence(store, open_event(store, region, pd.Timestamp(at), level))))


def test_on_15_january_2025_cheap_supply_was_ample_and_offers_changed_afterwards(real):
    words = said(real("event-2025-01-15", REGISTER), "NSW1", "2025-01-15 14:00")
    assert "exceeded demand by 2,225 MW, and had not fallen since 13:55" in words
    assert "After 14:00, changes of offers added 1,753 MW" in words
    evidence, lacking = words.split("not looked at:")
    assert not re.search("rebid|repriced|withdr|moved to", evidence)
    assert "targets; links' limits; constraints" in lacking


def test_with_prices_alone_an_event_under_a_cap_says_that_it_may_be_capped(real):
    assert "cap may have changed this price" in said(real("prices"), "NSW1", "2022-06-14 18:00", 250)
    assert "cap" not in said(real("prices"), "NSW1", "2022-05-03 18:40")


def test_on_16_may_2019_a_rebid_is_given_in_its_own_words(real):
    words = said(real(DAY, REGISTER, "bids"), "VIC1", "2019-05-16 17:50", 250)
    assert "At 17:43:38, MURRAY repriced 300 MW upwards. The reason given was “17:40:04 A VIC 5MIN" in words
    assert "not short of cheap offers" not in words


def test_the_demos_rebid_after_a_trip(demo):
    words = said(demo, "TAS1", "2026-12-09 19:00")
    rebid, trip = words.index("TARNWATE repriced 630 MW upwards"), words.index("At 18:33:15, MYRTLE withdrew 510 MW")
    assert rebid < trip < words.index("Unit trip")
    assert "import limit" not in words


def test_the_demos_falling_limit(demo):
    words = said(demo, "SA1", "2026-12-09 21:15")
    assert "all held back by the network (chiefly by S>>SIM_METRO_STORM)" in words
    assert "for that limit, which began to bind as its right-hand side went from 1,400 to 100" in words
    assert not re.search("reprice|became unavailable|reason given", words)


def test_every_unused_mw_of_a_real_interval_has_a_reason(real):
    store, at = real("snapshots/2019-01-10"), pd.DatetimeIndex(["2019-01-10 12:05"])
    unused = find_unused(store, read_offers(store, offers.every_unit(store, at), Run.PHYSICAL, [ENERGY]), 300)
    assert unused.rows.groupby("reason")["duid"].agg(" ".join).to_dict() == {
        "starting": "BDL01",
        "ramp": "ER01 LK_ECHO TORRA2 YARWUN_1",
        "network": "BANN1",
        "fcas": "ER03 TORRB2 TORRB3 TORRB4",
    }


def spike(fill, available_mw):
    totals = {"REGIONID": "SA1", "TOTALDEMAND": 500, "AVAILABLEGENERATION": available_mw, "UIGF": 0}
    fill(samples.prices(TIMES, SA1=[80, 9000]), pd.DataFrame({"SETTLEMENTDATE": TIMES, **totals}))


def test_a_part_of_the_offers_is_not_taken_for_the_regions_supply(fill, store):
    spike(fill, 2000)
    fill(samples.register(("GAS1", "SA1", "GENERATOR")), *samples.offers(TIMES, "GAS1", (50,), (100,)))
    words = said(store, "SA1", TIMES[1])
    assert ("Cheap supply" in words, "not looked at: the region's offers" in words) == (False, True)


def test_a_brief_needs_no_network_and_text_from_files_stays_text(fill, store):
    name = "</script><img src=x>"
    spike(fill, 2000)
    link = samples.flows(TIMES, "V-SA", [600, 200]).assign(EXPORTLIMIT=[600, 200], EXPORTGENCONID=name)
    fill(link, samples.marginal_values(TIMES, {name: -8000}).assign(RHS=[650, 250]))
    page = brief_html(store, open_event(store, "SA1", TIMES[1], 300))
    own = page[: page.index("<script>")]
    assert "by 400 MW. AEMO names &lt;/script&gt;&lt;img src=x&gt; for that limit, which was binding already" in own
    assert ("<img" in own, "http" in own.replace("http-equiv", "")) == (False, False)
    assert own.count("</script>") == own.count("<figure>") == 2


@pytest.mark.parametrize(
    ("at", "region", "output", "message"),
    [
        (TIMES[0], "sa1", "a.html", "SA1 was $80.00 at 3 Mar 2025 12:00, and in no event above $300.00"),
        (TIMES[1], "WA1", "a.html", "Choose from SA1"),
        ("2020-01-01 12:00", "SA1", "a.html", "No price is loaded for 1 Jan 2020 12:00"),
        (TIMES[1], "SA1", "a.pdf", "End its name in .html"),
    ],
)
def test_a_brief_that_cannot_be_written_says_why(fill, nemscope, tmp_path, at, region, output, message):
    fill(samples.prices(TIMES, SA1=[80, 9000]))
    code, _, error = nemscope("brief", "--at", at, "--region", region, "--output", tmp_path / output)
    assert (code, message in error, (tmp_path / output).exists()) == (1, True, False)


def rebid_hour(fill, last_prices, *made):
    """The hour to 18:00, in which A offers 500 MW cheaply until its rebids."""
    times = samples.intervals("2025-03-03 17:00", 13)
    prices = samples.prices(times, SA1=[80] * (13 - len(last_prices)) + last_prices)
    versions = [("2025/03/02 09:00:00", 500), *((f"2025/03/03 {time}:00", mw) for time, mw in made)]
    fill(prices, samples.register(("A", "SA1", "GENERATOR")), offered(*versions))
    return times[-1]


def test_each_of_two_like_moves_is_given_its_own_rebid(fill, store):
    words = said(store, "SA1", rebid_hour(fill, [9000], ("17:10", 400), ("17:52", 300)))
    assert "above $300. At 17:52:00, A repriced 100 MW" in words
    assert "already fallen by a net 100 MW. At 17:10:00, A repriced 100 MW" in words
    assert "event began" not in words


def test_a_rebid_after_the_first_price_is_said_to_be_so(fill, store):
    words = said(store, "SA1", rebid_hour(fill, [9000, 9000, 9001], ("17:52", 300)))
    assert "The event began at 17:50." in words
    assert "“=to 300”. That was after the event began." in words


@pytest.mark.parametrize(
    ("back_to_mw", "expected"), [(500, []), (350, ["200 MW from the cheap offers for 18:00, and later ones added 50"])]
)
def test_early_rebids_count_only_for_what_was_not_put_back(fill, store, back_to_mw, expected):
    words = said(store, "SA1", rebid_hour(fill, [9000], ("09:00", 300), ("17:10", back_to_mw)))
    assert re.findall(r"had taken a net (.*?) MW\.", words) == expected


def test_some_units_targets_are_neither_lacking_nor_the_whole_regions(fill, store):
    spike(fill, 500)
    fill(samples.register(("A", "SA1", "GENERATOR"), ("B", "SA1", "GENERATOR")))
    fill(pd.DataFrame({"SETTLEMENTDATE": TIMES, "DUID": "A", "INTERVENTION": 0, "TOTALCLEARED": 100, "INITIALMW": 100}))
    assert "units' targets" not in said(store, "SA1", TIMES[1])
    for duid, mw in (("A", 100), ("B", 400)):
        fill(*samples.offers(TIMES, duid, (50,), (mw,)))
        assert "went unused. That counts only the units whose" in said(store, "SA1", TIMES[1])


def test_a_price_that_dispatch_did_not_set_shows_no_unused_supply(fill, store):
    spike(fill, 2000)
    fill(samples.register(("A", "SA1", "GENERATOR")), *samples.offers(TIMES, "A", (50,), (2000,)))
    assert "could not be used" in said(store, "SA1", TIMES[1])
    with store.writing() as db:
        db.execute("UPDATE DISPATCHPRICE SET ROP = 50")
    words = said(store, "SA1", TIMES[1])
    assert ("dispatch's own was $50.00" in words, "could not be used" in words) == (True, False)
