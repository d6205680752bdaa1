import pandas as pd
import pytest

from nem_core.rules.events.spikes import entries, event_at, find_events


def at(clock):
    return pd.Timestamp(f"2025-01-15 {clock}")


def prices(*rows):
    return pd.DataFrame([(r, at(clock), rrp) for r, clock, rrp in rows], columns=["region", "interval_end", "rrp"])


def test_prices_an_hour_apart_are_one_event_and_the_level_itself_is_none():
    rows = prices(("SA1", "10:00", 420), ("SA1", "11:00", 540), ("SA1", "11:30", 300), ("SA1", "12:05", 312))
    events = find_events(rows, 300)
    assert list(events["intervals"]) == [2, 1]
    assert list(events["excess"]) == pytest.approx([30, 1])
    assert list(events["peak_at"]) == [at("11:00"), at("12:05")]


def test_regions_that_spiked_together_are_one_entry_under_the_largest():
    rows = prices(("SA1", "10:00", 400), ("SA1", "10:30", 400), ("VIC1", "10:30", 900), ("NSW1", "10:35", 5000))
    listed = entries(find_events(rows, 300))
    assert listed[["region", "also_in"]].to_numpy().tolist() == [["NSW1", ""], ["VIC1", "SA1"]]


def test_no_high_price_is_no_event():
    assert entries(find_events(prices(("SA1", "10:00", 40)), 300)).empty


def test_a_long_event_is_read_only_around_the_chosen_interval():
    events = find_events(prices(*(("SA1", f"{hour}:00", 400) for hour in range(2, 23))), 300)
    early, late = (event_at(events, 300, "SA1", at(clock)) for clock in ("03:00", "12:00"))
    assert (early.window.first, early.before, early.window.last) == (at("01:00"), at("01:55"), at("06:00"))
    assert (late.window.first, late.before, late.window.last) == (at("09:00"), at("09:00"), at("15:00"))
    assert event_at(events, 300, "SA1", at("23:00")) is None
