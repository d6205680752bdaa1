"""`nemscope delete` takes the dates given, and only once the user has agreed."""

import io

import pytest

from nem_core import reports
from tests import samples

TWO_DAYS = samples.report(DISPATCHPRICE=samples.prices(samples.intervals("2025-01-01 00:05", 2 * 288), SA1=5))
FIRST_DAY = ("--from", "2025-01-01", "--to", "2025-01-01")


@pytest.mark.parametrize(("options", "answer"), [(["--yes"], ""), ([], "y\n")])
def test_a_day_goes_and_can_be_loaded_again(nemscope, fill, store, monkeypatch, options, answer):
    fill(TWO_DAYS, samples.register(("A", "SA1", "LOAD")))
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    code, _, said = nemscope("delete", *FIRST_DAY, *options)
    assert (code, "This deletes 288 rows" in said, "Deleted 288 rows." in said) == (0, True, True)
    assert list(reports.coverage(store)["rows"]) == [288, 1]
    assert str(reports.prices(store)["interval_end"].min()) == "2025-01-02 00:05:00"
    fill(TWO_DAYS)
    assert len(reports.prices(store)) == 576


def test_nothing_goes_without_both_dates_and_a_yes(nemscope, fill, store, monkeypatch):
    fill(TWO_DAYS)
    for options, answer, fix in [
        (FIRST_DAY, "n\n", "--yes"),
        (FIRST_DAY, "\n", "--yes"),
        (FIRST_DAY, "", "--yes"),
        ((*FIRST_DAY[:2], "--yes"), "", "both --from and --to"),
        (("--from", "2025-01-02", "--to", "2025-01-01", "--yes"), "", "Swap the two"),
    ]:
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        code, _, said = nemscope("delete", *options)
        assert (code, fix in said) == (1, True), said
    assert len(reports.prices(store)) == 576


def test_offers_that_outlast_the_range_are_not_denied(nemscope, fill):
    by_day, _ = samples.offers(samples.intervals("2025-01-01 12:00", 1), "A", [5], [10])
    fill(by_day)
    code, _, said = nemscope("delete", *FIRST_DAY, "--yes")
    assert (code, "has no rows" in said, "to 04:00 on the next" in " ".join(said.split())) == (0, False, True)
    assert "Deleted 1 row." in nemscope("delete", "--from", "2025-01-01", "--to", "2025-01-02 04:00", "--yes")[2]


def test_deleting_makes_no_store(nemscope, store):
    code, _, said = nemscope("delete", *FIRST_DAY, "--yes")
    assert (code, "Nothing to delete" in said, store.path.exists()) == (0, True, False)
