"""What held each link that AEMO's adjustments do not account for: FCAS constraints, or its own capacity."""

import pandas as pd

from nem_core.market import span_of
from nem_core.rules.constraints import NOT_NETWORK_PREFIXES, Source, contribution
from nem_core.rules.prices.separation import CENT_ROUNDING, Hold, congestion_part
from nem_core.store import Store, constraints
from nem_core.studies.prices import words

_KEY = ["interval_end", "interconnector"]
COLUMNS = [*_KEY, "constraint", "contribution", "source"]


def held_parts(store: Store, links: pd.DataFrame) -> pd.DataFrame:
    """The remainder of each separation row that has a `hold`, by constraint, largest first.

    Several FCAS constraints usually bind together, and each with a loaded equation has its own part. The rest goes
    to the limit's holder as a mere name (`AT_ITS_LIMIT`), or is unexplained if the holder's own part is known.
    """
    held = links[links["hold"].notna()]
    terms = constraints.binding_link_terms(store, span_of(held["interval_end"]), NOT_NETWORK_PREFIXES)
    terms = terms.merge(held[[*_KEY, "held_by"]], on=_KEY)
    terms["contribution"] = congestion_part(contribution(terms["coefficient"], terms["marginal_value"]))
    held = held.set_index(_KEY)
    rest = held["remainder"] - terms.groupby(_KEY)["contribution"].sum().reindex(held.index, fill_value=0)
    has_own_part = held.index.isin(terms[terms["constraint"] == terms["held_by"]].set_index(_KEY).index)
    rests = held.assign(
        constraint=held["held_by"].mask(held["hold"] == Hold.CAPACITY, words.OWN_CAPACITY).mask(has_own_part),
        contribution=rest,
        source=pd.Series(words.AT_ITS_LIMIT, held.index, "str").mask(has_own_part, Source.UNEXPLAINED.value),
    )
    rests = rests[rest.abs() > CENT_ROUNDING + held["rounding"]].reset_index()
    rows = pd.concat([terms.assign(source=Source.PUBLISHED.value)[COLUMNS], rests[COLUMNS]])
    return rows.sort_values("contribution", key=abs, ascending=False).sort_values(_KEY, ignore_index=True)
