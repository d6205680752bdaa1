"""Simulate the market, and write it in AEMO's own file format."""

import zipfile
from collections import defaultdict
from itertools import chain, compress

import numpy as np
import pandas as pd

from nem_core.ingest.demo import DEMO_FILE
from nem_core.market import trading_day
from nem_core.rules.intervention.simulation import Interval, Step, simulate
from nem_core.tables import TABLES
from tools.demo import farms, forecasts, offers, price_setters, rows, settlement, surprises, weather, world
from tools.demo.report_names import REPORT_NAMES

SEED = 2026
_PUBLISHED = world.DAYS * 288
# One unit's or link's rows are alike, so together they pack far smaller.
_PACKED_BY = {
    "DISPATCHLOAD": ["DUID"],
    "BIDPEROFFER_D": ["DUID", "BIDTYPE", "DIRECTION"],
    "DISPATCHINTERCONNECTORRES": ["INTERCONNECTORID"],
    "DISPATCH_INTERCONNECTION": ["FROM_REGIONID", "TO_REGIONID"],
    "DISPATCHREGIONSUM": ["REGIONID"],
    "DISPATCHCONSTRAINT": ["CONSTRAINTID"],
}


def simulated_tables(
    plants: list[world.Plant], planned: list[Interval], steps: list[Step], random: np.random.Generator
) -> dict[str, pd.DataFrame]:
    first, last = steps[0].time, steps[_PUBLISHED - 1].time
    gathered = defaultdict(list)
    for table, row in chain(rows.standing_rows(plants), *map(rows.step_rows, steps, [steps[0], *steps])):
        gathered[table].append(row)
    tables = {table: pd.DataFrame(found).drop_duplicates() for table, found in gathered.items()}
    tables["DISPATCHLOAD"] = farms.with_forecasts(tables["DISPATCHLOAD"], plants)
    tables["DISPATCHREGIONSUM"] = farms.with_farm_totals(tables["DISPATCHREGIONSUM"], tables["DISPATCHLOAD"], plants)
    tables["DISPATCHPRICE"], tables["DISPATCH_INTERCONNECTION"] = _settled(steps)
    tables["DISPATCH_PRICE_REVISION"] = settlement.revisions(tables["DISPATCHPRICE"])
    outlooks = forecasts.outlooks(planned, _without_bad_input(tables["DISPATCHPRICE"], tables["DISPATCHREGIONSUM"]))
    tables = {
        name: table[table["SETTLEMENTDATE"] <= last] if "SETTLEMENTDATE" in table else table
        for name, table in tables.items()
    }
    tables["P5MIN_REGIONSOLUTION"] = forecasts.five_minute(outlooks, first, last, random)
    tables |= forecasts.thirty_minute(outlooks, first, last, random)
    tables |= offers.as_dispatched(surprises.after(surprises.SURPRISES, planned[:_PUBLISHED]), plants)
    whole_days = trading_day(weather.TIMES).isin(pd.date_range(world.START, periods=world.DAYS))
    return tables | offers.every_version(list(compress(planned, whole_days)), plants)


def _without_bad_input(prices: pd.DataFrame, regions: pd.DataFrame) -> pd.DataFrame:
    """Each region's price and totals. No forecast foresees a faulty meter, so its interval repeats the one before."""
    both = prices.merge(regions, on=["SETTLEMENTDATE", "REGIONID", "INTERVENTION"])
    misread = ["ROP", "TOTALDEMAND"]
    before = both.groupby(["REGIONID", "INTERVENTION"])[misread].shift()
    both.loc[both["SETTLEMENTDATE"] == weather.BAD_INPUT_AT, misread] = before
    return both


def _settled(steps: list[Step]) -> list[pd.DataFrame]:
    """DISPATCHPRICE and DISPATCH_INTERCONNECTION, with the target run where there is one."""
    targets = [step.physical for step in steps]
    intervened = [step.time for step in steps if 1 in step.runs]
    pricing_run = settlement.settle(weather.TIMES, [step.runs[0] for step in steps], targets)
    target_run = settlement.settle(weather.TIMES, targets, targets)
    tables = []
    for pricing, target in zip(pricing_run, target_run, strict=True):
        both = pricing.assign(INTERVENTION=0), target[target["SETTLEMENTDATE"].isin(intervened)].assign(INTERVENTION=1)
        tables.append(pd.concat(both, ignore_index=True).sort_values("SETTLEMENTDATE", kind="stable"))
    return tables


def report_text(tables: dict[str, pd.DataFrame]) -> str:
    lines = ["C,SIMULATED,DISPATCHIS,NEMSCOPE,DEMO,Invented data. It is not AEMO's."]
    for name, frame in tables.items():
        report = f"{REPORT_NAMES[name]},1"
        header, *data = frame.to_csv(index=False, date_format="%Y/%m/%d %H:%M:%S", float_format="%.12g").splitlines()
        lines += [f"I,{report},{header}", *(f"D,{report},{line}" for line in data)]
    return "\r\n".join([*lines, f'C,"END OF REPORT",{len(lines) + 1}', ""])


def report_files(tables: dict[str, pd.DataFrame]) -> dict[str, bytes]:
    tables = tables | {name: _packed(name, tables[name]) for name in _PACKED_BY}
    prices = {"DISPATCHPRICE": tables.pop("DISPATCHPRICE")}
    return {
        "SIMULATED_DEMO_PRICES.CSV": report_text(prices).encode(),
        "SIMULATED_DEMO.CSV": report_text(tables).encode(),
    }


def _packed(name: str, table: pd.DataFrame) -> pd.DataFrame:
    by_day = table.assign(day=table[TABLES[name].time].dt.date)
    return by_day.sort_values(["day", *_PACKED_BY[name]], kind="stable").drop(columns="day")


def main() -> None:
    random = np.random.default_rng(SEED)
    plants = world.fleet(random)
    planned = list(weather.intervals(plants, random))
    steps = list(simulate(surprises.after(surprises.SURPRISES, planned)))
    files = report_files(simulated_tables(plants, planned, steps, random))
    files.update(price_setters.daily_zips(steps[:_PUBLISHED]))
    with zipfile.ZipFile(DEMO_FILE, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # with no date of its own, so the same seed gives the same bytes
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, 9)
    print(f"Wrote {DEMO_FILE.name}: {DEMO_FILE.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
