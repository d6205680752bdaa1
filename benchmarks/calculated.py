"""A month that has constraint results and equations, and no published local prices."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.engine import heatmap_json
from benchmarks.inputs import REGIONS
from benchmarks.market import BINDING, UNITS, each, fill
from benchmarks.measuring import seconds, tell
from nem_core.market import INTERVAL, Span
from nem_core.store import Store

_TIMES = pd.date_range("2022-07-01 00:05", "2022-08-01", freq=INTERVAL)
_INVOKED = 785
_TERMS = 10
_VERSIONS = 250  # of each equation, since a fetch brings every month from 2015


def _tables(random: np.random.Generator) -> Iterator[pd.DataFrame]:
    """About ten constraints bind at a time, for runs of an hour. One equation is missing."""
    names = pd.Index([f"N>>BENCH_LINE_{n}" for n in range(_INVOKED)])
    binds = (random.random((len(_TIMES) // 12, BINDING)) < 0.035).repeat(12, axis=0)
    values = np.where(binds, -random.lognormal(3, 1.5, binds.shape).round(5), 0)
    results = each(_TIMES, "CONSTRAINTID", names)
    results["MARGINALVALUE"] = np.pad(values, ((0, 0), (0, _INVOKED - BINDING))).ravel()
    yield results.assign(GENCONID_EFFECTIVEDATE=pd.Timestamp("2022-01-01"), GENCONID_VERSIONNO=_VERSIONS)

    points = np.array([f"POINT{n}" for n in range(UNITS)])
    terms = pd.DataFrame({"GENCONID": names[1:].repeat(_TERMS), "EFFECTIVEDATE": pd.Timestamp("2022-01-01")})
    terms["CONNECTIONPOINTID"] = np.concatenate([random.choice(points, _TERMS, replace=False) for _ in names[1:]])
    terms["FACTOR"] = random.uniform(-1, 1, len(terms)).round(4)
    yield terms.merge(pd.DataFrame({"VERSIONNO": range(1, _VERSIONS + 1)}), "cross")

    register = pd.DataFrame({"DUID": [f"UNIT{n}" for n in range(UNITS)], "CONNECTIONPOINTID": points})
    yield register.assign(START_DATE="2000-01-01", REGIONID=REGIONS * (UNITS // 5), DISPATCHTYPE="GENERATOR")


def calculated_month(folder: Path) -> None:
    """Each try starts an interval later, so that none finds the last one's work cached."""
    store = Store(folder / "unpublished.duckdb")
    if not store.path.exists():
        fill(store, _tables(np.random.default_rng(0)))
    spans = (Span(first, _TIMES[-1]) for first in _TIMES)
    what = f"A month's heatmap, calculated from {len(_TIMES) * _INVOKED / 1e6:.1f} million constraint rows"
    tell(what, seconds(lambda: heatmap_json(store, next(spans))), "s", most=2)
