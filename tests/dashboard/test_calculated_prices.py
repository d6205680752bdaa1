"""The mis-pricing page, on dates for which AEMO's archive has no local prices."""

import pytest

from nem_core.ingest.nemweb.needs import Need
from tests import samples
from tests.dashboard.apps import show, words
from tests.studies.test_calculated_prices import TIMES, UNITS
from tests.studies.test_mispricing import equations


@pytest.fixture
def requests(monkeypatch):
    """What each of the page's buttons would fetch."""
    found = []
    monkeypatch.setattr("nem_core.dashboard.lacking.draw_plan", lambda _, __, request: found.append(request.needs))
    return found


def test_the_button_brings_constraints_and_equations(monkeypatch, fill, store, requests):
    show("mispricing", monkeypatch, store, **{"from": "2022-06-12"})
    assert requests.pop() == {Need.STANDING, Need.CONSTRAINTS, Need.EQUATIONS}
    fill(UNITS, samples.prices(TIMES, NSW1=100))
    assert "no local prices before August 2024" in words(show("mispricing", monkeypatch, store))
    assert requests == [{Need.CONSTRAINTS, Need.EQUATIONS}]


def test_every_view_says_what_is_calculated_and_what_is_missing(monkeypatch, fill, store, requests):
    values = samples.marginal_values(TIMES, {"X": -10, "LOST": -5})
    fill(UNITS, samples.prices(TIMES, NSW1=100), equations(("X", "A", 1)), values)
    for view in ("heatmap", "units", "constraints", "constraint", "unit"):
        said = words(show("mispricing", monkeypatch, store, view=view))
        assert "are calculated" in said
        assert "incomplete in 4 of 4 intervals" in said
        assert requests.pop() == {Need.EQUATIONS}
    assert "X caused 100% of that. In 4 intervals, that gap leaves out a binding constraint" in said
    assert "The local price of B is unknown" in words(show("mispricing", monkeypatch, store, view="unit", unit="B"))
