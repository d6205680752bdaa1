"""Small inputs of our own."""

import io
import zipfile

import numpy as np
import pandas as pd

from nem_core.market import BAND_MW, BAND_PRICES, trading_day
from nem_core.tables import STORED
from tools.demo.report_names import REPORT_NAMES


def intervals(first, count):
    return pd.date_range(first, periods=count, freq="5min")


def report(title="DISPATCHIS", **tables):
    """AEMO's C/I/D format, from DataFrames keyed by table name, or by the two names of an I row."""
    lines = [f"C,NEMP.WORLD,{title},AEMO,PUBLIC"]
    for name, frame in tables.items():
        head = f"{REPORT_NAMES.get(name, name)},1"
        text = frame.assign(_="D\0").set_index("_").to_csv(date_format="%Y/%m/%d %H:%M:%S", lineterminator="\r\n")
        lines.append(f"I,{head}" + text[1:].replace("D\0", f"D,{head}").rstrip("\r\n"))
    body = "\r\n".join(lines)
    return body + f'\r\nC,"END OF REPORT",{body.count(chr(13)) + 2}\r\n'


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def prices(times, **by_region):
    """DISPATCHPRICE rows in which RRP is ROP."""
    frames = [
        pd.DataFrame({"SETTLEMENTDATE": times, "REGIONID": region, "INTERVENTION": 0, "RRP": rop, "ROP": rop})
        for region, rop in by_region.items()
    ]
    return pd.concat(frames, ignore_index=True)


def flows(times, link, flow_mw, loss_mw=0.0):
    columns = {"INTERCONNECTORID": link, "INTERVENTION": 0, "MWFLOW": flow_mw, "MWLOSSES": loss_mw}
    return pd.DataFrame({"SETTLEMENTDATE": times, **columns})


def local_prices(times, **by_unit):
    frames = [
        pd.DataFrame({"SETTLEMENTDATE": times, "DUID": duid, "LOCAL_PRICE_ADJUSTMENT": np.round(a, 2)})
        for duid, a in by_unit.items()
    ]
    rows = pd.concat(frames).assign(LOCALLY_CONSTRAINED=1)
    return rows[rows["LOCAL_PRICE_ADJUSTMENT"] != 0]


def marginal_values(times, by_constraint, version=1):
    columns = {"INTERVENTION": 0, "GENCONID_EFFECTIVEDATE": "2020/01/01", "GENCONID_VERSIONNO": version}
    return pd.concat(
        pd.DataFrame({"SETTLEMENTDATE": times, "CONSTRAINTID": name, "MARGINALVALUE": values, **columns})
        for name, values in by_constraint.items()
    )


def register(*units):
    """Rows of DUID, region and dispatch type, and optionally sub-type, start and end."""
    rows = [(*unit, *("", "2000/01/01", "2999/12/31")[len(unit) - 3 :]) for unit in units]
    frame = pd.DataFrame(
        rows, columns=["DUID", "REGIONID", "DISPATCHTYPE", "DISPATCHSUBTYPE", "START_DATE", "END_DATE"]
    )
    return frame.assign(CONNECTIONPOINTID="CP" + frame["DUID"], TRANSMISSIONLOSSFACTOR=1.0)


def contents(store):
    """Everything in a store, in a form that compares."""
    one_row_each = " UNION ALL ".join(f"(SELECT '{table.name}' AS name FROM {table.name} LIMIT 1)" for table in STORED)
    with store.reading():
        filled = sorted(store.query(one_row_each)["name"])
        return {name: store.query(f"FROM {name} ORDER BY ALL").to_csv(index=False) for name in filled}


def bands(prices=(), mw=()):
    """The ten band columns of each kind that is given, from the first few."""
    columns = {}
    if prices:
        columns |= dict(zip(BAND_PRICES, [*prices, *range(10_000, 10_010)], strict=False))
    if mw:
        columns |= dict(zip(BAND_MW, [*mw, *[0] * 10], strict=False)) | {"MAXAVAIL": sum(mw)}
    return columns


def offers(times, duid, prices, mw, **more):
    """BIDDAYOFFER_D and BIDPEROFFER_D rows for one energy offer."""
    offer = {"DUID": duid, "BIDTYPE": "ENERGY", **more}
    day = pd.DataFrame({"SETTLEMENTDATE": trading_day(times).unique(), **offer, **bands(prices)})
    return day, pd.DataFrame({"INTERVAL_DATETIME": times, **offer, **bands(mw=mw)})


def price_setters(time, *rows):
    """One interval's price setter file. Each row gives the attributes in which it differs from GAS1 setting $50."""
    usual = {"PeriodID": f"{pd.Timestamp(time).isoformat()}+10:00", "RegionID": "SA1", "Market": "Energy", "Price": 50}
    usual |= {"Unit": "GAS1", "DispatchedMarket": "ENOF", "BandNo": 3, "Increase": 1, "RRNBandPrice": 50}
    usual |= {"BandCost": 50}
    lines = ['<?xml version="1.0" encoding="UTF-8" standalone="yes"?>', "<SolutionAnalysis>"]
    for row in rows or [{}]:
        attributes = " ".join(f'{name}="{value}"' for name, value in (usual | row).items() if value is not None)
        lines.append(f"\t<PriceSetting {attributes} />")
    return "\n".join([*lines, "</SolutionAnalysis>"])
