"""Constraints in words, their terms, and the heatmap's groups."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core.market import ALL_TIME
from nem_core.rules.constraints import read_name
from nem_core.studies.meanings import meanings
from nem_core.studies.mispricing import causes
from nem_core.studies.mispricing.heatmap import Measure, group_cells, heatmap
from nem_core.studies.mispricing.terms import terms
from tests import samples


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("Q^^NIL_QNI_SRAR", "voltage stability limit in QLD1, system normal, involving an interconnector"),
        (
            "V::N_HWSM_V1",
            "transient or oscillatory stability limit in VIC1 and NSW1, for an outage, involving an interconnector",
        ),
        ("S>NILPENA_T1", "thermal limit in SA1, for an outage"),
        ("F_T++NIL_ML_L6", "FCAS requirement in TAS1, system normal, involving an interconnector"),
        ("#R018834_001_RAMP_F", "temporary constraint"),
        ("NRM_VIC1_NSW1", "negative residue management in VIC1 and NSW1"),
        ("N_MBTE1_B", "constraint of unknown kind in NSW1"),
    ],
)
def test_what_a_name_says(store, name, meaning):
    assert meanings(store, [name]) == {name: f"{meaning} (going by its name)"}


def test_a_name_may_say_nothing(store):
    assert meanings(store, ["SYSTEM"])["SYSTEM"].startswith("no description is loaded")


def test_a_loaded_description_outranks_the_name(fill, store):
    row = {"GENCONID": "N>>LINE", "EFFECTIVEDATE": "2020/01/01", "VERSIONNO": 1, "LIMITTYPE": "Voltage Stability"}
    fill(pd.DataFrame([row | {"DESCRIPTION": "Out = Nil, avoid collapse."}]))
    assert (
        meanings(store, ["N>>LINE"])["N>>LINE"] == "Voltage Stability, NSW1, system normal: Out = Nil, avoid collapse"
    )


def test_a_doubled_symbol_means_a_link_term_in_real_equations(aemo):
    folder = aemo / "snapshots" / "2024-07-10"
    doubled = {name for name in pd.read_csv(folder / "GENCONDATA.csv")["GENCONID"] if read_name(name).has_link_term}
    assert len(doubled & set(pd.read_csv(folder / "SPDINTERCONNECTORCONSTRAINT.csv")["GENCONID"])) / len(doubled) > 0.99


def test_a_links_real_coefficient_is_recovered_and_matches_the_published_one(day, real):
    inferred = terms(day, causes.covered_part(day, ALL_TIME), "N^^V_NIL_1", pd.Timestamp("2019-05-16 09:05"))
    published = terms(real("snapshots/2019-01-10"), ALL_TIME, "N^^V_NIL_1", pd.Timestamp("2019-01-10 12:05"))
    for rows, source in ((inferred, "inferred"), (published, "published")):
        found = rows.set_index("term").loc[["VIC1-NSW1", "MURRAY"]]
        assert list(found["coefficient"]) == approx([-0.8739, 0.4771], abs=0.0002)
        assert set(found["source"]) == {source}


def test_units_that_move_together_share_a_row(fill, store):
    times = samples.intervals("2025-03-03 10:05", 24)
    value = -np.random.default_rng(0).uniform(10, 100, 24)
    fill(
        samples.register(*((duid, "SA1", "GENERATOR") for duid in "ABC"), ("D", "VIC1", "GENERATOR")),
        samples.marginal_values(times, {"S>>NIL": value}),
        samples.local_prices(times, A=value, B=0.95 * value, C=0.5 * value, D=value),
    )
    span = causes.covered_part(store, ALL_TIME)
    found = heatmap(store, span, Measure.MEAN_MPA)
    assert [group.duids for group in found.groups] == [("A", "B"), ("C",), ("D",)]
    assert list(group_cells(found, found.groups).iloc[0]) == approx(-0.975 * value, abs=0.01)
