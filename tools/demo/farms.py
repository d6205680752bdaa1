"""What AEMO publishes of wind and solar farms: each one's forecast, and each region's totals."""

import pandas as pd

from tools.demo.world import FARMS, Plant

_RUN = ["SETTLEMENTDATE", "INTERVENTION"]


def with_forecasts(dispatch: pd.DataFrame, plants: list[Plant]) -> pd.DataFrame:
    """DISPATCHLOAD with UIGF, which AEMO gives as zero for any other unit."""
    is_farm = dispatch["DUID"].isin([plant.duid for plant in plants if plant.technology in FARMS])
    return dispatch.assign(UIGF=dispatch["AVAILABILITY"].where(is_farm, 0))


def with_farm_totals(regions: pd.DataFrame, dispatch: pd.DataFrame, plants: list[Plant]) -> pd.DataFrame:
    """DISPATCHREGIONSUM with the forecast, availability and target of each region's wind and solar."""
    for technology in FARMS:
        region_of = {plant.duid: plant.region for plant in plants if plant.technology == technology}
        placed = dispatch.assign(REGIONID=dispatch["DUID"].map(region_of))
        totals = placed.groupby([*_RUN, "REGIONID"])[["UIGF", "AVAILABILITY", "TOTALCLEARED"]].sum().round(1)
        totals.columns = pd.Index([f"SS_{technology.upper()}_{name}" for name in ("UIGF", "AVAILABILITY", "CLEAREDMW")])
        regions = regions.join(totals, [*_RUN, "REGIONID"]).fillna(dict.fromkeys(totals.columns, 0))
    return regions.assign(UIGF=regions["SS_SOLAR_UIGF"] + regions["SS_WIND_UIGF"])
