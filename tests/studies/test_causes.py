"""The losses, review and intervention pages name a cause only on evidence, and say what stands in for what."""

import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.market import ALL_TIME, Span
from nem_core.studies import intervention
from nem_core.studies.intervention import Evidence
from nem_core.studies.intervention import words as intervention_words
from nem_core.studies.losses import unit_factors, words
from nem_core.studies.losses.bias import bias_league, bias_rows
from nem_core.studies.review import review_inputs
from nem_core.studies.review.rejections import Revision, real_revisions
from nem_core.studies.review.words import cost_sentence
from nem_core.studies.review.words import headline as review_headline
from tests import samples
from tests.dashboard import apps
from tests.studies.test_mispricing import equations
from tests.studies.test_own_data import VERSION, two_runs

TIMES = samples.intervals("2019-05-16 09:05", 2)
SPAN = Span(TIMES[0], TIMES[-1])


def test_a_generator_with_two_factors_is_settled_on_the_second(fill, store):
    register = samples.register(("HYDRO", "NSW1", "GENERATOR"))
    fill(
        register.assign(TRANSMISSIONLOSSFACTOR=0.9322, SECONDARY_TLF=1.0043),
        samples.prices(TIMES[:1], NSW1=120),
        pd.DataFrame({"SETTLEMENTDATE": TIMES[:1], "DUID": "HYDRO", "TOTALCLEARED": 1000}),
    )
    earnings = unit_factors.factor_earnings(store, SPAN, "HYDRO")
    assert "the factor earned HYDRO $43." in words.earnings_sentence(earnings, "HYDRO")
    notes = " ".join(words.earnings_notes(earnings))
    assert "settled at 1.0043, though dispatch uses 0.9322" in notes
    assert "is from 1999-00" in notes


def link(name, flow_mw, factor, adjustment):
    columns = {"MARGINALLOSS": factor, "LOCAL_PRICE_ADJUSTMENT_EXPORT": 0, "LOCAL_PRICE_ADJUSTMENT_IMPORT": adjustment}
    return samples.flows(TIMES, name, flow_mw).assign(**columns)


def link_term(constraint, name):
    return pd.DataFrame({"GENCONID": [constraint], "INTERCONNECTORID": name, "FACTOR": -1} | VERSION)


def test_another_links_unusable_row_leaves_the_interval_in_the_bias(fill, store):
    fill(
        link("NSW1-QLD1", [-807.43768, -869.80103], [0.8694, 0.85371], [170.87, 69.91]),
        link("N-Q-MNSP1", [-127.3, -129], 0.81699, [169.49, 16_820_000]),
        link_term("Q^^NIL_QNI_SRAR", "NSW1-QLD1"),
        samples.marginal_values(TIMES, {"Q^^NIL_QNI_SRAR": [-170.87134, -69.90747]}),
        samples.prices(TIMES, NSW1=[91.35054, 78.05356], QLD1=[-84.31, 0]),
    )
    [row] = bias_league(bias_rows(store, SPAN)).to_dict("records")
    assert [row["intervals"], row["dollars"], row["generator_term"]] == [2, approx(1764.88, abs=0.005), "assumed"]


@pytest.mark.parametrize(
    ("constraint", "with_a_generator", "expected"),
    [("N_MBTE1_B", None, []), ("N_MBTE1_B", "N_MBTE1_B", ["published"]), ("N>>NIL", None, ["assumed"])],
)
def test_a_bias_needs_a_generator_to_favour(fill, store, constraint, with_a_generator, expected):
    fill(
        link("N-Q-MNSP1", -100.5, 0.9, 153.5),
        link_term(constraint, "N-Q-MNSP1"),
        samples.marginal_values(TIMES, {constraint: -153.5}),
        samples.prices(TIMES, NSW1=276, QLD1=100),
    )
    if with_a_generator:
        fill(equations((with_a_generator, "GAS1", 1)))
    assert list(bias_league(bias_rows(store, SPAN))["generator_term"]) == expected


def test_without_links_there_is_no_bias(fill, store):
    fill(samples.marginal_values(TIMES, {"N>>NIL": -10}))
    assert bias_league(bias_rows(store, SPAN)).empty


def test_the_real_days_local_prices_show_which_constraints_have_a_generator(day):
    terms = bias_league(bias_rows(day, Span.between("2019-05-16", "2019-05-16"))).groupby("constraint").first()
    assert terms["generator_term"]["N^^V_NIL_1"] == "inferred"
    assert "N_MBTE1_B" not in terms.index


def test_a_loaded_equation_without_demand_asks_for_demand(fill, store):
    terms = {"INTERCONNECTORID": ["V-SA"], "EFFECTIVEDATE": "2018/07/01", "VERSIONNO": 1}
    fill(
        pd.DataFrame(terms | {"LOSSCONSTANT": 1, "LOSSFLOWCOEFFICIENT": 2e-4, "FROMREGIONLOSSSHARE": 0.7}),
        pd.DataFrame(terms | {"REGIONID": "SA1", "DEMANDCOEFFICIENT": 1e-5}),
        samples.flows(TIMES, "V-SA", 100, 1),
    )
    [note] = reports.losses(store).attrs["notes"]
    assert note.startswith("The loss equation of Heywood (V-SA) is loaded, but not the regional demand")


@pytest.mark.parametrize(
    ("directions", "constraint", "evidence"),
    [
        (["#GAS_E", "#OTHER_E"], "#GAS_E", Evidence.NAMES_UNIT),
        (["#OTHER_E"], "#OTHER_E", Evidence.ONLY_ONE),
        (["#OTHER_E", "#THIRD_E"], "", Evidence.SEVERAL),
        ([], "", Evidence.NONE),
    ],
)
def test_a_constraint_that_merely_bound_at_the_time_is_no_driver(fill, store, directions, constraint, evidence):
    times = samples.intervals("2025-03-03 10:05", 2)
    in_target_run = {"Q>NIL_MUTE_757": [0, -0.5]} | {name: [250, 0] for name in directions}
    fill(
        two_runs([(0, 40), (40, 45)], [(0, 0), (0, 0)]),
        samples.marginal_values(times, {"Q>NIL_MUTE_757": 0}),
        samples.marginal_values(times, in_target_run).assign(INTERVENTION=1),
    )
    [row] = intervention.drifts(store, ALL_TIME).fillna("").to_dict("records")
    assert [row["constraint"], row["evidence"]] == [constraint, evidence]


@pytest.mark.parametrize(
    ("first", "later", "reason", "flagged"),
    [
        (("OCD_UNRESOLVED", "NOT_MII"), ("OCD_RESOLVED", "NOT_MII"), Revision.OVER_CONSTRAINED, 0),
        (("NOT_OCD", "MII_SUBJECT_TO_REVIEW"), ("NOT_OCD", "MII_PRICE_REJECTED"), Revision.REJECTED, 1),
        ((None, None), (None, None), Revision.NOT_STATED, 1),
    ],
)
def test_a_revision_is_a_rejection_only_if_aemo_says_so(fill, store, first, later, reason, flagged):
    for price, status, (ocd, mii) in ((17_500, "NOT FIRM", first), (300, "FIRM", later)):
        fill(samples.prices(TIMES[:1], SA1=price).assign(PRICE_STATUS=status, OCD_STATUS=ocd, MII_STATUS=mii))
    assert list(real_revisions(store, SPAN)["reason"]) == [reason]
    assert list(review_inputs(store, SPAN).flagged) == [flagged]


def test_the_review_page_says_that_a_re_run_is_no_rejection(fill, store, monkeypatch):
    for price, status, ocd in ((17_500, "NOT FIRM", "OCD_UNRESOLVED"), (300, "FIRM", "OCD_RESOLVED")):
        fill(samples.prices(TIMES[:1], SA1=price).assign(PRICE_STATUS=status, OCD_STATUS=ocd))
    page = apps.show("review", monkeypatch, store, view="replaced")
    assert "AEMO re-ran an over-constrained dispatch" in apps.words(page)


def test_a_missing_price_is_not_counted_as_a_change():
    rows = pd.DataFrame({"market": "ENERGY", "original_price": 50, "revised_price": [50, None], "cost_change": None})
    assert cost_sentence(rows) == "0 of 1 price change. For 1 more, the price before or after is not loaded."


@pytest.mark.parametrize(("year", "compared"), [(2018, 0), (2025, 1)])
def test_a_tripped_units_carried_target_differs_once_the_rule_exists(fill, store, year, compared):
    rows = two_runs([(100, 110), (5, 120)], [(100, 90), (90, 80)])
    fill(rows.assign(SETTLEMENTDATE=rows["SETTLEMENTDATE"].map(lambda time: time.replace(year=year))))
    row = reports.checks(store).set_index("check").loc["pricing-run exceptions"]
    assert [row["compared"], row["matched"], "It needs" in row["verdict"]] == [compared, 0, False]


def test_sentences_on_cost_and_triggers_say_what_they_leave_out(fill, store):
    times = samples.intervals("2025-03-03 10:05", 2)
    pricing = samples.prices(times, SA1=40)
    demand = pricing[["SETTLEMENTDATE", "REGIONID"]].assign(TOTALDEMAND=1200)
    fill(pricing, pricing.assign(INTERVENTION=1, RRP=50), demand, samples.flows(times, "V-SA", 10))
    cost = intervention_words.cost_sentence(intervention.run_prices(store, ALL_TIME))
    assert "Energy for demand in SA1 cost $2,000 less" in cost
    inputs = review_inputs(store, ALL_TIME)
    assert (
        "leaves out NSW1, QLD1, TAS1 and VIC1, whose prices are not loaded. "
        "The FCAS trigger cannot be tested in 2 intervals."
    ) in review_headline(inputs, inputs.screen())
