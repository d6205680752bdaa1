"""Splitting adjustments among constraints, from the adjustments and marginal values alone."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from nem_core.market import ALL_TIME
from nem_core.rules.mispricing.attribution import attribute


def attributed(marginal_values, adjustments):
    """Each is a column by name. Adjustments are rounded to the cent, as AEMO's are."""
    values = pd.DataFrame(marginal_values)
    times = pd.date_range("2025-03-01 00:05", periods=len(values), freq="5min")
    binding = values.assign(interval_end=times, version=1).melt(
        ["interval_end", "version"], var_name="constraint", value_name="marginal_value"
    )
    binding = binding.query("marginal_value != 0").assign(binds_only_in_target_run=False, absent_from_pricing_run=False)
    rows = pd.DataFrame(adjustments).round(2).assign(interval_end=times)
    rows = rows.melt("interval_end", var_name="duid", value_name="adjustment")
    no_equations = pd.DataFrame(columns=["constraint", "version", "connection_point", "coefficient"])
    return attribute(rows, pd.Series(index=pd.Index([], "str"), dtype="str"), binding, no_equations, times).rows(
        ALL_TIME
    )


def test_constraints_that_only_bind_together_are_left_unexplained():
    pair, alone, fcas = -np.random.default_rng(1).uniform(10, 90, (3, 48))
    rows = attributed({"A": pair, "B": 2 * pair, "C": alone, "F_X": fcas}, {"U": 0.5 * pair + 0.7 * alone})
    assert set(rows["constraint"].dropna()) == {"C"}
    assert rows["coefficient"].dropna().to_numpy() == approx(0.7, abs=1e-3)
    assert rows["contribution"][rows["source"] == "unexplained"].to_numpy() == approx(0.5 * pair, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_an_inferred_contribution_is_never_far_from_the_truth(seed):
    random = np.random.default_rng(seed)
    values = -random.lognormal(3, 2, (600, 60)) * (random.random((600, 60)) < random.uniform(0.001, 0.08, 60))
    values[:, 1] = values[:, 0] * 3
    truth = random.uniform(-1, 1, (60, 12)).round(3) * (random.random((60, 12)) < 0.2)
    rows = attributed(pd.DataFrame(values).add_prefix("C"), pd.DataFrame(values @ truth).add_prefix("U"))
    inferred = rows[rows["source"] == "inferred"]
    actual = truth[inferred["constraint"].str[1:].astype(int), inferred["duid"].str[1:].astype(int)]
    assert len(inferred) > 0.7 * len(rows)
    assert inferred["contribution"].to_numpy() == approx(
        actual * inferred["marginal_value"].to_numpy(), abs=0.2, rel=0.01
    )
