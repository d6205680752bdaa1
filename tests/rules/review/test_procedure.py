import numpy as np
import pandas as pd
import pytest

from nem_core.rules import review
from nem_core.rules.review import Decision, LinkTargets, Thresholds
from nem_core.studies.review.words import notices
from tests import samples


def triggers(
    region, rop, link, flow_mw, first="2024-03-01 12:00", fcas_mw=0, step="5min", thresholds=review.AEMO_THRESHOLDS
):
    times = pd.date_range(first, periods=2, freq=step)
    links = [LinkTargets(link, (region, "ELSEWHERE"), np.array(flow_mw, float))]
    return review.screen(
        times, [region], np.array([rop], float), links, np.full((1, 2), fcas_mw), thresholds
    ).triggered[0, 1]


@pytest.mark.parametrize(
    ("region", "quiet", "jump"),
    [
        ("NSW1", [10, 70], [10, 70.1]),
        ("NSW1", [50, 200], [200.1, 50]),
        ("TAS1", [50, 250], [50, 251]),
        ("NSW1", [-30, 60], [-30, 61]),
    ],
)
def test_the_price_test_at_its_edge(region, quiet, jump):
    assert [triggers(region, rop, "VIC1-NSW1", [0, 900]) for rop in (quiet, jump)] == [False, True]


def test_the_flow_threshold_belongs_to_the_region_and_the_date():
    assert [triggers(region, [50, 900], "NSW1-QLD1", [0, -300]) for region in ("NSW1", "QLD1")] == [False, True]
    assert [triggers("SA1", [50, 900], "V-SA", [0, 200], day) for day in ("2022-06-30", "2022-07-01")] == [True, False]
    assert triggers("NSW1", [50, 900], "NSW1-QLD1", [0, -300], thresholds=Thresholds(z_scale=0.5))


def test_an_island_needs_only_the_price_test():
    assert [triggers("TAS1", [50, 900], "T-V-MNSP1", mw) for mw in ([0, 0], [1, 0])] == [True, False]


def test_the_fcas_trigger_starts_in_december_2023():
    assert [triggers("SA1", [50, 50], "V-SA", [9, 9], day, 501) for day in ("2023-12-05", "2023-12-06")] == [
        False,
        True,
    ]


def test_nothing_is_compared_across_a_gap():
    assert not triggers("SA1", [50, 900], "V-SA", [0, 900], step="10min")


@pytest.mark.parametrize(
    ("decision", "energy", "words"),
    [
        (Decision.NONE, [3, 4, 5, 6, 7, 8], "accepted automatically"),
        (Decision.ACCEPTED, [3, 4], "accepted unchanged"),
        (Decision.REJECTED, [1, 1], "rejected"),
    ],
)
def test_each_decision(decision, energy, words):
    times = samples.intervals("2024-03-01 12:00", 10)
    prices = {
        market: pd.DataFrame({"NSW1": np.arange(10.0), "SA1": np.arange(10.0)}, times)
        for market in ("ENERGY", "RAISEREG")
    }
    held = review.conduct(times[3], decision, 2, prices, under_review=times[2:3])
    assert list(held.prices["ENERGY"]["SA1"]) == energy
    assert len(notices(held, decision)) == len(energy) + 1
    assert words in notices(held, decision)[held.intervals[-1]]
    changed = [held.prices[market] != frame.loc[held.intervals] for market, frame in prices.items()]
    assert np.sum(changed) == (8 if decision is Decision.REJECTED else 0)
