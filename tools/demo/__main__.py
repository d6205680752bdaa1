"""Simulate the market, and write it in AEMO's own file format."""

import zipfile
from collections import defaultdict
from itertools import chain

import numpy as np
import pandas as pd

from nem_core.ingest.demo import DEMO_FILE
from nem_core.rules.intervention.simulation import Step, simulate
from nem_core.tables import TABLES
from tools.demo import farms, forecasts, rows, settlement, weather, world
from tools.demo.report_names import REPORT_NAMES

SEED = 2026


def simulated_tables() -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(SEED)
    plants = world.fleet(random)
    steps = list(simulate(weather.intervals(plants, random)))
    published = steps[: world.DAYS * 288]
    last = published[-1].time
    gathered = defaultdict(list)
    for table, row in chain(rows.standing_rows(plants), *map(rows.step_rows, published, [steps[0], *steps])):
        gathered[table].append(row)
    tables = {table: pd.DataFrame(found).drop_duplicates() for table, found in gathered.items()}
    tables["DISPATCHLOAD"] = farms.with_forecasts(tables["DISPATCHLOAD"], plants)
    tables["DISPATCHREGIONSUM"] = farms.with_farm_totals(tables["DISPATCHREGIONSUM"], tables["DISPATCHLOAD"], plants)
    prices, factors = _settled(steps)
    tables["DISPATCHPRICE"] = prices[prices["SETTLEMENTDATE"] <= last]
    tables["DISPATCH_INTERCONNECTION"] = factors[factors["SETTLEMENTDATE"] <= last]
    tables["DISPATCH_PRICE_REVISION"] = settlement.revisions(prices)
    foreseeable = prices.assign(ROP=prices["ROP"].mask(prices["SETTLEMENTDATE"] == weather.BAD_INPUT_AT, prices["RRP"]))
    tables["P5MIN_REGIONSOLUTION"] = forecasts.five_minute(foreseeable, last, random)
    tables["PREDISPATCHPRICE"] = forecasts.thirty_minute(foreseeable, last, random)
    return tables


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


def main() -> None:
    tables = simulated_tables()
    # A unit's rows for a day are alike, so together they pack far smaller.
    for name in ("DISPATCHLOAD", "BIDPEROFFER_D"):
        time = tables[name][TABLES[name].time]
        tables[name] = (
            tables[name].assign(day=time.dt.date).sort_values(["day", "DUID"], kind="stable").drop(columns="day")
        )
    prices = {"DISPATCHPRICE": tables.pop("DISPATCHPRICE")}
    with zipfile.ZipFile(DEMO_FILE, "w") as archive:
        for name, held in (("SIMULATED_DEMO_PRICES.CSV", prices), ("SIMULATED_DEMO.CSV", tables)):
            entry = zipfile.ZipInfo(name)  # with no date of its own, so the same seed gives the same bytes
            archive.writestr(entry, report_text(held), zipfile.ZIP_DEFLATED, 9)
    print(f"Wrote {DEMO_FILE.name}: {DEMO_FILE.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
