"""Constraint results and the equations behind them."""

import pandas as pd

from nem_core.market import Run, Span, span_of
from nem_core.rules.constraints import FIXED_LOADING_PREFIX
from nem_core.store.database import Store
from nem_core.store.sql import ENTRIES, IN_SPAN, in_run

_PHYSICAL = f"DISPATCHCONSTRAINT WHERE {in_run('DISPATCHCONSTRAINT', Run.PHYSICAL)}"
_ON_VERSION = "USING (GENCONID, EFFECTIVEDATE, VERSIONNO)"
NAMED_VERSION = "GENCONID AS \"constraint\", concat(EFFECTIVEDATE, ' v', VERSIONNO) AS version"
_LACKS_VERSION = "(GENCONID_EFFECTIVEDATE IS NULL OR GENCONID_VERSIONNO IS NULL)"
_PRICING_RUN = f"DISPATCHCONSTRAINT WHERE {IN_SPAN} AND INTERVENTION = 0"
_BINDING_IN_PRICING_RUN = f"{_PRICING_RUN} AND MARGINALVALUE <> 0"
_EQUATION = "concat_ws(' ', GENCONID, EFFECTIVEDATE, VERSIONNO) AS equation"
EQUATION_TABLES = ("GENCONDATA", "SPDCONNECTIONPOINTCONSTRAINT", "SPDINTERCONNECTORCONSTRAINT", "SPDREGIONCONSTRAINT")


def _versioned(results: str) -> str:
    """Rows of DISPATCHCONSTRAINT with the key of their equation. One that names no version gets the one in force."""
    loaded = " UNION ".join(f"SELECT GENCONID, EFFECTIVEDATE, VERSIONNO FROM {table}" for table in EQUATION_TABLES)
    columns = "SETTLEMENTDATE, INTERVENTION, RHS, MARGINALVALUE, CONSTRAINTID AS GENCONID"
    return f"""
        SELECT {columns}, GENCONID_EFFECTIVEDATE AS EFFECTIVEDATE, GENCONID_VERSIONNO AS VERSIONNO
        FROM {results} AND NOT {_LACKS_VERSION}
        UNION ALL
        SELECT {columns}, coalesce(GENCONID_EFFECTIVEDATE, newest.EFFECTIVEDATE),
            coalesce(GENCONID_VERSIONNO, newest.VERSIONNO)
        FROM (FROM {results} AND {_LACKS_VERSION}) result
        ASOF LEFT JOIN (SELECT GENCONID, EFFECTIVEDATE, max(VERSIONNO) AS VERSIONNO FROM ({loaded}) GROUP BY ALL) newest
            ON result.CONSTRAINTID = newest.GENCONID
            AND coalesce(GENCONID_EFFECTIVEDATE, SETTLEMENTDATE - INTERVAL 5 MINUTE) >= newest.EFFECTIVEDATE"""


def binding(store: Store, span: Span) -> pd.DataFrame:
    """Non-zero marginal values of the target run, which is the run that local prices follow."""
    return store.query(
        f"""WITH pricing_run AS (
            SELECT SETTLEMENTDATE, CONSTRAINTID AS GENCONID, MARGINALVALUE AS pricing_run_value, true AS listed
            FROM DISPATCHCONSTRAINT WHERE {in_run("DISPATCHCONSTRAINT", Run.PRICING)} AND SETTLEMENTDATE IN (
                SELECT SETTLEMENTDATE FROM DISPATCHCONSTRAINT WHERE {in_run("DISPATCHCONSTRAINT", Run.TARGET)}))
        SELECT SETTLEMENTDATE AS interval_end, {NAMED_VERSION}, MARGINALVALUE AS marginal_value,
            INTERVENTION = 1 AND coalesce(pricing_run_value, 0) = 0 AS binds_only_in_target_run,
            listed IS NULL AND SETTLEMENTDATE IN (SELECT SETTLEMENTDATE FROM pricing_run) AS absent_from_pricing_run
        FROM ({_versioned(f"{_PHYSICAL} AND MARGINALVALUE <> 0")})
        LEFT JOIN pricing_run USING (SETTLEMENTDATE, GENCONID) ORDER BY 1, 2""",
        span,
    )


def loaded_span(store: Store) -> Span:
    ends = store.query("SELECT min(SETTLEMENTDATE) AS first, max(SETTLEMENTDATE) AS last FROM DISPATCHCONSTRAINT")
    return span_of(ends.iloc[0].dropna())


def solved_intervals(store: Store, span: Span) -> pd.DatetimeIndex:
    """Those with marginal values. An export may have the limits alone, which do not say that nothing bound."""
    return store.times(f"SELECT SETTLEMENTDATE FROM DISPATCHCONSTRAINT WHERE {IN_SPAN} AND MARGINALVALUE NOTNULL", span)


def intervals_without_versions(store: Store, span: Span) -> pd.DatetimeIndex:
    """The intervals in which some binding constraint does not say which version of its equation it used."""
    unnamed = f"MARGINALVALUE <> 0 AND {_LACKS_VERSION} AND NOT starts_with(CONSTRAINTID, '{FIXED_LOADING_PREFIX}')"
    return store.times(f"SELECT SETTLEMENTDATE FROM {_PHYSICAL} AND {unnamed}", span)


def scheduled_units_at(store: Store, span: Span, connection_points: list[str]) -> list[str]:
    """The units at these connection points that can have a local price, which a non-scheduled unit cannot."""
    rows = store.query(
        f"""SELECT DISTINCT DUID FROM {ENTRIES}
        WHERE CONNECTIONPOINTID IN (SELECT unnest($points::VARCHAR[])) AND START_DATE < $last AND ends >= $first
            AND upper(coalesce(SCHEDULE_TYPE, '')) NOT LIKE 'NON%'""",
        span,
        points=connection_points,
    )
    return list(rows["DUID"])


def marginal_values(store: Store, span: Span, constraint: str) -> pd.DataFrame:
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, MARGINALVALUE AS marginal_value, LHS AS lhs, RHS AS rhs
        FROM {_PHYSICAL} AND CONSTRAINTID = $constraint ORDER BY 1""",
        span,
        constraint=constraint,
    )


def strongest_first(store: Store, span: Span) -> list[str]:
    """The constraints that bound, by the sum of their marginal values' sizes."""
    order = "ORDER BY sum(abs(MARGINALVALUE)) DESC, 1"
    rows = store.query(f"SELECT CONSTRAINTID FROM {_PHYSICAL} AND MARGINALVALUE <> 0 GROUP BY 1 {order}", span)
    return list(rows["CONSTRAINTID"])


def descriptions(store: Store, constraints: list[str]) -> pd.DataFrame:
    """The newest that GENCONDATA has of each, by constraint."""
    return store.query(
        """SELECT GENCONID AS "constraint", arg_max(DESCRIPTION, (EFFECTIVEDATE, VERSIONNO)) AS description,
            arg_max(LIMITTYPE, (EFFECTIVEDATE, VERSIONNO)) AS limit_type
        FROM GENCONDATA WHERE GENCONID IN (SELECT unnest($constraints::VARCHAR[])) GROUP BY 1""",
        constraints=constraints,
    ).set_index("constraint")


def link_coefficients(store: Store, constraints: list[str]) -> pd.DataFrame:
    """As `energy_coefficients`, with each link in place of a connection point."""
    return store.query(
        f"""SELECT {NAMED_VERSION}, INTERCONNECTORID AS connection_point, FACTOR AS coefficient
        FROM SPDINTERCONNECTORCONSTRAINT WHERE GENCONID IN (SELECT unnest($constraints::VARCHAR[]))""",
        constraints=constraints,
    )


def binding_link_terms(store: Store, span: Span, prefixes: tuple[str, ...]) -> pd.DataFrame:
    """Each link's published term in the pricing run's binding constraints whose ids begin in one of some ways."""
    begins = " OR ".join(f"starts_with(CONSTRAINTID, '{prefix}')" for prefix in prefixes)
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, INTERCONNECTORID AS interconnector, GENCONID AS "constraint",
            FACTOR AS coefficient, MARGINALVALUE AS marginal_value
        FROM ({_versioned(f"{_BINDING_IN_PRICING_RUN} AND ({begins})")}) JOIN SPDINTERCONNECTORCONSTRAINT {_ON_VERSION}
        WHERE FACTOR <> 0 ORDER BY ALL""",
        span,
    )


def published_terms(store: Store, at: pd.Timestamp, constraint: str) -> pd.DataFrame:
    """The left-hand side of the version that one interval used, where its equation is loaded."""
    results = "DISPATCHCONSTRAINT WHERE SETTLEMENTDATE = $at AND CONSTRAINTID = $constraint"
    return store.query(_terms(results), at=at, constraint=constraint).drop(columns="equation")


def energy_coefficients(store: Store, constraints: list[str]) -> pd.DataFrame:
    """Published coefficients of every loaded version. A version with no energy term has one row of zeros."""
    return store.query(
        f"""SELECT {NAMED_VERSION}, CONNECTIONPOINTID AS connection_point,
            coalesce(sum(FACTOR) FILTER (BIDTYPE = 'ENERGY'), 0) AS coefficient
        FROM SPDCONNECTIONPOINTCONSTRAINT WHERE GENCONID IN (SELECT unnest($constraints::VARCHAR[])) GROUP BY ALL""",
        constraints=constraints,
    )


def invoked(store: Store, span: Span) -> pd.DataFrame:
    """The pricing run's constraints, without their results. `equation` names the constraint and its version."""
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, GENCONID AS "constraint", {_EQUATION}, RHS AS rhs,
            CONSTRAINTTYPE AS sense, GENERICCONSTRAINTWEIGHT AS weight
        FROM ({_versioned(_PRICING_RUN)})
        LEFT JOIN GENCONDATA {_ON_VERSION} ORDER BY 1, 2""",
        span,
    )


def invoked_terms(store: Store, span: Span) -> pd.DataFrame:
    """The left-hand sides of those constraints."""
    return store.query(_terms(_PRICING_RUN), span)


def _terms(results: str) -> str:
    return f"""SELECT GENCONID AS "constraint", kind, subject, market, FACTOR AS coefficient, {_EQUATION} FROM (
            SELECT *, 'point' AS kind, CONNECTIONPOINTID AS subject, BIDTYPE AS market FROM SPDCONNECTIONPOINTCONSTRAINT
            UNION ALL BY NAME
            SELECT *, 'region' AS kind, REGIONID AS subject, BIDTYPE AS market FROM SPDREGIONCONSTRAINT
            UNION ALL BY NAME
            SELECT *, 'link' AS kind, INTERCONNECTORID AS subject FROM SPDINTERCONNECTORCONSTRAINT
        ) SEMI JOIN ({_versioned(results)}) {_ON_VERSION}
        WHERE FACTOR IS NOT NULL ORDER BY ALL"""


def binding_in_pricing_run(store: Store, span: Span) -> pd.DataFrame:
    return store.query(
        f"""SELECT SETTLEMENTDATE AS interval_end, {NAMED_VERSION}, MARGINALVALUE AS marginal_value
        FROM ({_versioned(_BINDING_IN_PRICING_RUN)}) ORDER BY 1, abs(MARGINALVALUE) DESC, 2""",
        span,
    )


def in_one_run_only(store: Store, span: Span) -> pd.DataFrame:
    """Constraints that one run of an intervention had and the other lacked, or that bound in only one."""
    return store.query(
        f"""WITH paired AS (
            SELECT SETTLEMENTDATE, CONSTRAINTID, count(*) AS runs, max(INTERVENTION) AS present_in,
                count(*) FILTER (MARGINALVALUE <> 0) AS binding,
                max(INTERVENTION) FILTER (MARGINALVALUE <> 0) AS binds_in
            FROM DISPATCHCONSTRAINT WHERE {IN_SPAN}
                AND SETTLEMENTDATE IN (
                    SELECT SETTLEMENTDATE FROM DISPATCHCONSTRAINT WHERE {IN_SPAN}
                    GROUP BY 1 HAVING min(INTERVENTION) < max(INTERVENTION))
            GROUP BY ALL)
        SELECT CONSTRAINTID AS "constraint", CASE WHEN runs = 1 THEN 'present' ELSE 'binding' END AS difference,
            if(if(runs = 1, present_in, binds_in) = 1, 'target run', 'pricing run') AS only_in,
            count(*) AS intervals
        FROM paired WHERE runs = 1 OR binding = 1 GROUP BY ALL ORDER BY 2 DESC, 4 DESC, 1""",
        span,
    )


def before_and_at(store: Store, before: pd.Timestamp, at: pd.Timestamp) -> pd.DataFrame:
    """The constraints that bind in the pricing run `at`, with their results `before`: blank if not then invoked."""
    return store.query(
        f"""SELECT CONSTRAINTID AS "constraint", old.RHS AS rhs_before, new.RHS AS rhs,
            old.MARGINALVALUE AS marginal_value_before, new.MARGINALVALUE AS marginal_value,
            old.SETTLEMENTDATE NOTNULL AS was_invoked
        FROM (FROM {_BINDING_IN_PRICING_RUN}) new
        LEFT JOIN (FROM DISPATCHCONSTRAINT WHERE SETTLEMENTDATE = $before AND INTERVENTION = 0) old USING (CONSTRAINTID)
        ORDER BY abs(new.MARGINALVALUE) DESC, 1""",
        Span(at, at),
        before=before,
    )
