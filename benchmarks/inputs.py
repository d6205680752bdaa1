"""Full-size synthetic files, with the shape and row widths of AEMO's files."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from nem_core.market import FCAS, INTERVAL, TRADING_DAY_START
from nem_core.rules.settings import read_toml
from nem_core.store.setters import MARKET_OF_CODE

CONSTRAINTS = 750
REGIONS = ("NSW1", "QLD1", "SA1", "TAS1", "VIC1")
LINKS = tuple(name for name, link in read_toml("links.toml").items() if "SNOWY1" not in link["ends"])
_STAMP = "%Y/%m/%d %H:%M:%S"
_CONSTRAINT_HEADER = (
    "I,DISPATCH,CONSTRAINT,5,SETTLEMENTDATE,RUNNO,CONSTRAINTID,DISPATCHINTERVAL,INTERVENTION,RHS,MARGINALVALUE,"
    "VIOLATIONDEGREE,LASTCHANGED,DUID,GENCONID_EFFECTIVEDATE,GENCONID_VERSIONNO,LHS"
)


def _constraint_rows(first: pd.Timestamp, intervals: int) -> Iterator[str]:
    """Each interval's rows as one text. Most right-hand sides move every interval, and few constraints bind."""
    rows = duckdb.execute("SET enable_progress_bar = false").execute(
        f"""SELECT string_agg(concat_ws(',', 'D,DISPATCH,CONSTRAINT,5', strftime(t, '{_STAMP}'), 1,
            'N>>BENCH_LINE_' || c, strftime(t, '%Y%m%d') || 100 + n % 288, 0,
            CASE WHEN c % 3 = 0 THEN c ELSE (hash(n, c) % 200000000) / 1e5 END,
            CASE WHEN hash(c, n) % 50 = 0 THEN (hash(n) % 9000000) / -1e5 ELSE 0 END, 0,
            strftime(t - INTERVAL 297 SECOND, '{_STAMP}'), '', '2021/08/' || 10 + c % 18 || ' 00:00:00', 1,
            (hash(n, c % 200) % 90000) / 1e2) || chr(13) || chr(10), '')
        FROM (SELECT n, $first + to_minutes(5 * n) AS t FROM range({intervals}) r(n)), range({CONSTRAINTS}) s(c)
        GROUP BY n ORDER BY n""",
        {"first": first},
    )
    return (text for (text,) in rows.fetchall())


def constraint_month(folder: Path, days: float) -> Path:
    """31 days are 6.7 million rows and 1 GB."""
    path = folder / f"{days} days" / "PUBLIC_DVD_DISPATCHCONSTRAINT_202401010000.zip"
    if not path.exists():
        path.parent.mkdir()
        times = pd.date_range("2024-01-01 00:05", periods=round(days * 288), freq=INTERVAL)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open(f"{path.stem}.CSV", "w") as file:
            file.write(f"C,SETP.WORLD,DVD_DISPATCHCONSTRAINT,AEMO,PUBLIC\r\n{_CONSTRAINT_HEADER}\r\n".encode())
            for start in range(0, len(times), 288):
                file.write("".join(_constraint_rows(times[start], len(times[start : start + 288]))).encode())
            file.write(f'C,"END OF REPORT",{len(times) * CONSTRAINTS + 3}\r\n'.encode())
    return path


def _report(time: pd.Timestamp, constraints: str) -> str:
    def table(name: str, columns: list[str], subjects: list[str], unused: int) -> str:
        head = f"DISPATCH,{name},1"
        tail = "".join(f",{n * 1.37 + time.minute:.5f}" for n in range(len(columns) - 1 + unused))
        header = ",".join([*columns, *(f"UNUSED{n}" for n in range(unused))])
        rows = "".join(f'D,{head},"{time:{_STAMP}}",0,{subject}{tail}\r\n' for subject in subjects)
        return f"I,{head},SETTLEMENTDATE,INTERVENTION,{header}\r\n{rows}"

    text = "C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC\r\n" + "".join(
        [
            table("LOCAL_PRICE", ["DUID", "LOCAL_PRICE_ADJUSTMENT"], [f"U{n}" for n in range(60)], 0),
            table(
                "PRICE", ["REGIONID", "RRP", "ROP", *(s + k for s in FCAS for k in ("RRP", "ROP"))], list(REGIONS), 40
            ),
            table("REGIONSUM", ["REGIONID", "TOTALDEMAND", "INITIALSUPPLY", "DEMANDFORECAST"], list(REGIONS), 115),
            table("INTERCONNECTORRES", ["INTERCONNECTORID", "MWFLOW", "MWLOSSES"], list(LINKS), 16),
            f"{_CONSTRAINT_HEADER}\r\n{constraints}",
            table("INTERCONNECTION", ["FROM_REGIONID,TO_REGIONID", "IRLF", "MWFLOW"], ["NSW1,QLD1", "VIC1,SA1"], 2),
        ]
    )
    return text + f'C,"END OF REPORT",{text.count(chr(13)) + 1}\r\n'


def daily_archive(folder: Path, day: pd.Timestamp) -> Path:
    """288 reports, each in its own zip."""
    path = folder / f"PUBLIC_DISPATCHIS_{day:%Y%m%d}.zip"
    if not path.exists():
        with zipfile.ZipFile(path, "w") as archive:
            for n, constraints in enumerate(_constraint_rows(day + INTERVAL, 288), 1):
                inner, name = io.BytesIO(), f"PUBLIC_DISPATCHIS_{day + n * INTERVAL:%Y%m%d%H%M}"
                with zipfile.ZipFile(inner, "w", zipfile.ZIP_DEFLATED) as report:
                    report.writestr(f"{name}.CSV", _report(day + n * INTERVAL, constraints))
                archive.writestr(f"{name}.zip", inner.getvalue())
    return path


def setter_archive(folder: Path, day: pd.Timestamp) -> Path:
    """288 files of 120 rows: four for each energy price, and two for each FCAS price."""
    path = folder / f"NemPriceSetter_{day:%Y%m%d}_xml.zip"
    if path.exists():
        return path
    markets = ["Energy"] * 4 + [code for code in MARKET_OF_CODE if code != "ENERGY"] * 2
    random = np.random.default_rng(day.dayofyear)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for n in range(1, 289):
            time = (day + TRADING_DAY_START + n * INTERVAL).isoformat()
            offers = [
                f'Price="{price:.5f}" Unit="U{unit}" DispatchedMarket="{market.replace("Energy", "ENOF")}" '
                f'BandNo="{unit % 10 + 1}" Increase="0.5" RRNBandPrice="{price:.2f}" BandCost="{price / 2:.6f}"'
                for market in markets
                for unit, price in [(random.integers(500), random.lognormal(3, 1))]
            ]
            rows = "".join(
                f'\t<PriceSetting PeriodID="{time}+10:00" RegionID="{region}" Market="{market}" {offer} />\r\n'
                for region in REGIONS
                for market, offer in sorted(zip(markets, offers, strict=True))
            )
            text = f'<?xml version="1.0" encoding="UTF-8"?>\r\n<SolutionAnalysis>\r\n{rows}</SolutionAnalysis>'
            archive.writestr(f"NEMPriceSetter_{day:%Y%m%d}{n:03}00.xml", text)
    return path


def plain_prices() -> pd.DataFrame:
    """A year: 525,600 rows."""
    times = pd.date_range("2024-01-01 00:05", periods=365 * 288, freq=INTERVAL)
    rows = pd.DataFrame({"SETTLEMENTDATE": times.repeat(len(REGIONS)), "REGIONID": REGIONS * len(times)})
    return rows.assign(INTERVENTION=0, RRP=np.random.default_rng(0).lognormal(4.3, 1.1, len(rows)).round(5))
