from nem_core.store.caching import kept_until_written
from tests import samples


def test_a_result_is_kept_until_the_store_is_written(fill, store):
    @kept_until_written(1)
    def prices(store):
        return list(store.query("SELECT RRP FROM DISPATCHPRICE ORDER BY SETTLEMENTDATE")["RRP"])

    fill(samples.prices(samples.intervals("2025-01-01 00:05", 1), SA1=50.0))
    assert prices(store) == [50]
    assert prices(store) is prices(store)
    fill(samples.prices(samples.intervals("2025-01-01 00:10", 1), SA1=60.0))
    assert prices(store) == [50, 60]
