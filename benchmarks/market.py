"""A synthetic market as large as AEMO's, and more eventful: jumpy prices, periods and interventions."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.inputs import LINKS, REGIONS
from nem_core.ingest import load
from nem_core.market import BANDS, DAY, FCAS, INTERVAL, TRADING_DAY_START, Floats
from nem_core.store import Store

UNITS, OFFERING, BINDING, INVOKED = 600, 500, 300, 920
FARMS = 200
YEAR_START = pd.Timestamp("2026-07-01")
_DUIDS = pd.Index([f"UNIT{n}" for n in range(UNITS)])
_CONSTRAINTS = pd.Index([f"N>>BENCH_LINE_{n}" for n in range(INVOKED)])
_MONTH = 31 * 288


def market_store(folder: Path, days: int) -> Store:
    """A year has 106 million constraint rows and 10 million local prices. Its first month has offers and forecasts."""
    store = Store(folder / f"market-{days}.duckdb")
    if not store.path.exists():
        random = np.random.default_rng(0)
        times = pd.date_range(YEAR_START + INTERVAL, periods=days * 288, freq=INTERVAL)
        offer_prices = np.sort(random.lognormal(4.3, 1.5, (len(BANDS), OFFERING)), axis=0).round(2)
        tables = chain(
            _regions(times, offer_prices, random),
            _constraints(times, random),
            _offers(times[:_MONTH], offer_prices, random),
            _forecasts(times[:_MONTH], random),
        )
        fill(store, tables)
    return store


def fill(store: Store, tables: Iterable[pd.DataFrame]) -> None:
    file = store.path.with_name("table.parquet")
    for table in tables:
        table.to_parquet(file, index=False)
        if (outcome := load(file, store)[0]).status != "loaded":
            raise RuntimeError(outcome.reason)


def each(times: pd.DatetimeIndex, column: str, names: "pd.Index[str] | tuple[str, ...]") -> pd.DataFrame:
    subjects = pd.Categorical.from_codes(np.tile(np.arange(len(names)), len(times)), pd.Index(names))
    return pd.DataFrame({"SETTLEMENTDATE": times.repeat(len(names)), column: subjects, "INTERVENTION": 0})


def _with_target_run(rows: pd.DataFrame, *moved: str) -> pd.DataFrame:
    """Every third day has seven hours of intervention, in which the target run's `moved` columns are 10% lower."""
    times = rows["SETTLEMENTDATE"].dt
    target = rows[(times.dayofyear % 3 == 0) & times.hour.between(9, 15)]
    target = target.assign(INTERVENTION=1, **{name: (0.9 * target[name]).round(5) for name in moved})
    return pd.concat([rows, target]).sort_values("SETTLEMENTDATE", kind="stable")


def _regions(times: pd.DatetimeIndex, offer_prices: Floats, random: np.random.Generator) -> Iterator[pd.DataFrame]:
    regions, links = each(times, "REGIONID", REGIONS), each(times, "INTERCONNECTORID", LINKS)
    level = random.lognormal(4.3, 1.1, len(times))
    level[(times.dayofyear % 60 < 4) & (times.hour >= 17) & (times.hour < 21)] = 18_000  # enough for a period
    rop = (level.repeat(len(REGIONS)) * random.uniform(0.8, 1.2, len(regions))).round(5)
    for n in range(len(REGIONS)):  # each price is that of some offer in its region, so that it has a setter
        offered = np.append(np.sort(offer_prices[:, n :: len(REGIONS)], axis=None), 23_200)
        rop[n :: len(REGIONS)] = offered[offered[:-1].searchsorted(rop[n :: len(REGIONS)])]
    prices = regions.assign(RRP=rop, ROP=rop, APCFLAG=0, MII_STATUS="NOT_MII")
    fcas = {service + kind: (rop / 50).round(2) for service in FCAS for kind in ("RRP", "ROP")}
    yield _with_target_run(prices.assign(**fcas), "RRP", "ROP")
    supply_mw = random.uniform(4000, 6000, len(regions))
    yield _with_target_run(regions.assign(TOTALDEMAND=5000.0, INITIALSUPPLY=supply_mw, DEMANDFORECAST=0.0, UIGF=0.0))
    flow_mw = random.uniform(-500, 500, len(links)).round(5)
    adjustment = np.where(random.random(len(links)) < 0.2, -random.lognormal(3, 1, len(links)).round(2), 0)
    links = links.assign(MWFLOW=flow_mw, MWLOSSES=(1e-4 * flow_mw**2).round(5), METEREDMWFLOW=flow_mw)
    links = links.assign(MARGINALLOSS=(1 + 2e-4 * flow_mw).round(5), EXPORTLIMIT=500, IMPORTLIMIT=-500)
    links = links.assign(LOCAL_PRICE_ADJUSTMENT_EXPORT=adjustment, LOCAL_PRICE_ADJUSTMENT_IMPORT=0)
    yield _with_target_run(links.assign(EXPORTGENCONID=random.choice(_CONSTRAINTS[:BINDING], len(links))), "MWFLOW")
    register = pd.DataFrame({"DUID": _DUIDS, "REGIONID": REGIONS * (UNITS // 5)})
    register = register.assign(START_DATE=YEAR_START, END_DATE="2999-12-31")
    yield register.assign(DISPATCHTYPE="GENERATOR", TRANSMISSIONLOSSFACTOR=1.0, DISTRIBUTIONLOSSFACTOR=1.0)


def _constraints(times: pd.DatetimeIndex, random: np.random.Generator) -> Iterator[pd.DataFrame]:
    """Some bind, for runs of an hour. One in twenty of those only ever binds together with its neighbour."""
    coefficients = sparse.random_array((BINDING, UNITS), density=0.017, rng=random).toarray().round(4)
    for start in range(0, len(times), _MONTH):
        month = times[start : start + _MONTH]
        binds = (random.random((len(month) // 12, BINDING)) < 0.035).repeat(12, axis=0)
        values = np.where(binds, -random.lognormal(3, 1.5, binds.shape).round(5), 0)
        values[:, ::20] = 2 * values[:, 1::20]
        rows = each(month, "CONSTRAINTID", _CONSTRAINTS)
        time, number = np.divmod(np.arange(len(rows)), INVOKED)
        rows["MARGINALVALUE"] = np.pad(values, ((0, 0), (0, INVOKED - BINDING))).ravel()
        rows["RHS"] = np.where(number % 3 == 0, number, random.uniform(0, 2000, len(rows)).round(5))
        rows["LHS"] = random.uniform(0, 900, len(rows)).round(2)
        rows["GENCONID_EFFECTIVEDATE"] = YEAR_START
        rows["GENCONID_VERSIONNO"] = np.where(number % 10 == 5, 1 + (start + time) // 4000, 1)
        yield _with_target_run(rows)
        adjustments = (values @ coefficients).round(2)
        time, unit = np.nonzero(adjustments)
        local = pd.DataFrame({"SETTLEMENTDATE": month[time], "DUID": _DUIDS[unit], "LOCALLY_CONSTRAINED": 1})
        yield local.assign(LOCAL_PRICE_ADJUSTMENT=adjustments[time, unit])


def _offers(times: pd.DatetimeIndex, offer_prices: Floats, random: np.random.Generator) -> Iterator[pd.DataFrame]:
    days = pd.date_range(YEAR_START - DAY, times[-1] - TRADING_DAY_START)
    daily = each(days, "DUID", _DUIDS[:OFFERING]).drop(columns="INTERVENTION").assign(BIDTYPE="ENERGY")
    yield daily.assign(**{f"PRICEBAND{n}": np.tile(offer_prices[n - 1], len(days)) for n in BANDS})
    units = each(times, "DUID", _DUIDS[:OFFERING])
    offers = units.drop(columns="INTERVENTION").rename(columns={"SETTLEMENTDATE": "INTERVAL_DATETIME"})
    yield offers.assign(BIDTYPE="ENERGY", MAXAVAIL=200, **{f"BANDAVAIL{n}": 20 for n in BANDS})
    target_mw = random.uniform(0, 200, len(units)).round(2)
    # The first units are wind and solar farms, and every one is curtailed for six hours a day.
    is_farm = units["DUID"].isin(_DUIDS[:FARMS])
    forecast_mw = np.where(units["SETTLEMENTDATE"].dt.hour.between(9, 14), 200, target_mw) * is_farm
    units = units.assign(INITIALMW=target_mw, TOTALCLEARED=target_mw, AVAILABILITY=200, UIGF=forecast_mw)
    yield _with_target_run(units, "TOTALCLEARED")


def _forecasts(times: pd.DatetimeIndex, random: np.random.Generator) -> Iterator[pd.DataFrame]:
    def runs(starts: pd.DatetimeIndex, step: pd.Timedelta, steps: int) -> pd.DataFrame:
        ahead = pd.DataFrame({"ahead": step * np.arange(steps)})
        rows = each(starts, "REGIONID", REGIONS).merge(ahead, "cross").rename(columns={"SETTLEMENTDATE": "start"})
        return rows.assign(time=rows["start"] + rows.pop("ahead"), RRP=random.lognormal(4.3, 1.1, len(rows)).round(2))

    yield runs(times, INTERVAL, 12).rename(columns={"start": "RUN_DATETIME", "time": "INTERVAL_DATETIME"})
    rows = runs(times[5::6], 6 * INTERVAL, 56).rename(columns={"time": "DATETIME"})
    clock = (rows.pop("start") - 6 * INTERVAL - TRADING_DAY_START).dt
    number = 2 * clock.hour + clock.minute // 30 + 1
    yield rows.assign(PREDISPATCHSEQNO=100 * clock.strftime("%Y%m%d").astype(int) + number)
