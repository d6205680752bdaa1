import gc
import weakref

import numpy as np

from nem_core.market import ALL_TIME
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import every_market
from nem_core.store import caching
from nem_core.store.caching import kept_result, kept_until_written
from nem_core.studies.administered.history import load_history
from tests import samples

TIMES = samples.intervals("2025-01-01 00:05", 3)


def test_a_result_is_kept_until_the_store_is_written(fill, store):
    @kept_until_written
    def prices(store):
        return list(store.query("SELECT RRP FROM DISPATCHPRICE ORDER BY SETTLEMENTDATE")["RRP"])

    fill(samples.prices(TIMES[:1], SA1=50.0))
    assert prices(store) == [50]
    assert prices(store) is prices(store)
    fill(samples.prices(TIMES[1:2], SA1=60.0))
    assert prices(store) == [50, 60]


def test_a_page_and_a_study_share_one_history(fill, store):
    fill(samples.prices(TIMES, SA1=50.0))
    of_a_page = kept_result(store, store.revision(), load_history, ALL_TIME, True)
    assert load_history(store, ALL_TIME, with_fcas=True) is of_a_page


def test_following_the_market_leaves_no_old_history_alive(fill, store):
    histories = []
    for at in TIMES:
        fill(samples.prices([at], SA1=50.0))
        history = load_history(store, ALL_TIME).history
        every_market(history, Scenario(cap=10, market_cap=20))
        histories.append(weakref.ref(history))
    del history
    gc.collect()
    assert [history() is not None for history in histories] == [False, False, True]


def test_one_very_large_result_is_kept_at_a_time_and_small_ones_do_not_push_it_out(store):
    @kept_until_written
    def zeros(store, count):
        return np.broadcast_to(np.int8(0), count)  # it counts as that many bytes, and takes one

    too_many = int(2 * caching._ROOM_BYTES)
    large = zeros(store, too_many)
    for count in range(20):
        zeros(store, count)
    assert zeros(store, too_many) is large
    zeros(store, too_many + 1)
    assert zeros(store, too_many) is not large
