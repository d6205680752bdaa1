"""Simulated inputs and results as rows of AEMO's tables."""

from collections.abc import Iterator
from itertools import chain
from typing import Any, TypeAlias

import pandas as pd

from nem_core.market import ENERGY, OPEN_ENDED
from nem_core.rules.dispatch.case import Case, Purpose
from nem_core.rules.dispatch.result import Result
from nem_core.rules.intervention.simulation import Step
from tools.demo.link_results import link_rows
from tools.demo.settlement import SERVICES
from tools.demo.world import CONSTRAINTS, FARMS, LINKS, RESPONSE_UNIT, TECHNOLOGIES, YEAR_START, Plant

Rows: TypeAlias = Iterator[tuple[str, dict[str, Any]]]
_VERSION = {"EFFECTIVEDATE": YEAR_START, "VERSIONNO": 1}
_DISPATCH_TYPES = {"battery": "BIDIRECTIONAL", "pump": "LOAD", "response": "LOAD"}


def _registrations(plant: Plant) -> Iterator[dict[str, Any]]:
    """Four financial years, over which a weak connection's loss factor has been falling."""
    fall_a_year = 0.25 * (0.97 - plant.mlf)
    for years_ago in range(4):
        start, was_higher = YEAR_START - pd.DateOffset(years=years_ago), years_ago * fall_a_year
        yield dict(
            DUID=plant.duid,
            START_DATE=start,
            END_DATE=start + pd.DateOffset(years=1) if years_ago else OPEN_ENDED,
            REGIONID=plant.region,
            STATIONID=plant.duid,
            DISPATCHTYPE=_DISPATCH_TYPES.get(plant.technology, "GENERATOR"),
            DISPATCHSUBTYPE="WDR" if plant.technology == "response" else "",
            SCHEDULE_TYPE="SEMI-SCHEDULED" if plant.technology in FARMS else "SCHEDULED",
            CONNECTIONPOINTID="CP" + plant.duid,
            TRANSMISSIONLOSSFACTOR=round(plant.load_mlf + was_higher, 4),
            SECONDARY_TLF=round(plant.mlf + was_higher, 4) if plant.technology == "battery" else None,
            DISTRIBUTIONLOSSFACTOR=1,
        )


def standing_rows(plants: list[Plant]) -> Rows:
    for plant in plants:
        yield "STATION", dict(STATIONID=plant.duid, STATIONNAME=plant.station)
        yield "GENUNITS", dict(GENSETID=plant.duid, CO2E_ENERGY_SOURCE=TECHNOLOGIES[plant.technology][0])
        for row in _registrations(plant):
            yield "DUDETAILSUMMARY", row
    for (from_region, to_region), equations in LINKS.items():
        for e in equations:
            link = {"INTERCONNECTORID": e.interconnector} | _VERSION
            yield "INTERCONNECTOR", dict(INTERCONNECTORID=e.interconnector, REGIONFROM=from_region, REGIONTO=to_region)
            yield (
                "INTERCONNECTORCONSTRAINT",
                dict(
                    link,
                    FROMREGIONLOSSSHARE=e.loss_share,
                    LOSSCONSTANT=e.constant,
                    LOSSFLOWCOEFFICIENT=e.flow_coefficient,
                    IMPORTLIMIT=-e.min_mw,
                    EXPORTLIMIT=e.max_mw,
                    ICTYPE="REGULATED",
                ),
            )
            for region, coefficient in (e.demand_coefficients or {from_region: 0}).items():
                yield "LOSSFACTORMODEL", dict(link, REGIONID=region, DEMANDCOEFFICIENT=coefficient)
            for segment, mw in enumerate(e.breakpoints_mw, 1):
                yield "LOSSMODEL", dict(link, LOSSSEGMENT=segment, MWBREAKPOINT=mw)
    for c, description, _ in CONSTRAINTS:
        version = {"GENCONID": c.name} | _VERSION
        yield (
            "GENCONDATA",
            dict(
                version,
                CONSTRAINTTYPE=c.sense,
                DESCRIPTION=f"{description} (simulated)",
                GENERICCONSTRAINTWEIGHT=c.penalty_weight,
            ),
        )
        for (duid, market), factor in c.unit_terms.items():
            yield (
                "SPDCONNECTIONPOINTCONSTRAINT",
                dict(version, CONNECTIONPOINTID="CP" + duid, BIDTYPE=market, FACTOR=factor),
            )
        for name, factor in c.link_terms.items():
            yield "SPDINTERCONNECTORCONSTRAINT", dict(version, INTERCONNECTORID=name, FACTOR=factor)
        for (region, market), factor in c.region_terms.items():
            yield "SPDREGIONCONSTRAINT", dict(version, REGIONID=region, BIDTYPE=market, FACTOR=factor)


def step_rows(step: Step, before: Step) -> Rows:
    for run, result in step.runs.items():
        # The pricing run carries its own flows through an intervention. Any other run starts from the meters.
        started_from = before.runs[0] if run == 0 and 1 in step.runs else before.physical
        for table, row in chain(_result_rows(result), link_rows(result, started_from)):
            yield table, {"SETTLEMENTDATE": step.time, "INTERVENTION": run} | row
    result = step.physical
    outages = [c for c in result.case.constraints if c.purpose is Purpose.OUTAGE and result.marginal_values[c.name]]
    for duid, adjustment in result.adjustments().items():
        if round(adjustment, 2):
            kind = 2 if any((duid, ENERGY) in c.unit_terms for c in outages) else 1
            yield (
                "DISPATCH_LOCAL_PRICE",
                dict(
                    SETTLEMENTDATE=step.time,
                    DUID=duid,
                    LOCAL_PRICE_ADJUSTMENT=round(adjustment, 2),
                    LOCALLY_CONSTRAINED=kind,
                ),
            )


def available_generation_mw(case: Case, region: str) -> float:
    """Each seller's bands, cut at its availability. AEMO leaves out demand response."""
    offers = [unit.sell for unit in case.units if unit.region == region and unit.sell and unit.name != RESPONSE_UNIT]
    return sum(min(sum(bands.mw), bands.available_mw) for bands in offers)


def _result_rows(result: Result) -> Rows:
    case = result.case
    for unit in case.units:
        bands = unit.sell or unit.buy
        target_mw = result.targets_mw[unit.name]
        yield (
            "DISPATCHLOAD",
            dict(
                DUID=unit.name,
                INITIALMW=round(target_mw if unit.initial_mw is None else unit.initial_mw, 1),
                TOTALCLEARED=round(target_mw, 1),
                AVAILABILITY=bands and bands.available_mw,
                RAMPUPRATE=unit.ramp_up_mw_per_hour,
                RAMPDOWNRATE=unit.ramp_down_mw_per_hour,
                **{service: round(result.fcas_mw.get((unit.name, service), 0), 1) for service in SERVICES},
            ),
        )
    for region, mw in case.demand_mw.items():
        units = [unit for unit in case.units if unit.region == region]
        enabled = {
            s + "LOCALDISPATCH": round(sum(result.fcas_mw.get((unit.name, s), 0) for unit in units), 1)
            for s in SERVICES
        }
        sent_mw = [result.targets_mw[unit.name] * (1 if unit.sell else -1) for unit in units]
        balance = dict(
            AVAILABLEGENERATION=available_generation_mw(case, region),
            DISPATCHABLELOAD=round(sum(-each for each in sent_mw if each < 0), 1),
            NETINTERCHANGE=round(sum(sent_mw) - mw, 1),
        )
        demand = dict(TOTALDEMAND=mw, INITIALSUPPLY=mw, DEMANDFORECAST=0)
        yield "DISPATCHREGIONSUM", dict(REGIONID=region, **balance, **demand, **enabled)
    for c in case.constraints:
        yield (
            "DISPATCHCONSTRAINT",
            dict(
                CONSTRAINTID=c.name,
                RHS=c.rhs,
                LHS=round(result.lhs[c.name], 1),
                MARGINALVALUE=round(result.marginal_values[c.name], 5),
                GENCONID_EFFECTIVEDATE=YEAR_START,
                GENCONID_VERSIONNO=1,
            ),
        )
