import numpy as np
import pandas as pd
import pytest

from nem_core import reports
from nem_core.market import ALL_TIME
from nem_core.rules import review
from nem_core.rules.review import Thresholds
from nem_core.studies.review import review_inputs
from nem_core.studies.review.words import headline
from tests import samples

SEVEN = [
    "05-19 15:20 NSW1",
    "05-22 15:30 QLD1",
    "05-22 16:50 TAS1",
    "05-22 20:35 TAS1",
    "05-23 05:35 TAS1",
    "05-31 11:15 NSW1",
    "06-04 18:35 SA1",
]


def test_the_seven_real_triggers_and_no_others(real):
    rows = reports.review(real("tradingis"))
    assert list(rows["interval_end"].dt.strftime("%m-%d %H:%M ") + rows["region"]) == SEVEN
    assert rows["aemo_flagged"].all(skipna=False)
    assert list(reports.checks(real("tradingis")).set_index("check").loc["review flags", ["compared", "matched"]]) == [
        7,
        7,
    ]


def test_a_link_without_a_threshold_is_stated_and_absent_flags_stay_unknown(fill, store):
    times = samples.intervals("2026-11-01 12:00", 2)
    fill(
        samples.prices(times, NSW1=[50, 900], SA1=[50, 900]).assign(PRICE_STATUS="FIRM"),
        samples.flows(times, "NSW1-SA1", [0, 700]),
        samples.flows(times, "V-SA", [0, 400]),
    )
    rows = reports.review(store)
    assert list(rows["region"]) == ["SA1"]
    assert rows["aemo_flagged"].isna().all()
    assert any("No flow threshold is known for NSW1-SA1" in note for note in rows.attrs["notes"])


def test_firm_means_unreviewed_only_in_a_report_as_first_published(fill, store):
    times = samples.intervals("2025-01-01 00:05", 3)
    rows = samples.prices(times, SA1=5).assign(PRICE_STATUS="FIRM", LASTCHANGED="2025/02/01")
    first_published = rows[:2].assign(PRICE_STATUS=["FIRM", "NOT FIRM"], LASTCHANGED="2025/01/01")
    fill(samples.report("DVD_DISPATCHPRICE", DISPATCHPRICE=rows), samples.report(DISPATCHPRICE=first_published))
    assert review_inputs(store, ALL_TIME).flagged == pytest.approx([0, 1, np.nan], nan_ok=True)


@pytest.mark.parametrize("thresholds", [review.AEMO_THRESHOLDS, Thresholds(x=1, y=0.5, z_scale=0.1)])
def test_a_reviews_later_intervals_are_not_more_reviews(real, thresholds):
    inputs = review_inputs(real("tradingis"), ALL_TIME)
    assert "agree on 7 reviews" in headline(inputs, inputs.screen(thresholds))
    assert "and 0 AEMO's alone" in headline(inputs, inputs.screen(thresholds))


REGIONS = ("NSW1", "QLD1", "SA1", "TAS1", "VIC1")


def reviewed(fill, times, regions, statuses):
    """A calm market, in which AEMO published these statuses."""
    rows = samples.prices(times, **dict.fromkeys(regions, 50)).assign(PRICE_STATUS=statuses * len(regions))
    flows = pd.concat(samples.flows(times, link, 10) for link in review.links_with_thresholds())
    fill(samples.report(DISPATCHPRICE=rows), flows)


@pytest.mark.parametrize(
    ("day", "regions", "verdict"),
    [
        ("2023-03-01", REGIONS, "1 differs."),
        ("2023-03-01", REGIONS[:1], "1 cannot be compared, since some region's ROP"),
        ("2024-03-01", REGIONS, "1 cannot be compared, since the FCAS dispatch"),
    ],
)
def test_a_missed_review_differs_only_if_it_could_have_been_found(fill, store, day, regions, verdict):
    times = samples.intervals(day, 8).delete(3)
    reviewed(fill, times, regions, ["FIRM", *["NOT FIRM"] * 5, "FIRM"])
    assert verdict in reports.checks(store).set_index("check").loc["review flags", "verdict"]


def test_one_interval_is_not_said_to_have_no_trigger(fill, store):
    reviewed(fill, samples.intervals("2023-03-01", 1), REGIONS, ["FIRM"])
    inputs = review_inputs(store, ALL_TIME)
    assert headline(inputs, inputs.screen()).startswith("No interval can be tested")
