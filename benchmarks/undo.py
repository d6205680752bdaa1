"""An hour of the whole market replayed, with one thing undone."""

from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.loading import AEMO
from benchmarks.measuring import seconds, tell
from nem_core.ingest import load
from nem_core.market import INTERVAL, Span
from nem_core.store import Store
from nem_core.studies.events.undo import MovedLimit, Rebid, Undone, undo

AT = pd.Timestamp("2019-01-10 12:05")
HOUR = Span(AT, AT + 11 * INTERVAL)
REBID = Rebid("BW01", pd.Timestamp("2019-01-10 11:30"))
_BY_INTERVAL = ("DISPATCHLOAD", "DISPATCHREGIONSUM", "DISPATCHCONSTRAINT", "DISPATCHINTERCONNECTORRES", "DISPATCHPRICE")


def hour_store(folder: Path) -> Store:
    """The one real interval that has every input, twelve times over. REBID takes 300 MW from the unit's first band."""
    store = Store(folder / "hour.duckdb")
    if store.exists():
        return store
    load(AEMO / "snapshots" / "2019-01-10", store)
    with store.writing() as db:
        for table, time in (
            dict.fromkeys(_BY_INTERVAL, "SETTLEMENTDATE") | {"BIDPEROFFER_D": "INTERVAL_DATETIME"}
        ).items():
            db.execute(f"""INSERT INTO {table} SELECT t.* REPLACE ({time} + to_minutes(5 * n) AS {time})
                FROM {table} t, range(1, 12) AS steps(n) WHERE {time} = '{AT}'""")
        own = f"WHERE DUID = '{REBID.duid}' AND BIDTYPE = 'ENERGY'"
        for made_at, more_mw in ((pd.Timestamp("2019-01-09 10:00"), 300), (REBID.made_at, 0)):
            made = f"TIMESTAMP '{made_at}' AS OFFERDATE"
            db.execute(f"INSERT INTO BIDDAYOFFER BY NAME SELECT * REPLACE ({made}) FROM BIDDAYOFFER_D {own}")
            db.execute(f"""INSERT INTO BIDPEROFFER BY NAME
                SELECT * EXCLUDE (INTERVAL_DATETIME, VERSIONNO)
                    REPLACE ({made}, BANDAVAIL1 + {more_mw} AS BANDAVAIL1, MAXAVAIL + {more_mw} AS MAXAVAIL),
                    TIMESTAMP '2019-01-10' AS SETTLEMENTDATE, 1 AS PERIODID, 48 AS PERIODIDTO
                FROM BIDPEROFFER_D {own} AND INTERVAL_DATETIME = '{AT}'""")
    return store


def replay(store: Store, undone: Undone) -> pd.DataFrame:
    with store.reading():
        return undo(store, HOUR, "NSW1", undone)


def undone_hour(folder: Path) -> None:
    if not AEMO.exists():
        print("| An hour with one thing undone | skipped: no ../shared/aemo | |")
        return
    store = hour_store(folder)
    for what, undone in (("rebid", REBID), ("limit", MovedLimit("N^^V_NIL_1", 2000.0))):
        tell(
            f"An hour of the real interval, with a {what} undone",
            seconds(partial(replay, store, undone), 3),
            "s",
            most=3,
        )
