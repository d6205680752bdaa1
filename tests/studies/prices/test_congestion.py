import pandas as pd
import pytest
from pytest import approx

from nem_core import reports
from nem_core.charts.prices import region_figure
from nem_core.market import ALL_TIME
from nem_core.studies.prices import congestion, words
from nem_core.studies.prices.trace import trace_price
from tests import samples
from tests.studies.prices.test_setters import paragraph

KEY = ["interval_end", "interconnector"]
TIMES = samples.intervals("2025-12-27 00:05", 1)
BINDING = {"V^^N_NIL_1": -26.68893, "V::N_NIL_O2": -7.54138}


def vni(adjustment, intervention=0):
    columns = {"MARGINALLOSS": 1.22176, "LOCAL_PRICE_ADJUSTMENT_EXPORT": adjustment, "LOCAL_PRICE_ADJUSTMENT_IMPORT": 0}
    rows = samples.flows(TIMES, "VIC1-NSW1", 1110.2242)
    return rows.assign(**columns, EXPORTGENCONID="V::N_NIL_O2", INTERVENTION=intervention)


def equations():
    terms = {"EFFECTIVEDATE": "2020/01/01", "VERSIONNO": 1, "INTERCONNECTORID": "VIC1-NSW1", "FACTOR": 1.0}
    return pd.DataFrame({"GENCONID": list(BINDING), **terms})


def test_two_constraints_share_a_links_congestion_once_their_equations_are_loaded(fill, store):
    fill(samples.prices(TIMES, NSW1=33.51273, VIC1=-2.69976), vni(-34.23), samples.marginal_values(TIMES, BINDING))
    row = reports.congestion(store).squeeze()
    assert (pd.isna(row["constraint"]), row["contribution"], row["source"]) == (True, 34.23, "unexplained")
    said = paragraph(store, TIMES[0], "NSW1")
    assert ("AEMO names V::N_NIL_O2" in said, "from V::N_NIL_O2" in said) == (True, False)
    assert list(congestion.summarise(store, ALL_TIME).causes["constraint"]) == [words.UNEXPLAINED]

    fill(equations())
    rows = reports.congestion(store)[["constraint", "contribution", "source"]].round(2)
    assert rows.to_numpy().tolist() == [["V^^N_NIL_1", 26.69, "published"], ["V::N_NIL_O2", 7.54, "published"]]
    for region in ("NSW1", "VIC1"):
        said = paragraph(store, TIMES[0], region)
        assert ("$26.69 is from V^^N_NIL_1" in said, "and $7.54 is from V::N_NIL_O2" in said) == (True, True)
    rents = congestion.summarise(store, ALL_TIME).causes["congestion_rent"]
    assert list(rents) == approx([26.68893 * 1110.2242 / 12, 7.54138 * 1110.2242 / 12])


def test_an_interventions_congestion_is_the_pricing_runs(fill, store):
    target_run = samples.marginal_values(TIMES, {"V::N_NIL_O2": -90.0}).assign(INTERVENTION=1)
    fill(samples.prices(TIMES, NSW1=33.51273, VIC1=-2.69976), pd.concat([vni(-34.23), vni(-90, 1)]), equations())
    fill(pd.concat([samples.marginal_values(TIMES, BINDING), target_run]))
    assert list(reports.congestion(store)["contribution"]) == approx([26.68893, 7.54138])


def test_the_real_days_contributions_add_to_its_congestion(day):
    rows = reports.congestion(day)
    parts = reports.separation(day).set_index(KEY)["congestion_part"]
    assert rows.groupby(KEY)["contribution"].sum().to_dict() == approx(parts[parts.abs() > 0].to_dict(), abs=0.01)
    assert set(rows["source"]) == {"inferred"}
    marginal_value = day.query(
        "FROM DISPATCHCONSTRAINT WHERE CONSTRAINTID = 'N^^V_NIL_1' AND SETTLEMENTDATE = '2019-05-16 09:05'"
    )["MARGINALVALUE"][0]
    own = rows.set_index(KEY).loc[("2019-05-16 09:05", "VIC1-NSW1")].squeeze()
    assert (own["constraint"], own["contribution"]) == ("N^^V_NIL_1", approx(0.8739 * marginal_value, abs=0.001))


def test_a_real_link_that_fcas_held_is_said_and_counted(real):
    store = real("dispatchis/*201904301035*")
    found = congestion.summarise(store, ALL_TIME)
    cause = found.causes.squeeze()
    assert (cause["constraint"], cause["congestion_rent"]) == ("F_S++HYSE_L60", approx(13.47 * 84.703 / 12, abs=0.05))
    assert "is from F_S++HYSE_L60, and any others" in words.congestion_headline(found.corridors, found.causes, ALL_TIME)
    said = paragraph(store, "2019-04-30 10:35", "SA1")
    assert (
        "Across Heywood, $13.47 of that is because the link was held at 85 MW by the FCAS constraint F_S++HYSE_L60"
        in said
    )


def test_fcas_constraints_that_hold_a_link_together_each_have_their_own_part(fill, store):
    """Basslink as on 16 May 2019 at 13:05, when AEMO named the second largest of three for the limit."""
    times = samples.intervals("2019-05-16 13:05", 1)
    binding = {"F_MAIN++NIL_MG_R5": 11.98, "F_MAIN++NIL_MG_R6": 5.0, "F_MAIN++NIL_MG_R60": 4.81}
    link = {"MARGINALLOSS": 1.0, "LOCAL_PRICE_ADJUSTMENT_EXPORT": 0, "LOCAL_PRICE_ADJUSTMENT_IMPORT": 0}
    flows = samples.flows(times, "T-V-MNSP1", -174).assign(**link, EXPORTLIMIT=-174, EXPORTGENCONID="F_MAIN++NIL_MG_R6")
    fill(samples.prices(times, TAS1=80.0, VIC1=103.47), flows, samples.marginal_values(times, binding))
    assert "AEMO names F_MAIN++NIL_MG_R6 for the limit, but other" in paragraph(store, times[0], "TAS1")
    assert "may share in it" in congestion.summarise(store, ALL_TIME).causes["meaning"].item()

    terms = {"EFFECTIVEDATE": "2020/01/01", "VERSIONNO": 1, "INTERCONNECTORID": "T-V-MNSP1", "FACTOR": -1.0}
    fill(pd.DataFrame({"GENCONID": list(binding), **terms}))
    rents = congestion.summarise(store, ALL_TIME).causes.set_index("constraint")["congestion_rent"]
    assert (rents * 12 / -174).to_dict() == approx(binding | {words.UNEXPLAINED: 1.68})
    for region in ("TAS1", "VIC1"):
        said = paragraph(store, times[0], region)
        assert ("$11.98 is from F_MAIN++NIL_MG_R5" in said, "$1.68 is not explained" in said) == (True, True)


def test_what_is_unexplained_is_one_part_whichever_limits_aemo_named(fill, store):
    times = samples.intervals("2025-03-03 10:05", 2)
    link = {"MARGINALLOSS": 1.0, "LOCAL_PRICE_ADJUSTMENT_EXPORT": -30, "LOCAL_PRICE_ADJUSTMENT_IMPORT": 0}
    flows = samples.flows(times, "V-SA", 120).assign(**link, EXPORTGENCONID=["A", "B"])
    fill(samples.prices(times, VIC1=10.0, SA1=40.0), flows)
    found = congestion.summarise(store, ALL_TIME)
    assert "part, $600, cannot be split" in words.congestion_headline(found.corridors, found.causes, ALL_TIME)


def test_a_link_at_a_limit_is_held_only_if_prices_would_send_more(fill, store):
    times = samples.intervals("2025-03-03 10:05", 3)
    link = {"MARGINALLOSS": 1.0, "LOCAL_PRICE_ADJUSTMENT_EXPORT": 0, "LOCAL_PRICE_ADJUSTMENT_IMPORT": 0}
    limits = {"EXPORTLIMIT": 600, "IMPORTLIMIT": -600, "EXPORTGENCONID": [None, "V>S", None]}
    fill(samples.flows(times, "V-SA", 600.0).assign(**link, **limits))
    fill(samples.prices(times, VIC1=100.0, SA1=[500.0, 100.0, 50.0]))
    rows = reports.separation(store)
    assert list(rows["held_by"].fillna("")) == [words.OWN_CAPACITY, "", ""]
    assert "taken to be the link's own capacity" in " ".join(rows.attrs["notes"])
    assert rows["remainder_reason"][2] == "no reason is known"  # no loss breakpoint could leave half of the price
    corridor = congestion.summarise(store, ALL_TIME).corridors.squeeze()
    assert list(corridor[["hours", "congestion_rent"]]) == approx([1 / 12, 400 * 600 / 12])


def test_an_export_without_the_limits_names_puts_nothing_down_to_capacity(fill, store):
    """Heywood as on 30 April 2019 at 10:35, when FCAS held it far below its capacity."""
    link = {"MARGINALLOSS": 1.0, "LOCAL_PRICE_ADJUSTMENT_EXPORT": 0, "LOCAL_PRICE_ADJUSTMENT_IMPORT": 0}
    flows = samples.flows(TIMES, "V-SA", -84.703).assign(**link, EXPORTLIMIT=600, IMPORTLIMIT=-84.703)
    next_day = flows.assign(SETTLEMENTDATE="2025-12-28 00:05", IMPORTGENCONID="S>V")
    fill(flows.assign(EXPORTGENCONID="V>S"), next_day, samples.prices(TIMES, VIC1=100.0, SA1=86.53))
    assert reports.separation(store)["held_by"].isna().all()
    said = paragraph(store, TIMES[0], "SA1")
    assert ("capacity" in said, "$13.47 is not explained" in said) == (False, True)


def test_a_link_between_two_limits_is_held_by_the_one_that_prices_press_on(fill, store):
    link = {"MARGINALLOSS": 1.0, "LOCAL_PRICE_ADJUSTMENT_EXPORT": 0, "LOCAL_PRICE_ADJUSTMENT_IMPORT": 0}
    limits = {"EXPORTLIMIT": 50.5, "IMPORTLIMIT": 50.5, "EXPORTGENCONID": "F_UP", "IMPORTGENCONID": "F_DOWN"}
    times = samples.intervals("2025-03-03 10:05", 2)
    fill(
        samples.flows(times, "V-SA", 50.5).assign(**link, **limits), samples.prices(times, VIC1=90.0, SA1=[99.0, 80.0])
    )
    assert list(reports.separation(store)["held_by"]) == ["F_UP", "F_DOWN"]


def test_the_demos_qld1_spike_is_put_down_to_full_links(demo):
    prices = reports.prices(demo, "2026-12-03", "2026-12-03").query("region == 'QLD1'")
    trace = trace_price(demo, prices["interval_end"][prices["rrp"].idxmax()], "QLD1")
    assert "MW by its own capacity" in " ".join(step.text for step in trace.steps)
    figure = region_figure(trace.prices, trace.corridors, "QLD1", None, trace.without_flows)
    labels = [label.text for label in figure.layout.annotations]
    assert any("held by<br>its own capacity" in label for label in labels)


def test_the_map_names_the_links_whose_flows_are_not_loaded(fill, store):
    fill(samples.prices(TIMES, NSW1=33.51273, VIC1=-2.69976, TAS1=80.0), vni(-34.23))
    trace = trace_price(store, TIMES[0], "NSW1")
    assert trace.without_flows == {("TAS1", "VIC1"): "Basslink"}
    figure = region_figure(trace.prices, trace.corridors, "NSW1", None, trace.without_flows)
    assert "Flow not loaded" in [line.name for line in figure.data]


@pytest.mark.parametrize(("flow_mw", "corridors", "bare"), [(120.0, 1, 0), (None, 0, 1)])
def test_the_map_draws_each_corridor_once(fill, store, flow_mw, corridors, bare):
    fill(samples.prices(TIMES, VIC1=10.0, SA1=40.0), samples.flows(TIMES, "V-SA", 0).assign(MWFLOW=flow_mw))
    trace = trace_price(store, TIMES[0], "SA1")
    assert (len(trace.corridors), len(trace.without_flows)) == (corridors, bare)


def test_the_map_has_the_flows_of_settlement_reports(real):
    store = real("recent/PUBLIC_TRADINGIS_202506121955_0000000467419089.zip")
    trace = trace_price(store, pd.Timestamp("2025-06-12 19:55"), "SA1")
    assert (len(trace.corridors), trace.without_flows) == (4, {})
    assert trace.corridors["flow_mw"].sum() == approx(store.query("FROM TRADINGINTERCONNECT")["MWFLOW"].sum())
