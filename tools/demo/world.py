"""The invented market: its units, links and constraints."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from nem_core.market import ALL_TIME, ENERGY
from nem_core.rules.dispatch.case import Constraint, Purpose
from nem_core.rules.losses.regulated import LossEquation, Origin

START = pd.Timestamp("2026-11-30")
DAYS = 10
FORECAST_DAYS = 1  # simulated beyond the last published interval, for forecasts to look at
YEAR_START = pd.Timestamp("2026-07-01")
MARKET_CAP = 23_200.0
MEAN_DEMAND_MW = {"NSW1": 7600, "QLD1": 6300, "SA1": 1450, "TAS1": 1100, "VIC1": 4800}

# For each technology: its fuel as AEMO words it, offer prices, each band's share, and MW of ramp per MW and hour.
TECHNOLOGIES: dict[str, tuple[str, tuple[float, ...], tuple[float, ...], float]] = {
    "black": ("Black coal", (-900, 38, 62, 88, 125, 290, 19_500), (0.38, 0.17, 0.15, 0.12, 0.1, 0.05, 0.03), 1.2),
    "brown": ("Brown coal", (-900, 12, 32, 68, 18_000), (0.55, 0.2, 0.13, 0.1, 0.02), 1.0),
    "ccgt": ("Natural Gas (Pipeline)", (92, 118, 165, 450), (0.35, 0.3, 0.25, 0.1), 3.0),
    "peaker": ("Natural Gas (Pipeline)", (185, 298, 900, 4_800, 21_000), (0.3, 0.3, 0.15, 0.1, 0.15), 12.0),
    "diesel": ("Diesel oil", (9_000, 22_500), (0.1, 0.9), 12.0),
    "hydro": ("Hydro", (24, 72, 112, 160, 295, 1_500, 14_000), (0.15, 0.2, 0.2, 0.15, 0.15, 0.08, 0.07), 12.0),
    "wind": ("Wind", (-42,), (1.0,), 12.0),
    "solar": ("Solar", (-36,), (1.0,), 12.0),
    "battery": ("Battery Storage", (140, 280, 12_000), (0.4, 0.4, 0.2), 24.0),
    "pump": ("Hydro", (45,), (1.0,), 12.0),
    "response": ("", (950,), (1.0,), 12.0),
}
FARMS = ("solar", "wind")
RESPONSE_UNIT = "COOLROOM"
_FLEET = """
    NSW1: black Ironbark 2500, black Coalcliff 2300, black Redgum 1900, ccgt Saltmarsh 600, peaker Kestrel 1300,
      hydro Snowgrass 1700, diesel Lastlight 2200, wind Brindle 700, wind Highcrest 600, solar Saltbush 450,
      solar Mallee 400, solar Dryplain 350, solar Bluebush 300, solar Goldfield 900, battery Wattle 500,
      pump Snowmelt 400, response Coolroom 40
    QLD1: black Brigalow 2600, black Blacksoil 2200, black Bottletree 1500, ccgt Coolibah 900, peaker Brolga 1200,
      peaker Cassowary 260, hydro Mistfall 400, diesel Farpoint 1200, wind Tableland 600, solar Canefield 420,
      solar Spinifex 380, solar Sunhollow 340, solar Lightwood 1100, battery Lorikeet 400
    VIC1: brown Peatmoor 2200, brown Tallstack 1900, peaker Currawong 1400, hydro Alpenglow 1400, diesel Backstop 900,
      wind Southerly 800, wind Basalt 650, wind Shearwater 550, wind Gustford 900, solar Riverbend 400,
      solar Wheatbelt 350, battery Banksia 400
    SA1: ccgt Gulfside 520, ccgt Anchorage 420, peaker Corella 800, diesel Outpost 500, wind Rangeview 650,
      wind Windlass 550, wind Saltpan 500, solar Quandong 350, solar Mirage 250, battery Bilby 300
    TAS1: hydro Tarnwater 900, hydro Deepgorge 700, hydro Myrtle 600, ccgt Estuary 200, wind Roaring 300,
      wind Capewind 200"""


@dataclass(frozen=True)
class Plant:
    duid: str
    station: str
    region: str
    technology: str
    capacity_mw: float
    mlf: float
    price_scale: float

    @property
    def load_mlf(self) -> float:
        """A battery charges when the lines about it are full of solar, so that side's factor is the lower."""
        return round(self.mlf - 0.03, 4) if self.technology == "battery" else self.mlf


def fleet(random: np.random.Generator) -> list[Plant]:
    plants, region = [], ""
    words = iter(_FLEET.replace(",", " ").split())
    for word in words:
        if word.endswith(":"):
            region, word = word[:-1], next(words)
        name, capacity_mw = next(words), float(next(words))
        mlf = random.uniform(0.86, 0.96) if word in FARMS else random.uniform(0.96, 1.0)
        plants.append(
            Plant(
                name.upper()[:8],
                f"{name} (simulated)",
                region,
                word,
                capacity_mw,
                round(mlf, 4),
                random.uniform(0.88, 1.12),
            )
        )
    return plants


def _link(
    name: str, constant: float, slope: float, demands: dict[str, float], share: float, limit_mw: float
) -> LossEquation:
    points = tuple(np.linspace(-limit_mw, limit_mw, 41).round(1))
    return LossEquation(name, ALL_TIME, constant, slope, demands, share, -limit_mw, limit_mw, Origin.BUILT_IN, points)


LINKS = {
    ("NSW1", "QLD1"): [
        _link("NSW1-QLD1", 0.96, 1.8e-4, {"NSW1": -3e-6, "QLD1": 1e-5}, 0.6, 1100),
        _link("N-Q-MNSP1", 1.02, 2.4e-3, {}, 0.65, 100),
    ],
    ("VIC1", "NSW1"): [_link("VIC1-NSW1", 1.05, 1.6e-4, {"NSW1": 4e-6, "VIC1": -1.5e-5}, 0.4, 1000)],
    ("VIC1", "SA1"): [
        _link("V-SA", 1.0, 2.6e-4, {"SA1": 3e-5, "VIC1": -8e-6}, 0.7, 600),
        _link("V-S-MNSP1", 0.98, 2.0e-3, {}, 0.7, 200),
    ],
    ("NSW1", "SA1"): [_link("NSW1-SA1", 0.99, 2.2e-4, {}, 0.5, 500)],
    ("TAS1", "VIC1"): [_link("T-V-MNSP1", 0.996, 2.1e-4, {}, 0.0, 480)],
}


def _limit(
    name: str,
    sense: Literal["<=", ">="],
    rhs: float,
    units: dict[str, float],
    links: dict[str, float] | None = None,
    purpose: Purpose = Purpose.SYSTEM_NORMAL,
) -> Constraint:
    return Constraint(name, sense, rhs, {(duid, ENERGY): c for duid, c in units.items()}, links or {}, purpose=purpose)


def _reserve(name: str, service: str, mw: float, regions: Iterable[str]) -> Constraint:
    terms = {(region, service): 1.0 for region in regions}
    return Constraint(name, ">=", mw, region_terms=terms, penalty_weight=8, purpose=Purpose.FCAS)


STORM_LIMIT = "S>>SIM_METRO_STORM"
# Each constraint, what it stands for, and the hours from the start in which it is invoked.
ALWAYS = (0.0, (DAYS + FORECAST_DAYS) * 24.0)
CONSTRAINTS: list[tuple[Constraint, str, tuple[float, float]]] = [
    (
        _limit(
            "N>>SIM_SOUTHWEST",
            "<=",
            760,
            {"SALTBUSH": 1, "MALLEE": 0.86, "DRYPLAIN": 0.71, "BLUEBUSH": 0.43, "SNOWGRAS": -0.08},
            {"NSW1-SA1": -0.18},
        ),
        "Avoid overloading the south-west solar corridor",
        ALWAYS,
    ),
    (
        _limit(
            "Q>>SIM_NORTH",
            "<=",
            800,
            {"CANEFIEL": 1, "SPINIFEX": 0.92, "SUNHOLLO": 0.64, "MISTFALL": 0.35, "TABLELAN": 0.21},
        ),
        "Avoid overloading the lines out of the north",
        ALWAYS,
    ),
    (
        _limit("V^^SIM_RIVER", "<=", 560, {"RIVERBEN": 1, "WHEATBEL": 0.78}, {"VIC1-NSW1": 0.12}),
        "Prevent voltage collapse along the river",
        ALWAYS,
    ),
    (
        _limit("S>>SIM_MIDNORTH", "<=", 820, {"RANGEVIE": 1, "WINDLASS": 0.74, "QUANDONG": 0.4, "BILBY": 0.55}),
        "Avoid overloading the mid-north lines",
        ALWAYS,
    ),
    (
        _limit("N>>SIM_ALPINE", "<=", 1750, {"SNOWGRAS": 0.9, "SNOWMELT": -0.9}, {"VIC1-NSW1": 0.55}),
        "Avoid overloading the lines north of the mountains",
        ALWAYS,
    ),
    (
        _limit("T>>SIM_WEST", "<=", 700, {"DEEPGORG": 1, "ROARING": 0.8, "MYRTLE": 0.45}),
        "Avoid overloading the west coast line",
        ALWAYS,
    ),
    (
        _limit(
            "V>>SIM_COAST_OUT",
            "<=",
            520,
            {"SOUTHERL": 1, "BASALT": 0.9, "SHEARWAT": 0.62},
            {"V-SA": -0.25},
            Purpose.OUTAGE,
        ),
        "Outage of one coastal line",
        (55, 90),
    ),
    (
        _limit("Q>SIM_FARNORTH_OUT", ">=", 150, {"CASSOWAR": 1}, purpose=Purpose.OUTAGE),
        "Outage: local generation must hold up the far north",
        (110, 134),
    ),
    (
        _limit("S>SIM_SALTPAN_OUT", "<=", 150, {"SALTPAN": 1, "MIRAGE": 0.8}, purpose=Purpose.OUTAGE),
        "Outage of one line from the salt pans",
        (224, 227),
    ),
    (
        _limit(
            STORM_LIMIT,
            "<=",
            1400,
            {"GULFSIDE": 1, "ANCHORAG": 1},
            {"V-SA": 1, "V-S-MNSP1": 1, "NSW1-SA1": 1},
            Purpose.OUTAGE,
        ),
        "Storm: lightning threatens the lines into the city",
        (236, 239),
    ),
    (
        _limit("#SIM_DIRECTION", ">=", 260, {"ANCHORAG": 1}, purpose=Purpose.INTERVENTION),
        "Direction for system strength",
        (31, 40),
    ),
    (
        _limit("N>>SIM_LOOP", "<=", 640, {}, {"VIC1-NSW1": 0.6, "NSW1-SA1": 0.4, "V-SA": 0.3}),
        "Avoid overloading the loop through three regions",
        ALWAYS,
    ),
    (
        _reserve("F_S+SIM_R6", "RAISE6SEC", 100, ["SA1"]),
        "Outage: South Australia must hold its own fast raise reserve",
        (168, 184),
    ),
    (_reserve("F_SIM_RAISE6SEC", "RAISE6SEC", 480, MEAN_DEMAND_MW), "Fast raise reserve", ALWAYS),
    (_reserve("F_SIM_RAISEREG", "RAISEREG", 220, MEAN_DEMAND_MW), "Raise regulation", ALWAYS),
]
