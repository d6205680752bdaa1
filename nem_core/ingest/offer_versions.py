"""Checking the keys of offers under a plain header, and what it means when one repeats.

AEMO's `_D` tables have one row for each. A second row is another version, or the other side of a battery's offer.
"""

from collections.abc import Iterable

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nem_core.errors import InputError
from nem_core.ingest.headers import plain
from nem_core.ingest.outcome import Notes
from nem_core.ingest.rows import Origin
from nem_core.market import BAND_MW, BAND_PRICES, ENERGY, FCAS
from nem_core.tables import TABLES, Table

_TWO_SIDED_FROM = pd.Timestamp("2024-06-03")  # since when one DUID can both offer to sell and bid to buy
_DAILY, _BY_INTERVAL = TABLES["BIDDAYOFFER_D"], TABLES["BIDPEROFFER_D"]
_LABELS = {"BIDTYPE": {ENERGY, *FCAS}, "DIRECTION": {"GEN", "LOAD", "BIDIRECTIONAL", ""}}


def has_every_version(table: Table, origin: Origin, batches: Iterable[pa.RecordBatch]) -> bool:
    """Whether rows that look like BIDDAYOFFER_D's are BIDDAYOFFER's, which has the same columns."""
    # Joined to quantities, each day's prices repeat with the OFFERDATE of every interval.
    if table is not _DAILY or _BY_INTERVAL in origin.layout.tables:
        return False
    versions = pd.concat(batch.select([*table.key, "OFFERDATE"]).to_pandas() for batch in batches).drop_duplicates()
    return bool(versions["OFFERDATE"].notna().all() and versions.duplicated(list(table.key)).any())


def check_direction(
    table: Table, origin: Origin, batches: Iterable[pa.RecordBatch], last: pd.Timestamp, notes: Notes
) -> None:
    """Without DIRECTION, a battery's bid to charge would pass for a later version of its offer to sell."""
    if "DIRECTION" not in table.key or "DIRECTION" in origin.layout.positions(table) or last < _TWO_SIDED_FROM:
        return
    is_one_a_key = table is _BY_INTERVAL or (table is _DAILY and plain(table.name) in plain(str(origin.file)))
    for batch in batches if is_one_a_key else ():
        rivals = _rivals(table, batch)
        if len(rivals := rivals[rivals[table.time] >= _TWO_SIDED_FROM]):
            raise InputError(
                f"{origin.file}: {rivals['DUID'].iloc[0]} has two offers for {rivals[table.time].iloc[0]}, and no "
                "DIRECTION column says whether one is a battery's bid to charge. Export the file with that column."
            )
    notes.warn(
        "direction",
        f"{origin.file}: it has no DIRECTION column, so a battery's bid to charge would be read as an offer to sell. "
        "If it holds any battery's offers, export it with that column.",
    )


def check_labels(table: Table, origin: Origin, batches: Iterable[pa.RecordBatch], notes: Notes) -> None:
    """An offer under a market or a side that AEMO does not have would be passed over, or taken for selling."""
    if "DIRECTION" not in table.key:
        return
    for batch in batches:
        for column, known in _LABELS.items():
            if unknown := set(pc.unique(batch[column]).to_pylist()) - known:
                choices = ", ".join(sorted(known - {""}))
                notes.warn(
                    column, f"{origin.file}: {column} {min(unknown)[:30]!r} is not one of {choices}. Correct it."
                )
                return


def doubt(table: Table, batches: Iterable[pa.RecordBatch]) -> str | None:
    """The latest version of an interval's quantities holds, so none may have been made after that interval."""
    for batch in batches if table is _BY_INTERVAL else ():
        if pc.any(pc.greater(batch["OFFERDATE"], batch["INTERVAL_DATETIME"])).as_py():
            rivals = _rivals(table, batch)
            if (rivals["OFFERDATE"] > rivals["INTERVAL_DATETIME"]).any():
                return (
                    f"It was not read as {table.name}, because it has several versions of an offer for one interval, "
                    "some made after it. Keep only the version in force, or load BIDDAYOFFER and BIDOFFERPERIOD."
                )
    return None


def _rivals(table: Table, batch: pa.RecordBatch) -> pd.DataFrame:
    """The rows that share a key with one whose bands differ."""
    key, bands = list(table.key), [name for name in (*BAND_PRICES, *BAND_MW) if name in table.values]
    rows: pd.DataFrame = batch.select([*key, *bands, "OFFERDATE"]).to_pandas()
    rows = rows[rows.duplicated(key, keep=False)].drop_duplicates([*key, *bands])
    return rows[rows.duplicated(key, keep=False)]
