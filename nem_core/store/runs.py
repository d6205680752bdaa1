"""The two runs of an intervention, side by side, for units and for links."""

import pandas as pd

from nem_core.market import INTERVAL, Span
from nem_core.store.database import Store
from nem_core.store.sql import IN_SPAN

_UNITS = "SELECT *, DUID AS subject, INITIALMW AS start_mw, TOTALCLEARED AS target_mw FROM DISPATCHLOAD"
_LINKS = """SELECT *, INTERCONNECTORID AS subject, METEREDMWFLOW AS start_mw, MWFLOW AS target_mw,
    NULL::DOUBLE AS AVAILABILITY, NULL::DOUBLE AS RAMPUPRATE, NULL::DOUBLE AS RAMPDOWNRATE
    FROM DISPATCHINTERCONNECTORRES"""
_PRICING, _TARGET = f"{IN_SPAN} AND INTERVENTION = 0", f"{IN_SPAN} AND INTERVENTION = 1"
_KINDS = {"unit": _UNITS, "link": _LINKS}


def starts(store: Store, span: Span) -> pd.DataFrame:
    """Where the pricing run started from, the meter, and the pricing run's target in the interval before."""

    def of(kind: str, rows: str) -> str:
        return f"""SELECT '{kind}' AS kind, t.SETTLEMENTDATE AS interval_end, t.subject, p.start_mw,
                t.start_mw AS metered_mw, before.target_mw AS previous_target_mw,
                before.subject NOTNULL AS has_previous,
                t.SETTLEMENTDATE - INTERVAL 5 MINUTE IN (SELECT SETTLEMENTDATE FROM target_{kind}) AS continues,
                t.AVAILABILITY AS available_mw, t.RAMPUPRATE AS up_mw_per_hour, t.RAMPDOWNRATE AS down_mw_per_hour
            FROM target_{kind} t JOIN ({rows} WHERE {_PRICING}) p USING (SETTLEMENTDATE, subject)
            LEFT JOIN ({rows} WHERE {_PRICING}) before
                ON before.subject = t.subject AND before.SETTLEMENTDATE = t.SETTLEMENTDATE - INTERVAL 5 MINUTE
            WHERE t.SETTLEMENTDATE > $first"""

    targets = ", ".join(f"target_{kind} AS ({rows} WHERE {_TARGET})" for kind, rows in _KINDS.items())
    both = " UNION ALL ".join(of(kind, rows) for kind, rows in _KINDS.items())
    return store.query(f"WITH {targets} {both}", span.widened(INTERVAL))


def intervened(store: Store, span: Span) -> pd.DatetimeIndex:
    """The intervals in which some unit or link has a target run."""
    both = " UNION ".join(f"SELECT SETTLEMENTDATE FROM ({rows} WHERE {_TARGET})" for rows in _KINDS.values())
    return store.times(both, span)


def _paired(rows: str) -> str:
    return f"""SELECT SETTLEMENTDATE AS interval_end, subject,
            max(target_mw) FILTER (INTERVENTION = 0) AS pricing_run_mw,
            max(target_mw) FILTER (INTERVENTION = 1) AS target_run_mw, target_run_mw - pricing_run_mw AS drift_mw
        FROM ({rows}) WHERE {IN_SPAN} AND SETTLEMENTDATE IN (SELECT SETTLEMENTDATE FROM ({rows} WHERE {_TARGET}))
        GROUP BY 1, 2 HAVING drift_mw NOTNULL"""


def drifts(store: Store, span: Span, least_mw: float) -> pd.DataFrame:
    """Each unit and link whose two targets ever differed by so much: from when, for how long, and how far."""
    both = " UNION ALL ".join(f"SELECT '{kind}' AS kind, * FROM ({_paired(rows)})" for kind, rows in _KINDS.items())
    return store.query(
        f"""SELECT subject, kind, min(interval_end) AS first_apart, count(*) AS intervals_apart,
            arg_max(interval_end, (abs(drift_mw), interval_end)) AS furthest_at,
            arg_max(drift_mw, (abs(drift_mw), interval_end)) AS furthest_mw
        FROM ({both}) WHERE abs(drift_mw) >= $least GROUP BY ALL ORDER BY sum(abs(drift_mw)) DESC, 1""",
        span,
        least=least_mw,
    )


def targets(store: Store, span: Span, subject: str) -> pd.DataFrame:
    both = " UNION ALL ".join(map(_paired, _KINDS.values()))
    return store.query(
        f"SELECT interval_end, pricing_run_mw, target_run_mw FROM ({both}) WHERE subject = $subject ORDER BY 1",
        span,
        subject=subject,
    )
