"""The terms on a constraint's left-hand side: published where its equation is loaded, and otherwise inferred."""

import numpy as np
import pandas as pd

from nem_core.market import ENERGY, Span
from nem_core.rules.constraints import Source
from nem_core.rules.mispricing.attribution import Attribution
from nem_core.store import Store, constraints, units
from nem_core.studies.mispricing import causes
from nem_core.studies.prices.congestion import link_attribution

_COLUMNS = ["term", "kind", "market", "coefficient", "source"]


def terms(store: Store, span: Span, constraint: str, at: pd.Timestamp) -> pd.DataFrame:
    """Those of the version that was used `at`, links first. `span` is the month to infer from."""
    rows = _published(store, at, constraint)
    if rows.empty:
        of_links = _inferred(link_attribution(store, span), constraint, at).assign(kind="link")
        rows = pd.concat([of_links, _inferred(causes.attribution(store, span), constraint, at).assign(kind="unit")])
    rows = rows.assign(size=rows["coefficient"].abs()).sort_values(["kind", "size"], ascending=[True, False])
    return rows[_COLUMNS].reset_index(drop=True)


def _published(store: Store, at: pd.Timestamp, constraint: str) -> pd.DataFrame:
    rows = constraints.published_terms(store, at, constraint)
    register = units.register(store).dated
    in_force = register.loc[(register["start"] < at) & (at <= register["end"]), ["connection_point", "duid"]]
    rows = rows.merge(in_force.rename(columns={"connection_point": "subject"}), "left", "subject")
    kind = rows["kind"].replace({"point": "connection point"})
    return rows.assign(
        term=rows["duid"].fillna(rows["subject"]),
        kind=kind.mask(rows["duid"].notna(), "unit"),
        market=rows["market"].fillna(ENERGY),
        source=Source.PUBLISHED.value,
    )


def _inferred(found: Attribution, constraint: str, at: pd.Timestamp) -> pd.DataFrame:
    versions = np.flatnonzero(found.constraints == constraint)
    coefficients = np.zeros(len(found.duids))
    if len(versions):
        bound = found.marginal_values[:, versions].tocoo()
        nearest = np.abs(found.times[bound.row] - at).argmin()
        coefficients = found.coefficients[versions[bound.col[nearest]]]
    rows = pd.DataFrame({"term": found.duids, "market": ENERGY, "coefficient": coefficients})
    return rows[rows["coefficient"] != 0].assign(source=Source.INFERRED.value)
