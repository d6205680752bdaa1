"""No header is taken for another table's, and no change of columns gives other values."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from nem_core.ingest import headers
from nem_core.ingest.loading import load_each
from nem_core.ingest.sources import Source
from nem_core.store import merge
from nem_core.tables import TABLES
from tests import samples

# Tables that NEMscope does not use, cut down to the columns that make them resemble one that it does.
LOOK_ALIKES = [
    "SETTLEMENTDATE RUNNO DUID PERIODID INITIALMW TOTALCLEARED",
    "SETTLEMENTDATE RUNNO REGIONID PERIODID TOTALDEMAND INITIALSUPPLY",
    "SETTLEMENTDATE SETTLEMENTRUNNO PERIODID INTERCONNECTORID REGIONID MWFLOW",
    "SETTLEMENTDATE VERSIONNO PERIODID PARTICIPANTID REGIONID RRP",
    "SETTLEMENTDATE VERSIONNO PERIODID STATIONID DUID GENSETID REGIONID RRP",
    "SETTLEMENTDATE RUNNO CONSTRAINTID RHS VERSIONNO",
    "SETTLEMENTDATE INTERVENTION VERSIONNO CONSTRAINTID RHS MARGINALVALUE",
    "RUN_DATETIME INTERVAL_DATETIME REGIONID BIDTYPE RRP",
    "RUN_DATETIME SETTLEMENTDATE CONSTRAINTID RHS MARGINALVALUE",
]


def read_as(names, file="export.csv"):
    layout = headers.plain_layout(tuple(names), file)
    return [table.name for table in layout.tables] if layout else []


def test_every_header_of_the_data_model(aemo):
    model = json.loads((aemo / "data-model.json").read_text(encoding="utf-8"))
    found = {name: read_as(table["columns"]) for name, table in model.items()}
    assert found == {name: [name] if name in TABLES else [] for name in model}


@pytest.mark.parametrize("header", LOOK_ALIKES)
def test_a_look_alike_is_skipped(put, header):
    assert put(header.replace(" ", ",") + "\n" + ",".join("1" for _ in header.split())).status == "skipped"


TIMES = samples.intervals("2025-03-03 10:05", 3)
SUBJECTS = {
    "DISPATCHPRICE": ("REGIONID", ["SA1", "VIC1"], ["RRP", "ROP", "RAISEREGRRP"]),
    "DISPATCHLOAD": ("DUID", ["A", "B"], ["TOTALCLEARED", "INITIALMW", "RAISEREG"]),
    "DISPATCHINTERCONNECTORRES": ("INTERCONNECTORID", ["V-SA", "VIC1-NSW1"], ["MWFLOW", "MWLOSSES"]),
    "DISPATCHCONSTRAINT": ("CONSTRAINTID", ["N>>A", "N>>B"], ["MARGINALVALUE", "RHS", "LHS"]),
    "DISPATCHREGIONSUM": ("REGIONID", ["SA1", "VIC1"], ["TOTALDEMAND", "INITIALSUPPLY"]),
}
MEANINGFUL = {"RUN_DATETIME": TIMES[0], "run time": TIMES[0], "BIDTYPE": "RAISEREG", "VERSIONNO": 2, "PERIODID": 7}


def changed(rows, random):
    """The rows with some columns added, dropped or renamed, and whether they must still load."""
    must_load = True
    for step in range(random.integers(1, 4)):
        column = random.choice(rows.columns)
        change = random.choice(["note", "respell", "meaning", "drop", "rename"])
        must_load = must_load and change in ("note", "respell")
        if change == "note":
            rows = rows.assign(**{f"my note {step}": random.choice(["check", "", "12"], len(rows))})
        elif change == "respell":
            rows = rows.rename(columns={column: f" {column.lower()}"})
        elif change == "meaning":
            name = random.choice(list(MEANINGFUL))
            rows = rows.assign(**{name: MEANINGFUL[name]})
        elif change == "drop":
            rows = rows.drop(columns=column)
        else:
            rows = rows.rename(columns={column: f"other {step}"})
    return rows[random.permutation(rows.columns)], must_load


@pytest.mark.parametrize(("seed", "name"), list(enumerate(SUBJECTS)))
def test_changed_columns_give_the_right_rows_or_none(store, seed, name):
    random, (id_column, ids, values) = np.random.default_rng(seed), SUBJECTS[name]
    key, statuses = ["SETTLEMENTDATE", id_column, "INTERVENTION"], set()
    true = pd.MultiIndex.from_product([TIMES, ids, [0, 1]], names=key).to_frame(index=False)
    true[values] = random.permutation(len(true) * len(values)).reshape(len(true), -1) + 0.5
    for _ in range(20):
        rows, must_load = changed(true, random)
        [outcome] = load_each([Source("export.csv", io.BytesIO(rows.to_csv(index=False).encode()))], store)
        statuses.add(outcome.status)
        if outcome.status != "loaded":
            assert not must_load, outcome.reason
            continue
        kept = {column.strip().upper() for column in rows}
        assert (list(outcome.rows), kept & {name.upper() for name in MEANINGFUL}) == ([name], set())
        expected = true.assign(**{column: np.nan for column in values if column not in kept})
        stored = store.query(f"SELECT {', '.join(true.columns)} FROM {name} ORDER BY 1, 2, 3")
        pd.testing.assert_frame_equal(stored, expected, check_dtype=False)
        merge.delete_everything(store)
    assert {"loaded"} < statuses
