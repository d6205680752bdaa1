"""Most offers stand for hours, so a long range need read only a small part of them."""

import pandas as pd

from nem_core.market import BAND_MW, span_of, trading_day
from nem_core.store.database import Store


def distinct_offers(store: Store, times: pd.DatetimeIndex, duids: list[str]) -> pd.DataFrame:
    """Each `duid` and `interval_end` whose energy offer must be read, with all the `intervals` that it stands for.

    Those share their MW, their trading day and so their prices, and their date and so their entry in the register.
    An offer that the `_D` tables lack stands only for itself.
    """
    return store.query(
        f"""WITH priced AS (
            SELECT DISTINCT SETTLEMENTDATE AS day, DUID FROM BIDDAYOFFER_D
            WHERE BIDTYPE = 'ENERGY' AND SETTLEMENTDATE IN (SELECT day FROM times)),
        contents AS (
            SELECT INTERVAL_DATETIME AS t, DUID, sum(hash(DIRECTION, MAXAVAIL, {", ".join(BAND_MW)})) AS content
            FROM BIDPEROFFER_D WHERE BIDTYPE = 'ENERGY' AND t BETWEEN $first AND $last GROUP BY ALL)
        SELECT min(t) AS interval_end, DUID AS duid, list(t) AS intervals
        FROM times CROSS JOIN (SELECT unnest($duids::VARCHAR[]) AS DUID)
        LEFT JOIN contents USING (t, DUID) LEFT JOIN priced USING (day, DUID)
        GROUP BY DUID, day, (t - INTERVAL 5 MINUTE)::DATE, content,
            if(content IS NULL OR priced.DUID IS NULL, t, NULL)""",
        span_of(times),
        times=pd.DataFrame({"t": times, "day": trading_day(times)}),
        duids=duids,
    )
