"""What the ripple opens on, and what its picture and strip hold."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core.charts.administered import ripple_figure
from nem_core.market import Span
from nem_core.rules.administered.sandbox import sandboxes
from nem_core.rules.administered.scenario import Scenario
from nem_core.rules.administered.whatif import what_if
from nem_core.studies.administered import compensation, prices, ripple
from nem_core.studies.administered.history import load_history
from nem_core.studies.administered.words.headlines import against_pin
from nem_core.studies.administered.words.ripple import explained_regions
from nem_core.wording import round_dollars
from tests import samples

REGIONS = pd.DataFrame({"region": ["NSW1", "QLD1", "SA1", "TAS1", "VIC1"], "price": 50.0})


def test_june_2022_opens_on_queensland_at_the_cap_from_rrp_alone(real):
    history = load_history(real("prices"), Span.between("2022-05-01", "2022-06-30")).history
    outcome = what_if(history)
    at = ripple.most_telling(history, outcome)
    assert pd.Timestamp("2022-06-12 18:55") <= history.times[at] <= pd.Timestamp("2022-06-13 04:00")
    queensland = explained_regions(history, outcome, at).set_index("region").loc["QLD1"]
    assert queensland["at_cap"]
    assert queensland["explanation"].startswith("is at the administered cap of $300.00")


@pytest.mark.parametrize(("day", "has_loop"), [("2022-06-12", False), ("2026-10-02", True)])
def test_links_without_flows_are_those_of_the_date(day, has_loop):
    loaded_flows = pd.DataFrame({"exporter": ["VIC1"], "importer": ["NSW1"]})
    assert ripple.links_without_flows(REGIONS, loaded_flows, pd.Timestamp(day)) == {
        ("NSW1", "QLD1"): "QNI, Terranora",
        ("SA1", "VIC1"): "Heywood, Murraylink",
        ("TAS1", "VIC1"): "Basslink",
        **({("NSW1", "SA1"): "EnergyConnect"} if has_loop else {}),
    }


def test_each_stage_of_the_ripple_has_the_residues_of_its_own_prices():
    case = sandboxes()["2"]
    history = case.history()
    outcome = what_if(history, Scenario(case.cap, held=case.held))
    regions, links = ripple.region_rows(history, outcome, 0), ripple.link_rows(history, outcome, 0)
    residues, row = ripple.residues_by_hop(history, outcome, 0), list(links["links"]).index("B-C")
    link, was = links.iloc[row], regions.set_index("region")["original_price"]
    sent_mw = case.links.set_index("link").loc["B-C"].pipe(lambda own: abs(own.flow_mw + own.loss_share * own.loss_mw))
    sent_mw = sent_mw if link["exporter"] == "B" else sent_mw / link["loss_factor"]
    paid = sent_mw * link["loss_factor"] * np.array([was["B"], case.cap]) - sent_mw * was["C"]
    assert list(residues.loc[row, [-1, 0, 1]]) == approx([*paid, 0], abs=1e-6)

    frames = ripple_figure(regions, links, residues, {}).frames
    labels = [frame.layout.annotations[row].text for frame in frames]
    assert ["residue" in label for label in labels[1:3]] == [True, False], "negative until C is scaled"
    assert f"{round_dollars(paid[1])}/h" in labels[1]


def test_the_strip_and_the_pin_follow_the_held_region(fill, store):
    times = samples.intervals("2025-03-03 12:00", 2)
    fill(samples.prices(times, NSW1=[80.0, 500.0], SA1=900.0))
    loaded = load_history(store, Span(times[0], times[-1]))
    pinned, now = (what_if(loaded.history, Scenario(cap, held=("NSW1",))) for cap in (200, 100))
    assert ripple.strip_prices(loaded, now).to_numpy().tolist() == [[900, 80, 100], [900, 100, 100]]
    cost, intervals = prices.effect_against(loaded, now, pinned.priced.price)
    assert (against_pin(cost), intervals) == ("unknown against pinned", 1), "no demand is loaded"


@pytest.mark.parametrize(
    ("exposure", "is_upper_bound", "said"),
    [
        (70.0, False, "$30 below pinned"),
        (70.0, True, "unknown against pinned"),
        (np.nan, False, "unknown against pinned"),
    ],
)
def test_claims_differ_from_the_pin_only_where_both_totals_are_exact(exposure, is_upper_bound, said):
    now = pd.DataFrame({"exposure": [exposure], "is_upper_bound": is_upper_bound})
    pinned = pd.DataFrame({"exposure": [100.0], "is_upper_bound": False})
    assert against_pin(compensation.exposure_gap(now, pinned)) == said
