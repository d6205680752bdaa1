"""Who set each price in the simulated dispatch, as AEMO's price setter files.

The names are those of a real file, and are kept apart from the reader's, so that a wrong name there fails.
"""

import io
import zipfile
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

import pandas as pd

from nem_core.market import ENERGY, INTERVAL, TRADING_DAY_START
from nem_core.rules.intervention.simulation import Step
from tools.demo.world import RESPONSE_UNIT

# Only some trading days have them, so that the others show setters matched from offers.
DAYS = pd.to_datetime(["2026-12-07", "2026-12-09"])
_MARKETS = {ENERGY: "Energy", "RAISE6SEC": "R6SE", "RAISEREG": "R5RE"}
_HEAD = """<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<!-- SIMULATED. Invented data. It is not AEMO's. -->
"""


def daily_zips(steps: Sequence[Step]) -> Iterator[tuple[str, bytes]]:
    """The name and bytes of each day's zip, which holds a file for each interval."""
    for day in DAYS:
        packed = io.BytesIO()
        # Not compressed here: the zip around it can then pack what the small files share.
        with zipfile.ZipFile(packed, "w") as archive:
            for step in steps:
                number = (step.time - day - TRADING_DAY_START) // INTERVAL
                if 1 <= number <= 288:
                    entry = zipfile.ZipInfo(f"NEMPriceSetter_{day:%Y%m%d}{number:03}00.xml")
                    archive.writestr(entry, _document(step))
        yield f"SIMULATED_NemPriceSetter_{day:%Y%m%d}_xml.zip", packed.getvalue()


def _document(step: Step) -> str:
    root = ElementTree.Element("SolutionAnalysis")
    for row in step.runs[0].setters(step.time).to_dict("records"):
        ElementTree.SubElement(
            root,
            "PriceSetting",
            PeriodID=f"{step.time:%Y-%m-%dT%H:%M:%S}+10:00",
            RegionID=row["region"],
            Market=_MARKETS[row["market"]],
            Price=_number(row["dispatch_price"], 5),
            Unit=row["unit"],
            DispatchedMarket="DROF" if row["unit"] == RESPONSE_UNIT else row["offer_code"],
            BandNo=str(int(row["band"])),
            Increase=_number(row["increase"], 5),
            RRNBandPrice=_number(row["band_price"], 5),
            BandCost=_number(row["band_cost"], 6),
        )
    ElementTree.indent(root, "\t")
    return _HEAD + ElementTree.tostring(root, "unicode") + "\n"


def _number(value: float, places: int) -> str:
    return f"{value:z.{places}f}".rstrip("0").rstrip(".")
