"""The table registry: each AEMO table once. Readers, the store's schema and the docs all follow it.

Columns keep AEMO's names. Changing a declaration changes the store's format: see `store/schema.py`.
"""

from dataclasses import dataclass, field
from enum import Enum

from nem_core.market import BAND_MW, BAND_PRICES, ENERGY, FCAS


class Kind(Enum):
    """A column's meaning, which fixes how it is parsed and stored."""

    INTERVAL = "interval end"
    TIME = "time"
    INSTANT = "time, to the millisecond"
    END = "time, blank if open-ended"
    TEXT = "text"
    NUMBER = "number"
    INTEGER = "whole number"


class Spacing(Enum):
    """How far apart a table's times are. Under a plain header, this tells its rows from averages of them."""

    ANY = "any"
    DISPATCH = "five minutes"
    SETTLEMENT = "half an hour before October 2021, then five minutes"


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    holds: str
    key: dict[str, Kind]
    values: dict[str, Kind]
    reports: tuple[tuple[str, str], ...] = ()
    """The (report, sub-type) pairs of its `I` rows."""
    marks: tuple[str, ...] = ()
    """A plain header needs the key and one of these. Empty means any value column."""
    needs: tuple[str, ...] = ()
    """A plain header also needs all of these."""
    also: tuple[str, ...] = ()
    """Columns that are not stored, and that in this table do not change what a row means: see `ingest/headers.py`."""
    defaults: dict[str, int | str] = field(default_factory=dict)
    """Key columns that a file may omit."""
    aliases: dict[str, str] = field(default_factory=dict)
    spacing: Spacing = Spacing.ANY
    half_hourly_twin: str | None = None
    """Where half-hourly rows from before October 2021 belong."""
    five_minute_twin: str | None = None
    """Where offers belong whose periods are five minutes."""
    version: tuple[str, ...] = ()
    """Value columns that order the versions of one key. The latest is in force."""
    status: str | None = None
    """The column that says whether a row is firm."""
    is_list: bool = False
    """An undated list of names. Its editions may differ, and entries without an id are passed over."""
    is_forecast: bool = False
    """Its times are not those of anything that happened."""
    published: str = "monthly MMSDM archive"
    unlocks: tuple[str, ...] = ()

    @property
    def columns(self) -> dict[str, Kind]:
        return self.key | self.values | {"LASTCHANGED": Kind.TIME}

    @property
    def time(self) -> str | None:
        """The column that places a row in a date range. Standing tables have none."""
        return next((name for name in ("SETTLEMENTDATE", "INTERVAL_DATETIME", "DATETIME") if name in self.key), None)

    @property
    def by_trading_day(self) -> bool:
        return self.key.get("SETTLEMENTDATE") is Kind.TIME

    @property
    def originals(self) -> str:
        """The stored table that keeps, as they were loaded, the rows that differ about a key."""
        return f"{self.name}_ORIGINALS"


def _of(kind: Kind, *names: str) -> dict[str, Kind]:
    return {name: kind for group in names for name in group.split()}


def _text(*names: str) -> dict[str, Kind]:
    return _of(Kind.TEXT, *names)


def _numbers(*names: str) -> dict[str, Kind]:
    return _of(Kind.NUMBER, *names)


def _integers(*names: str) -> dict[str, Kind]:
    return _of(Kind.INTEGER, *names)


def _per_fcas(*suffixes: str) -> str:
    return " ".join(service + suffix for suffix in suffixes for service in FCAS)


def pre_ap_column(market: str) -> str:
    """AEMO's column for a market's price before administered pricing. Its running sum adds `CUMUL_`."""
    return f"PRE_AP_{market.removesuffix('SEC')}_PRICE"


_AT = {"SETTLEMENTDATE": Kind.INTERVAL}
_RUN = _integers("INTERVENTION")
_RUN_0: dict[str, int | str] = {"INTERVENTION": 0}
_VERSION = {"EFFECTIVEDATE": Kind.TIME} | _integers("VERSIONNO")
_VERSION_1: dict[str, int | str] = {"VERSIONNO": 1}
_PRE_AP = " ".join(prefix + pre_ap_column(market) for prefix in ("", "CUMUL_") for market in (ENERGY, *FCAS))
_DAY = {"SETTLEMENTDATE": Kind.TIME}
_OFFERED = {"OFFERDATE": Kind.INSTANT}
_OFFER_VERSION = _OFFERED | _integers("VERSIONNO")
_REBID = _text("ENTRYTYPE REBIDEXPLANATION")
_MARKET = {"PRODUCT": "BIDTYPE"}
_OFFER_NAMES = _MARKET | {
    "TRADINGDATE": "SETTLEMENTDATE",
    "OFFERDATETIME": "OFFERDATE",
    "BIDOFFERDATE": "OFFERDATE",
    "BIDVERSIONNO": "VERSIONNO",
}
_BAND_PRICES, _BAND_MW = " ".join(BAND_PRICES), " ".join(BAND_MW)
_TRAPEZIUM = "ENABLEMENTMIN ENABLEMENTMAX LOWBREAKPOINT HIGHBREAKPOINT"
# The key and values that each table of half-hourly offers shares with its five-minute twin.
_UNIT_PERIODS = (
    _DAY | _text("DUID BIDTYPE DIRECTION") | _OFFERED | _integers("PERIODID"),
    _numbers(_BAND_MW, "MAXAVAIL", _TRAPEZIUM) | _integers("VERSIONNO PERIODIDTO"),
)
_LINK_PERIODS = (
    _DAY | _text("LINKID") | _OFFERED | _integers("VERSIONNO PERIODID"),
    _numbers(_BAND_MW, "MAXAVAIL") | _integers("PERIODIDTO"),
)
_REGION = {"REGION": "REGIONID"}
_DISPATCH_IS = "DispatchIS reports; monthly MMSDM archive"
_TRADING_IS = "TradingIS reports; monthly MMSDM archive"
_WORKBOOK = "NEM Registration and Exemption List workbook, on aemo.com.au"

PRICES, MISPRICING, ADMINISTERED, LOSSES = "Prices", "Mis-pricing", "Administered pricing", "Losses"
LAB, REVIEW, INTERVENTION, EVENTS = "Dispatch lab", "Price review", "Intervention", "Price events"

# fmt: off
_DECLARED = (
    Table(
        "DISPATCHPRICE", "Five-minute energy and FCAS prices, with flags and statuses",
        _AT | _text("REGIONID") | _RUN,
        _numbers("RRP ROP", _per_fcas("RRP", "ROP"), _PRE_AP)
        | _integers("APCFLAG MARKETSUSPENDEDFLAG", _per_fcas("APCFLAG")) | _text("PRICE_STATUS OCD_STATUS MII_STATUS"),
        reports=(("DISPATCH", "PRICE"), ("DREGION", "")), marks=("RRP", "ROP", *_per_fcas("RRP").split()),
        defaults=_RUN_0, aliases=_REGION, spacing=Spacing.DISPATCH, half_hourly_twin="TRADINGPRICE",
        status="PRICE_STATUS",
        published=_DISPATCH_IS, unlocks=(PRICES, EVENTS, MISPRICING, ADMINISTERED, REVIEW, INTERVENTION),
    ),
    Table(
        "TRADINGPRICE", "Settlement prices: half-hourly before October 2021, then five-minute",
        _AT | _text("REGIONID"), _numbers("RRP ROP", _per_fcas("RRP", "ROP")) | _text("PRICE_STATUS"),
        reports=(("TRADING", "PRICE"), ("TREGION", "")), marks=("RRP", "ROP"), also=("PERIODID", "INVALIDFLAG"),
        aliases=_REGION, spacing=Spacing.SETTLEMENT, status="PRICE_STATUS",
        published=_TRADING_IS, unlocks=(ADMINISTERED, REVIEW),
    ),
    Table(
        "PRICE_AND_DEMAND", "Settlement price and demand",
        _AT | _text("REGION"), _numbers("RRP TOTALDEMAND") | _text("PERIODTYPE"),
        marks=("RRP",), needs=("PERIODTYPE",), aliases={"REGIONID": "REGION"}, spacing=Spacing.SETTLEMENT,
        status="PERIODTYPE",
        published="aggregated price and demand downloads, on aemo.com.au", unlocks=(EVENTS, ADMINISTERED),
    ),
    Table(
        "DISPATCH_LOCAL_PRICE", "Each unit's non-zero local price adjustments",
        _AT | _text("DUID"), _numbers("LOCAL_PRICE_ADJUSTMENT") | _integers("LOCALLY_CONSTRAINED"),
        reports=(("DISPATCH", "LOCAL_PRICE"),), marks=("LOCAL_PRICE_ADJUSTMENT",), also=("INTERVENTION",),
        published=_DISPATCH_IS + " from August 2024", unlocks=(MISPRICING,),
    ),
    Table(
        "DISPATCHCONSTRAINT", "Constraint results",
        _AT | _text("CONSTRAINTID") | _RUN,
        _numbers("RHS LHS MARGINALVALUE VIOLATIONDEGREE")
        | {"GENCONID_EFFECTIVEDATE": Kind.TIME} | _integers("GENCONID_VERSIONNO"),
        reports=(("DISPATCH", "CONSTRAINT"),), marks=("MARGINALVALUE", "RHS", "LHS"), defaults=_RUN_0,
        published=_DISPATCH_IS, unlocks=(PRICES, EVENTS, MISPRICING, LOSSES, LAB, INTERVENTION),
    ),
    Table(
        "DISPATCHINTERCONNECTORRES", "Interconnector targets and losses",
        _AT | _text("INTERCONNECTORID") | _RUN,
        _numbers("MWFLOW MWLOSSES METEREDMWFLOW EXPORTLIMIT IMPORTLIMIT MARGINALLOSS")
        | _numbers("LOCAL_PRICE_ADJUSTMENT_EXPORT LOCAL_PRICE_ADJUSTMENT_IMPORT")
        | _text("EXPORTGENCONID IMPORTGENCONID"),
        reports=(("DISPATCH", "INTERCONNECTORRES"), ("DINT", "")), marks=("MWFLOW",), defaults=_RUN_0,
        spacing=Spacing.DISPATCH, half_hourly_twin="TRADINGINTERCONNECT",
        published=_DISPATCH_IS, unlocks=(PRICES, EVENTS, ADMINISTERED, LOSSES, REVIEW, INTERVENTION),
    ),
    Table(
        "TRADINGINTERCONNECT", "Interconnector flows and losses by settlement interval",
        _AT | _text("INTERCONNECTORID"), _numbers("MWFLOW MWLOSSES METEREDMWFLOW"),
        reports=(("TRADING", "INTERCONNECTORRES"),), marks=("MWFLOW",), also=("PERIODID",), spacing=Spacing.SETTLEMENT,
        published=_TRADING_IS, unlocks=(ADMINISTERED, LOSSES, REVIEW),
    ),
    Table(
        "DISPATCH_INTERCONNECTION", "Net regulated flow and loss factor between two regions",
        _AT | _text("FROM_REGIONID TO_REGIONID") | _RUN,
        _numbers("IRLF MWFLOW FROM_REGION_MW_LOSSES TO_REGION_MW_LOSSES"),
        reports=(("DISPATCH", "INTERCONNECTION"),), defaults=_RUN_0, spacing=Spacing.DISPATCH,
        published=_DISPATCH_IS, unlocks=(ADMINISTERED,),
    ),
    Table(
        "DISPATCHREGIONSUM", "Regional demand, wind, solar and FCAS dispatched",
        _AT | _text("REGIONID") | _RUN,
        _numbers("TOTALDEMAND INITIALSUPPLY DEMANDFORECAST AVAILABLEGENERATION", _per_fcas("LOCALDISPATCH"))
        | _numbers("SS_SOLAR_UIGF SS_SOLAR_CLEAREDMW SS_WIND_UIGF SS_WIND_CLEAREDMW")
        | _numbers("SS_SOLAR_AVAILABILITY SS_WIND_AVAILABILITY UIGF DISPATCHABLELOAD NETINTERCHANGE"),
        reports=(("DISPATCH", "REGIONSUM"), ("DREGION", "")),
        marks=("TOTALDEMAND", "INITIALSUPPLY", *_per_fcas("LOCALDISPATCH").split()), defaults=_RUN_0, aliases=_REGION,
        spacing=Spacing.DISPATCH,
        published=_DISPATCH_IS, unlocks=(PRICES, EVENTS, MISPRICING, ADMINISTERED, LOSSES, LAB, REVIEW, INTERVENTION),
    ),
    Table(
        "DISPATCHLOAD", "Unit targets, availability and ramp rates",
        _AT | _text("DUID") | _RUN,
        _numbers(
            "INITIALMW TOTALCLEARED AVAILABILITY RAMPUPRATE RAMPDOWNRATE DISPATCHMODETIME UIGF", _per_fcas(""),
            *(way + "REG" + limit for way in ("RAISE", "LOWER")
              for limit in ("AVAILABILITY", "ENABLEMENTMIN", "ENABLEMENTMAX")),
        ) | _integers("DISPATCHMODE AGCSTATUS"),
        reports=(("DISPATCH", "UNIT_SOLUTION"), ("DUNIT", "")), marks=("TOTALCLEARED", "INITIALMW"),
        defaults=_RUN_0, spacing=Spacing.DISPATCH,
        published="Next_Day_Dispatch reports; monthly MMSDM archive",
        unlocks=(PRICES, EVENTS, MISPRICING, ADMINISTERED, LOSSES, LAB, INTERVENTION),
    ),
    Table(
        "DISPATCH_UNIT_SCADA", "Metered unit output at the start of each interval",
        _AT | _text("DUID"), _numbers("SCADAVALUE"), reports=(("DISPATCH", "UNIT_SCADA"),),
        also=("INTERVENTION",), spacing=Spacing.DISPATCH,
        published="Dispatch_SCADA reports; monthly MMSDM archive", unlocks=(MISPRICING,),
    ),
    Table(
        "BIDDAYOFFER_D", "Offer prices and fast-start profiles, by trading day",
        _DAY | _text("DUID BIDTYPE DIRECTION"),
        _numbers(_BAND_PRICES, "MINIMUMLOAD T1 T2 T3 T4") | _OFFER_VERSION | _REBID,
        reports=(("BID", "BIDDAYOFFER_D"),), marks=("PRICEBAND1",), version=tuple(_OFFER_VERSION),
        defaults={"DIRECTION": ""}, aliases=_MARKET, published="Bidmove_Complete reports; monthly MMSDM archive",
        unlocks=(PRICES, EVENTS, ADMINISTERED, LAB),
    ),
    Table(
        "BIDPEROFFER_D", "Offer quantities and FCAS trapeziums, by interval",
        {"INTERVAL_DATETIME": Kind.INTERVAL} | _text("DUID BIDTYPE DIRECTION"),
        _numbers(_BAND_MW, "MAXAVAIL", _TRAPEZIUM) | _OFFER_VERSION,
        reports=(("BID", "BIDPEROFFER_D"),), marks=("BANDAVAIL1",), also=("PERIODID", "SETTLEMENTDATE"),
        defaults={"DIRECTION": ""}, aliases=_MARKET, version=tuple(_OFFER_VERSION),
        published="Bidmove_Complete reports; monthly MMSDM archive", unlocks=(PRICES, EVENTS, ADMINISTERED, LAB),
    ),
    Table(
        "BIDDAYOFFER", "Every version of each offer's prices",
        _DAY | _text("DUID BIDTYPE DIRECTION") | _OFFERED,
        _numbers(_BAND_PRICES, "MINIMUMLOAD T1 T2 T3 T4") | _integers("VERSIONNO") | {"FIRSTDISPATCH": Kind.TIME}
        | _REBID,
        reports=(("OFFER", "BIDDAYOFFER"), ("BIDS", "BIDDAYOFFER"), ("YESTBID", "BIDDAYOFFER")), marks=("PRICEBAND1",),
        defaults={"DIRECTION": ""}, aliases=_OFFER_NAMES, version=("VERSIONNO",),
        published="Next_Day_Offer reports; monthly MMSDM archive", unlocks=(PRICES, EVENTS, ADMINISTERED, LAB),
    ),
    Table(
        "BIDPEROFFER", "Every version of each offer's quantities, by half hour, until 2021", *_UNIT_PERIODS,
        reports=(("OFFER", "BIDPEROFFER"), ("YESTBID", "BIDPEROFFER")), five_minute_twin="BIDOFFERPERIOD",
        marks=("BANDAVAIL1",), defaults={"DIRECTION": ""}, aliases=_OFFER_NAMES, version=("VERSIONNO",),
        published="YESTBID reports; monthly MMSDM archive", unlocks=(PRICES, EVENTS, ADMINISTERED, LAB),
    ),
    Table(
        "BIDOFFERPERIOD", "Every version of each offer's quantities, by five minutes, from 2021", *_UNIT_PERIODS,
        reports=(("BIDS", "BIDOFFERPERIOD"), ("BIDS", "BIDOFFERPERIOD_SPARSE"), ("OFFER", "BIDOFFERPERIOD")),
        marks=("BANDAVAIL1",), defaults={"DIRECTION": ""}, aliases=_OFFER_NAMES, version=("VERSIONNO",),
        published="Next_Day_Offer reports; monthly MMSDM archive", unlocks=(PRICES, EVENTS, ADMINISTERED, LAB),
    ),
    Table(
        "MNSP_DAYOFFER", "Every version of a market link's offer prices, by direction",
        _DAY | _text("LINKID") | _OFFERED | _integers("VERSIONNO"), _numbers(_BAND_PRICES),
        reports=(("OFFER", "MNSP_DAYOFFER"), ("BIDS", "MNSP_DAYOFFER"), ("BID", "MNSP_DAYOFFER")),
        marks=("PRICEBAND1",), defaults=_VERSION_1, unlocks=(ADMINISTERED, LOSSES, LAB),
    ),
    Table(
        "MNSP_PEROFFER", "Every version of a market link's quantities, by half hour, until 2021", *_LINK_PERIODS,
        reports=(("OFFER", "MNSP_PEROFFER"), ("BID", "MNSP_PEROFFER")), five_minute_twin="MNSP_BIDOFFERPERIOD",
        marks=("BANDAVAIL1",), defaults={"VERSIONNO": 0}, aliases=_OFFER_NAMES, unlocks=(ADMINISTERED, LOSSES, LAB),
    ),
    Table(
        "MNSP_BIDOFFERPERIOD", "Every version of a market link's quantities, by five minutes, from 2021",
        *_LINK_PERIODS, reports=(("BIDS", "MNSP_BIDOFFERPERIOD"),),
        marks=("BANDAVAIL1",), defaults={"VERSIONNO": 0}, aliases=_OFFER_NAMES, unlocks=(ADMINISTERED, LOSSES, LAB),
    ),
    Table(
        "P5MIN_REGIONSOLUTION", "Forecast prices of the five-minute pre-dispatch",
        {"RUN_DATETIME": Kind.TIME, "INTERVAL_DATETIME": Kind.INTERVAL} | _text("REGIONID") | _RUN,
        _numbers("RRP ROP"), reports=(("P5MIN", "REGIONSOLUTION"),), marks=("RRP", "ROP"), defaults=_RUN_0,
        aliases=_REGION, is_forecast=True,
        published="P5_Reports; monthly MMSDM archive", unlocks=(EVENTS, ADMINISTERED, INTERVENTION),
    ),
    Table(
        "PREDISPATCHPRICE", "Forecast prices of the 30-minute pre-dispatch",
        _integers("PREDISPATCHSEQNO") | {"DATETIME": Kind.INTERVAL} | _text("REGIONID") | _RUN,
        _numbers("RRP"), reports=(("PREDISPATCH", "REGION_PRICES"),), also=("PERIODID", "PREDISPATCHRUNDATETIME"),
        defaults=_RUN_0, aliases=_REGION, is_forecast=True,
        published="PredispatchIS reports; monthly MMSDM archive", unlocks=(EVENTS, ADMINISTERED, INTERVENTION),
    ),
    Table(
        "PREDISPATCHREGIONSUM", "Forecast demand and availability of the 30-minute pre-dispatch",
        _integers("PREDISPATCHSEQNO") | {"DATETIME": Kind.INTERVAL} | _text("REGIONID") | _RUN,
        _numbers("TOTALDEMAND AVAILABLEGENERATION"), reports=(("PREDISPATCH", "REGION_SOLUTION"),),
        also=("PERIODID", "PREDISPATCHRUNDATETIME"), defaults=_RUN_0, aliases=_REGION, is_forecast=True,
        published="PredispatchIS reports; monthly MMSDM archive", unlocks=(EVENTS,),
    ),
    Table(
        "PRICESETTING", "AEMO's price setters: each offer that moves when a region needs one MW more",
        # AEMO gives these rows no key. RERUN is 0 for an interval's first solve, and ROWNO counts one price's rows.
        _AT | _text("REGIONID MARKET") | _integers("RERUN ROWNO"),
        _numbers("PRICE") | _text("UNIT DISPATCHEDMARKET BANDNO") | _numbers("INCREASE RRNBANDPRICE BANDCOST")
        | _text("OTHER_ATTRIBUTES"),
        marks=("BANDCOST",), published="NemPriceSetter files; NEMDE case files", unlocks=(PRICES,),
    ),
    Table(
        "DISPATCH_PRICE_REVISION", "Each price that AEMO revised, before and after",
        _AT | _text("REGIONID BIDTYPE") | _RUN | _integers("VERSIONNO"), _numbers("RRP_NEW RRP_OLD"),
        reports=(("PRICELOAD", "PRICE_REVISION"), ("DISPATCH", "PRICE_REVISION")), defaults=_RUN_0 | _VERSION_1,
        published="price revision reports; monthly MMSDM archive", unlocks=(REVIEW,),
    ),
    Table(
        "DUDETAILSUMMARY", "The dated unit register: region, type, connection point and loss factors",
        _text("DUID") | {"START_DATE": Kind.TIME},
        {"END_DATE": Kind.END}
        | _text("DISPATCHTYPE DISPATCHSUBTYPE REGIONID STATIONID CONNECTIONPOINTID SCHEDULE_TYPE")
        | _numbers("TRANSMISSIONLOSSFACTOR DISTRIBUTIONLOSSFACTOR SECONDARY_TLF"),
        reports=(("PARTICIPANT_REGISTRATION", "DUDETAILSUMMARY"),),
        marks=("REGIONID", "DISPATCHTYPE", "CONNECTIONPOINTID", "TRANSMISSIONLOSSFACTOR"), aliases=_REGION,
        unlocks=(PRICES, EVENTS, MISPRICING, ADMINISTERED, LOSSES, LAB),
    ),
    Table(
        "REGISTRATION_LIST", "Today's units: region, type, station and fuel",
        _text("DUID"), _text("REGION DISPATCH_TYPE STATION_NAME FUEL_SOURCE_PRIMARY FUEL_SOURCE_DESCRIPTOR"),
        marks=("FUEL_SOURCE_PRIMARY",), is_list=True, published=_WORKBOOK, unlocks=(MISPRICING,),
    ),
    Table(
        "REGISTRATION_WDR", "Today's wholesale demand response units",
        _text("WDRU_DUID"), _text("REGION FACILITY_NAME_WDRU_NAME"),
        is_list=True, published=_WORKBOOK, unlocks=(MISPRICING,),
    ),
    Table(
        "DUALLOC", "The generating sets behind each unit", _text("DUID GENSETID"), {},
        reports=(("PARTICIPANT_REGISTRATION", "DUALLOC"),), also=("EFFECTIVEDATE", "VERSIONNO"), unlocks=(MISPRICING,),
    ),
    Table(
        "GENUNITS", "Each generating set's fuel", _text("GENSETID"), _text("CO2E_ENERGY_SOURCE"),
        reports=(("PARTICIPANT_REGISTRATION", "GENUNITS"),), is_list=True, unlocks=(MISPRICING,),
    ),
    Table(
        "STATION", "Station names", _text("STATIONID"), _text("STATIONNAME"),
        reports=(("PARTICIPANT_REGISTRATION", "STATION"),), is_list=True, unlocks=(MISPRICING,),
    ),
    Table(
        "GENCONDATA", "Each constraint version's direction, penalty weight and description",
        _text("GENCONID") | _VERSION,
        _text("CONSTRAINTTYPE DESCRIPTION LIMITTYPE") | _numbers("GENERICCONSTRAINTWEIGHT"),
        reports=(("GENCONDATA", ""),), unlocks=(MISPRICING, LAB),
    ),
    Table(
        "SPDCONNECTIONPOINTCONSTRAINT", "Constraint coefficients on connection points",
        _text("GENCONID") | _VERSION | _text("CONNECTIONPOINTID BIDTYPE"), _numbers("FACTOR"),
        reports=(("SPDCPC", ""),), defaults={"BIDTYPE": ENERGY}, unlocks=(MISPRICING, LAB),
    ),
    Table(
        "SPDINTERCONNECTORCONSTRAINT", "Constraint coefficients on interconnectors",
        _text("GENCONID") | _VERSION | _text("INTERCONNECTORID"), _numbers("FACTOR"),
        reports=(("SPDICC", ""),), unlocks=(MISPRICING, LOSSES, LAB),
    ),
    Table(
        "SPDREGIONCONSTRAINT", "Constraint coefficients on regional totals",
        _text("GENCONID") | _VERSION | _text("REGIONID BIDTYPE"), _numbers("FACTOR"),
        reports=(("SPDRC", ""),), unlocks=(LAB,),
    ),
    Table(
        "INTERCONNECTOR", "The regions at each interconnector's ends",
        _text("INTERCONNECTORID"), _text("REGIONFROM REGIONTO"),
        reports=(("MARKET_CONFIG", "INTERCONNECTOR"),), unlocks=(ADMINISTERED, LOSSES),
    ),
    Table(
        "INTERCONNECTORCONSTRAINT", "Each interconnector's loss equation, loss share, limits and status",
        _text("INTERCONNECTORID") | _VERSION,
        _numbers("FROMREGIONLOSSSHARE LOSSCONSTANT LOSSFLOWCOEFFICIENT IMPORTLIMIT EXPORTLIMIT") | _text("ICTYPE"),
        reports=(("MARKET_CONFIG", "INTERCONNECTORCONSTRAINT"),), defaults=_VERSION_1,
        unlocks=(ADMINISTERED, LOSSES, LAB),
    ),
    Table(
        "LOSSFACTORMODEL", "The demand terms of each loss equation",
        _text("INTERCONNECTORID") | _VERSION | _text("REGIONID"), _numbers("DEMANDCOEFFICIENT"),
        reports=(("MARKET_CONFIG", "LOSSFACTORMODEL"),), defaults=_VERSION_1, unlocks=(LOSSES, LAB),
    ),
    Table(
        "LOSSMODEL", "The breakpoints of each piecewise loss curve",
        _text("INTERCONNECTORID") | _VERSION | _integers("LOSSSEGMENT"), _numbers("MWBREAKPOINT"),
        reports=(("MARKET_CONFIG", "LOSSMODEL"),), also=("PERIODID",), defaults=_VERSION_1, unlocks=(LOSSES, LAB),
    ),
    Table(
        "MNSP_INTERCONNECTOR", "Each market link's terminal loss factors, by direction",
        _text("LINKID") | _VERSION,
        _text("INTERCONNECTORID FROMREGION TOREGION") | _numbers("MAXCAPACITY FROM_REGION_TLF TO_REGION_TLF"),
        reports=(("PARTICIPANT_REGISTRATION", "MNSP_INTERCONNECTOR"),), defaults=_VERSION_1, unlocks=(LOSSES, LAB),
    ),
    Table(
        "MARKET_PRICE_THRESHOLDS", "Market price cap, floor and cumulative price threshold",
        _VERSION, _numbers("VOLL MARKETPRICEFLOOR ADMINISTERED_PRICE_THRESHOLD"),
        reports=(("MARKET_CONFIG", "MARKET_PRICE_THRESHOLDS"),), defaults=_VERSION_1, unlocks=(ADMINISTERED,),
    ),
    Table(
        "APEVENT", "Declared administered price periods",
        _integers("APEVENTID"), {"EFFECTIVEFROMINTERVAL": Kind.TIME, "EFFECTIVETOINTERVAL": Kind.END} | _text("REASON"),
        reports=(("AP", "APEVENT"),), marks=("EFFECTIVEFROMINTERVAL",), unlocks=(ADMINISTERED,),
    ),
    Table(
        "APEVENTREGION", "The regions and markets of each declared period",
        _integers("APEVENTID") | _text("REGIONID"), _integers("ENERGYAPFLAG", _per_fcas("APFLAG")),
        reports=(("AP", "APEVENTREGION"),), unlocks=(ADMINISTERED,),
    ),
)
# fmt: on

TABLES = {table.name: table for table in _DECLARED}

# AEMO publishes only non-zero adjustments, so the loader records where silence means zero.
LOCAL_PRICE_INTERVALS = Table("LOCAL_PRICE_INTERVALS", "Intervals whose local prices are all loaded", _AT, {})
# An archive shows a reviewed price as FIRM once it is accepted, so the loader records where FIRM means unreviewed.
FIRST_STATUS_INTERVALS = Table("FIRST_STATUS_INTERVALS", "Intervals whose first price status is loaded", _AT, {})
STORED = (*_DECLARED, LOCAL_PRICE_INTERVALS, FIRST_STATUS_INTERVALS)


def where_to_get(name: str) -> str:
    return f"{name} (from AEMO's {TABLES[name].published.replace('; ', ' or ')})"
