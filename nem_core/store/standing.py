"""Standing data about links and price limits. Of several versions from one date, the last holds."""

import pandas as pd

from nem_core.market import ENERGY, FCAS
from nem_core.store.database import Store


def _latest(*identity: str) -> str:
    return f"QUALIFY VERSIONNO = max(VERSIONNO) OVER (PARTITION BY {', '.join((*identity, 'EFFECTIVEDATE'))})"


def price_limits(store: Store) -> pd.DataFrame:
    return store.query(f"""
        SELECT EFFECTIVEDATE AS effective_from, VOLL AS market_cap, MARKETPRICEFLOOR AS market_floor,
            ADMINISTERED_PRICE_THRESHOLD AS threshold
        FROM MARKET_PRICE_THRESHOLDS {_latest()}""")


def declared_periods(store: Store) -> pd.DataFrame:
    """One row for each region and market of each declared administered price period."""
    markets = " UNION ALL ".join(
        f"SELECT APEVENTID, REGIONID, '{market}' AS market FROM APEVENTREGION WHERE {market}APFLAG = 1"
        for market in (ENERGY, *FCAS)
    )
    return store.query(f"""
        SELECT REGIONID AS region, market, EFFECTIVEFROMINTERVAL AS first_interval, EFFECTIVETOINTERVAL AS last_interval
        FROM APEVENT JOIN ({markets}) USING (APEVENTID) WHERE first_interval IS NOT NULL ORDER BY 3, 1, 2""")


def link_ends(store: Store) -> pd.DataFrame:
    return store.query("""
        SELECT INTERCONNECTORID AS interconnector, REGIONFROM AS from_region, REGIONTO AS to_region
        FROM INTERCONNECTOR WHERE REGIONFROM IS NOT NULL AND REGIONTO IS NOT NULL""")


def link_versions(store: Store) -> pd.DataFrame:
    """Each link's dated status, loss share and loss equation, with its demand terms and breakpoints as lists."""
    version = "INTERCONNECTORID, EFFECTIVEDATE"
    return store.query(f"""
        SELECT INTERCONNECTORID AS interconnector, EFFECTIVEDATE AS effective_from,
            (ICTYPE = 'REGULATED')::DOUBLE AS regulated, FROMREGIONLOSSSHARE AS loss_share,
            LOSSCONSTANT AS constant, LOSSFLOWCOEFFICIENT AS flow_coefficient,
            -IMPORTLIMIT AS min_mw, EXPORTLIMIT AS max_mw,
            coalesce(regions, []) AS regions, coalesce(coefficients, []) AS coefficients,
            coalesce(breakpoints_mw, []) AS breakpoints_mw
        FROM (FROM INTERCONNECTORCONSTRAINT {_latest("INTERCONNECTORID")})
        LEFT JOIN (
            SELECT {version}, list(REGIONID ORDER BY REGIONID) AS regions,
                list(DEMANDCOEFFICIENT ORDER BY REGIONID) AS coefficients
            FROM (FROM LOSSFACTORMODEL WHERE DEMANDCOEFFICIENT IS NOT NULL {_latest("INTERCONNECTORID")}) GROUP BY ALL
        ) USING ({version})
        LEFT JOIN (
            SELECT {version}, list_sort(list(DISTINCT MWBREAKPOINT)) AS breakpoints_mw
            FROM (FROM LOSSMODEL WHERE MWBREAKPOINT IS NOT NULL {_latest("INTERCONNECTORID")}) GROUP BY ALL
        ) USING ({version})
        ORDER BY 1, 2""")


def terminal_versions(store: Store) -> pd.DataFrame:
    """Each market link's dated terminal loss factors, for flow from each of its regions."""
    return store.query(f"""
        SELECT INTERCONNECTORID AS interconnector, FROMREGION AS from_region, EFFECTIVEDATE AS effective_from,
            FROM_REGION_TLF AS sending_mlf, TO_REGION_TLF AS receiving_mlf
        FROM MNSP_INTERCONNECTOR {_latest("INTERCONNECTORID", "FROMREGION")} ORDER BY effective_from""")


def link_ids(store: Store) -> pd.DataFrame:
    """The id under which a market link offers each direction."""
    return store.query("""
        SELECT LINKID AS link_id, INTERCONNECTORID AS interconnector, FROMREGION AS sender FROM MNSP_INTERCONNECTOR
        WHERE INTERCONNECTORID NOTNULL AND FROMREGION NOTNULL ORDER BY EFFECTIVEDATE, VERSIONNO""")
