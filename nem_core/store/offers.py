"""The offers that were in force, from any of the forms in which AEMO publishes them.

The `_D` tables hold what dispatch used, and so outrank the others, which hold every version that was submitted.
"""

from collections.abc import Sequence

import pandas as pd

from nem_core.market import BAND_MW, BAND_PRICES, DAY, FIVE_MINUTE_SETTLEMENT, Span, span_of, trading_day
from nem_core.rules.offers import OFFER_MW, OFFER_PRICES
from nem_core.store.database import Store

_PRICES, _MW = ", ".join(BAND_PRICES), ", ".join([*BAND_MW, "MAXAVAIL"])
_BANDS = ", ".join(map(" AS ".join, zip([*BAND_PRICES, *BAND_MW], [*OFFER_PRICES, *OFFER_MW], strict=True)))
_PROFILE = "MINIMUMLOAD, T1, T2, T3, T4"
_TRAPEZIUM = "ENABLEMENTMIN, ENABLEMENTMAX, LOWBREAKPOINT, HIGHBREAKPOINT"
_OFFER = "DUID, BIDTYPE, DIRECTION"
_LONGEST_CARRY = 31 * DAY
_DAYS = "SETTLEMENTDATE BETWEEN $first_day AND $last_day"
# Some years' OFFERDATE is a bare date, and some exports have none.
_MADE = "if(OFFERDATE <> OFFERDATE::DATE, OFFERDATE, coalesce(LASTCHANGED, OFFERDATE))"
# An export of BIDDAYOFFER with one version of each offer cannot be told from BIDDAYOFFER_D, and is stored there.
_PRICE_VERSIONS = f"""FROM BIDDAYOFFER UNION ALL BY NAME
    FROM (FROM BIDDAYOFFER_D WHERE {_DAYS}
        AND SETTLEMENTDATE NOT IN (SELECT SETTLEMENTDATE FROM BIDDAYOFFER WHERE {_DAYS}))
    SEMI JOIN (FROM BIDOFFERPERIOD WHERE {_DAYS} UNION ALL FROM BIDPEROFFER WHERE {_DAYS})
    USING (SETTLEMENTDATE, {_OFFER}, OFFERDATE)"""


def _days(span: Span) -> dict[str, pd.Timestamp]:
    first, last = trading_day(pd.DatetimeIndex([span.first, span.last]))
    return {"first_day": first - _LONGEST_CARRY, "last_day": last}


def _timed(versions: str) -> str:
    """The wanted DUIDs' versions, with when each was `made`, and the `stretch` of loaded days that it is in."""
    return f"""
        loaded AS (FROM ({versions}) WHERE {_DAYS}),
        stretches AS (
            SELECT SETTLEMENTDATE, SETTLEMENTDATE - to_days(row_number() OVER (ORDER BY SETTLEMENTDATE)) AS stretch
            FROM (SELECT DISTINCT SETTLEMENTDATE FROM loaded)),
        timed AS (
            SELECT *, {_MADE} AS made
            FROM loaded JOIN stretches USING (SETTLEMENTDATE) SEMI JOIN wanted USING (DUID))"""


def _in_force(versions: str) -> str:
    """For each wanted interval and DUID, the version of each of its offers that applied.

    A version applies from FIRSTDISPATCH, which only YESTBID has, or else from the first interval that starts a minute
    or more after it was made, since dispatch reads offers that early. It lasts until another replaces it, even on a
    later day, unless the days between are not loaded.
    """
    return f"""
        WITH {_timed(versions)},
        applied AS (
            SELECT *, greatest(SETTLEMENTDATE + INTERVAL 245 MINUTE, coalesce(FIRSTDISPATCH, made + INTERVAL 6 MINUTE))
                AS applies_from
            FROM timed
            QUALIFY FIRSTDISPATCH NOTNULL OR count(FIRSTDISPATCH) OVER (PARTITION BY SETTLEMENTDATE, {_OFFER}) = 0),
        latest AS (
            FROM applied WHERE applies_from <= SETTLEMENTDATE + INTERVAL 28 HOUR
            QUALIFY row_number() OVER (PARTITION BY {_OFFER}, applies_from ORDER BY made DESC, VERSIONNO DESC) = 1),
        asked AS (
            SELECT INTERVAL_DATETIME, day, stretch, {_OFFER} FROM wanted
            JOIN stretches ON day = SETTLEMENTDATE JOIN (SELECT DISTINCT {_OFFER} FROM latest) USING (DUID))
        SELECT INTERVAL_DATETIME, day, latest.* FROM asked
        ASOF JOIN latest ON asked.DUID = latest.DUID AND asked.BIDTYPE = latest.BIDTYPE
            AND asked.DIRECTION = latest.DIRECTION AND asked.stretch = latest.stretch
            AND INTERVAL_DATETIME >= applies_from"""


def _periods(half_hourly: str, five_minute: str) -> str:
    """The rows of a pair of tables, with the length of their periods in `minutes`. A version in both counts once.

    The table gives the length. But an older store holds both kinds in the first, and so does an export that has lost
    its table's names, so there a day that cannot be half-hourly is taken for five-minute.
    """
    return f"""
        WITH five AS NOT MATERIALIZED (FROM ({five_minute}) WHERE {_DAYS}),
        thirty AS (
            FROM (FROM ({half_hourly}) WHERE {_DAYS}) ANTI JOIN five USING (SETTLEMENTDATE, {_OFFER}, OFFERDATE)),
        lengths AS (
            SELECT SETTLEMENTDATE, if(max(coalesce(PERIODIDTO, PERIODID)) > 48
                OR SETTLEMENTDATE >= '{FIVE_MINUTE_SETTLEMENT}', 5, 30) AS minutes
            FROM ({half_hourly}) WHERE {_DAYS} GROUP BY 1)
        SELECT *, 5 AS minutes FROM five UNION ALL BY NAME FROM thirty JOIN lengths USING (SETTLEMENTDATE)"""


def _with_periods(half_hourly: str, five_minute: str) -> str:
    """`in_force`, with each version's quantities."""
    return f"""
        WITH own AS ({_periods(half_hourly, five_minute)}),
        numbered AS (
            SELECT *, ceil(date_diff('minute', day + INTERVAL 4 HOUR, INTERVAL_DATETIME) / minutes)::INT AS period
            FROM in_force, (VALUES (5), (30)) AS lengths(minutes))
        SELECT numbered.* EXCLUDE (VERSIONNO, LASTCHANGED),
            own.* EXCLUDE (SETTLEMENTDATE, {_OFFER}, OFFERDATE, minutes)
        FROM numbered JOIN own USING (SETTLEMENTDATE, {_OFFER}, OFFERDATE, minutes)
        WHERE period BETWEEN PERIODID AND coalesce(PERIODIDTO, PERIODID)
            AND (coalesce(own.VERSIONNO, 0) = 0 OR own.VERSIONNO = coalesce(numbered.VERSIONNO, own.VERSIONNO))"""


def _for_sql(wanted: pd.DataFrame) -> pd.DataFrame:
    wanted = wanted[["interval_end", "duid"]].drop_duplicates().astype({"duid": "str"})
    times = pd.DatetimeIndex(wanted["interval_end"])
    return pd.DataFrame({"INTERVAL_DATETIME": times, "day": trading_day(times), "DUID": wanted["duid"].array})


def every_unit(store: Store, times: pd.DatetimeIndex) -> pd.DataFrame:
    """Each of these `interval_end`s with each `duid` that has an offer near them."""
    tables = (f"SELECT DUID AS duid FROM {table} WHERE {_DAYS}" for table in ("BIDDAYOFFER_D", "BIDDAYOFFER"))
    duids = store.query(" UNION ".join(tables), None, **_days(span_of(times)))
    return pd.DataFrame({"interval_end": times}).merge(duids, "cross")


def unit_offers(store: Store, wanted: pd.DataFrame, markets: Sequence[str]) -> pd.DataFrame:
    """The offers of each `duid` in its `interval_end`: a row for each market and side."""
    span = span_of(wanted["interval_end"])
    chosen = f"BIDTYPE IN ({', '.join(map(repr, markets))})"
    # Reports from before mid-2024 have no DIRECTION, so one offer can be stored both with and without it.
    return store.query(
        f"""WITH in_force AS ({_in_force(f"FROM ({_PRICE_VERSIONS}) WHERE {chosen}")}),
        prices AS (
            SELECT INTERVAL_DATETIME, {_OFFER}, {_PRICES}, {_PROFILE}, false AS by_version
            FROM BIDDAYOFFER_D JOIN wanted USING (DUID) WHERE day = SETTLEMENTDATE AND {_DAYS} AND {chosen}
            UNION ALL SELECT INTERVAL_DATETIME, {_OFFER}, {_PRICES}, {_PROFILE}, true FROM in_force),
        quantities AS (
            SELECT INTERVAL_DATETIME, {_OFFER}, {_MW}, {_TRAPEZIUM}, false AS by_version
            FROM BIDPEROFFER_D SEMI JOIN wanted USING (INTERVAL_DATETIME, DUID)
            WHERE INTERVAL_DATETIME BETWEEN $first AND $last AND {chosen}
            UNION ALL SELECT INTERVAL_DATETIME, {_OFFER}, {_MW}, {_TRAPEZIUM}, true
            FROM ({_with_periods(f"FROM BIDPEROFFER WHERE {chosen}", f"FROM BIDOFFERPERIOD WHERE {chosen}")}))
        SELECT INTERVAL_DATETIME AS interval_end, DUID AS duid, BIDTYPE AS market, q.DIRECTION = 'LOAD' AS load_side,
            {_BANDS}, MAXAVAIL AS max_mw, MINIMUMLOAD AS min_load_mw, T1 AS t1, T2 AS t2, T3 AS t3, T4 AS t4,
            ENABLEMENTMIN AS enablement_min_mw, LOWBREAKPOINT AS low_breakpoint_mw,
            HIGHBREAKPOINT AS high_breakpoint_mw, ENABLEMENTMAX AS enablement_max_mw
        FROM quantities q JOIN prices p USING (INTERVAL_DATETIME, DUID, BIDTYPE)
        WHERE p.DIRECTION = q.DIRECTION OR '' IN (p.DIRECTION, q.DIRECTION)
        QUALIFY rank() OVER (PARTITION BY INTERVAL_DATETIME, DUID, BIDTYPE
            ORDER BY q.by_version, p.by_version, q.DIRECTION = '', p.DIRECTION <> q.DIRECTION) = 1
        ORDER BY INTERVAL_DATETIME, DUID, BIDTYPE, q.DIRECTION""",
        span,
        wanted=_for_sql(wanted),
        **_days(span),
    )


def energy_versions(store: Store, wanted: pd.DataFrame) -> pd.DataFrame:
    """What each version of a `duid`'s energy offer held for its `interval_end`, up to the one in force, in order.

    An offer that stood from an earlier trading day comes first, and `is_carried`. `version` counts from 1, and skips
    one whose quantities are not loaded.
    """
    span = span_of(wanted["interval_end"])
    energy = "WHERE BIDTYPE = 'ENERGY'"
    versions, own = f"FROM ({_PRICE_VERSIONS}) {energy}", f"PARTITION BY INTERVAL_DATETIME, {_OFFER}"
    return store.query(
        f"""WITH {_timed(versions)},
        used AS (
            SELECT INTERVAL_DATETIME, {_OFFER}, date_trunc('second', OFFERDATE) AS used FROM BIDPEROFFER_D
            {energy} AND INTERVAL_DATETIME BETWEEN $first AND $last),
        candidates AS (
            SELECT INTERVAL_DATETIME, day, v.*, v.SETTLEMENTDATE < day AS is_carried,
                min(v.made) FILTER (NOT is_carried) OVER ({own}) AS first_made,
                coalesce(max(v.made) FILTER (NOT is_carried AND date_trunc('second', v.OFFERDATE) = used) OVER ({own}),
                    if(f.SETTLEMENTDATE = day, f.made, '-infinity')) AS last_made
            FROM ({_in_force(versions)}) f JOIN timed v USING ({_OFFER}, stretch)
            LEFT JOIN used USING (INTERVAL_DATETIME, {_OFFER}) WHERE v.SETTLEMENTDATE <= day),
        kept AS (
            FROM candidates WHERE if(is_carried, made < coalesce(first_made, INTERVAL_DATETIME), made <= last_made)
            QUALIFY NOT is_carried
                OR row_number() OVER ({own}, is_carried ORDER BY SETTLEMENTDATE DESC, made DESC) = 1),
        in_force AS (SELECT *, row_number() OVER ({own} ORDER BY made, VERSIONNO) AS version FROM kept)
        SELECT INTERVAL_DATETIME AS interval_end, DUID AS duid, BIDTYPE AS market, DIRECTION = 'LOAD' AS load_side,
            version, made AS made_at, is_carried, REBIDEXPLANATION AS reason, {_BANDS}, MAXAVAIL AS max_mw
        FROM ({_with_periods(f"FROM BIDPEROFFER {energy}", f"FROM BIDOFFERPERIOD {energy}")})
        QUALIFY rank() OVER (PARTITION BY INTERVAL_DATETIME, DUID ORDER BY DIRECTION = '') = 1
        ORDER BY INTERVAL_DATETIME, DUID, DIRECTION, version""",
        span,
        wanted=_for_sql(wanted),
        **_days(span),
    )


def energy_offer_times(store: Store, span: Span) -> pd.DataFrame:
    """When the offer that dispatch used was made, by the `_D` tables. They keep the `reason` of one version a day."""
    return store.query(
        f"""SELECT INTERVAL_DATETIME AS interval_end, DUID AS duid, DIRECTION = 'LOAD' AS load_side,
            max(made) AS made_at, max(REBIDEXPLANATION) AS reason
        FROM (SELECT *, {_MADE} AS made FROM BIDPEROFFER_D
            WHERE BIDTYPE = 'ENERGY' AND INTERVAL_DATETIME BETWEEN $first AND $last) q
        LEFT JOIN (SELECT {_OFFER}, OFFERDATE AS made, REBIDEXPLANATION FROM BIDDAYOFFER_D) p
            USING ({_OFFER}, made)
        WHERE made < INTERVAL_DATETIME GROUP BY ALL""",
        span,
    )


def energy_band_prices(store: Store, span: Span) -> pd.DataFrame:
    """Each `duid` and `offer_price` that any version or day near a span has."""
    offers = " UNION ".join(
        f"SELECT DUID, {_PRICES} FROM {table} WHERE {_DAYS} AND BIDTYPE = 'ENERGY'"
        for table in ("BIDDAYOFFER_D", "BIDDAYOFFER")
    )
    distinct = (
        f"SELECT DISTINCT DUID AS duid, offer_price FROM ({offers}) UNPIVOT (offer_price FOR band IN ({_PRICES}))"
    )
    return store.query(distinct, None, **_days(span))


def intervals_with_offers(store: Store, span: Span) -> pd.DatetimeIndex:
    """Those that have both prices and quantities, for some unit."""
    return store.times(
        f"""WITH times AS (
            SELECT INTERVAL_DATETIME AS t FROM BIDPEROFFER_D WHERE t BETWEEN $first AND $last
            UNION SELECT SETTLEMENTDATE + INTERVAL 4 HOUR + to_minutes(5 * n)
            FROM (SELECT SETTLEMENTDATE FROM BIDPEROFFER WHERE {_DAYS}
                UNION SELECT SETTLEMENTDATE FROM BIDOFFERPERIOD WHERE {_DAYS}), range(1, 289) AS numbers(n))
        FROM times WHERE t BETWEEN $first AND $last AND (t - INTERVAL 245 MINUTE)::DATE IN (
            SELECT SETTLEMENTDATE FROM BIDDAYOFFER_D WHERE {_DAYS}
            UNION SELECT SETTLEMENTDATE FROM BIDDAYOFFER WHERE {_DAYS})""",
        span,
        **_days(span),
    )


def link_offers(store: Store, times: pd.DatetimeIndex) -> pd.DataFrame:
    """Market links' offers in these intervals, by `link_id`, which stands for one direction of a link."""
    as_a_unit = "SELECT *, LINKID AS DUID, 'ENERGY' AS BIDTYPE, '' AS DIRECTION"
    days = _days(span_of(times))
    ids = store.query(f"SELECT DISTINCT LINKID AS duid FROM MNSP_DAYOFFER WHERE {_DAYS}", None, **days)
    return store.query(
        f"""WITH in_force AS ({_in_force(f"{as_a_unit}, NULL::TIMESTAMP AS FIRSTDISPATCH FROM MNSP_DAYOFFER")})
        SELECT INTERVAL_DATETIME AS interval_end, DUID AS link_id, {_BANDS}, MAXAVAIL AS max_mw
        FROM ({_with_periods(f"{as_a_unit} FROM MNSP_PEROFFER", f"{as_a_unit} FROM MNSP_BIDOFFERPERIOD")})
        ORDER BY 1, 2""",
        None,
        wanted=_for_sql(pd.DataFrame({"interval_end": times}).merge(ids, "cross")),
        **days,
    )
