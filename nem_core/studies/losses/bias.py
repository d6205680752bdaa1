"""What the loaded binding constraints charged each link over a generator with the same coefficient."""

import numpy as np
import pandas as pd

from nem_core.market import INTERVAL_HOURS, Run, Span
from nem_core.rules.constraints import Source
from nem_core.rules.losses.generators import local_bias
from nem_core.rules.losses.regulated import delivery_factor
from nem_core.store import Store, regions
from nem_core.studies.links import known_links
from nem_core.studies.prices.congestion import link_attribution

_KEY = ["interval_end", "interconnector"]


def bias_rows(store: Store, span: Span) -> pd.DataFrame:
    """For each link term of each binding constraint, in a span of up to a month. Blank where the MLF is not known."""
    found = link_attribution(store, span)
    binding = found.marginal_values.tocoo()
    pair, link = np.nonzero(found.coefficients[binding.col])
    version = binding.col[pair]
    terms = pd.DataFrame(
        {
            "interval_end": found.times[binding.row[pair]],
            "interconnector": found.duids[link],
            "constraint": found.constraints[version],
            "coefficient": found.coefficients[version, link],
            "marginal_value": binding.data[pair],
            "source": pd.array(np.where(found.published[version, link], Source.PUBLISHED, Source.INFERRED), "str"),
        }
    )
    rows = terms.merge(_delivery_factors(store, span), on=_KEY)
    # A marginal value is the saving from a higher limit, and the coefficient is for flow in the link's own direction.
    shadow_price = -rows["marginal_value"] * np.sign(rows["flow_mw"])
    return rows.assign(bias=local_bias(shadow_price, rows["coefficient"], rows["mlf"]))


def _delivery_factors(store: Store, span: Span) -> pd.DataFrame:
    links = known_links(store)
    rows = regions.link_results(store, span, Run.PHYSICAL)
    rows = rows[rows["flow_mw"] != 0].assign(mlf=np.nan, kind="regulated")
    for name, own in rows.groupby("interconnector"):
        link = str(name)
        times = pd.DatetimeIndex(own["interval_end"])
        flow_mw = own["flow_mw"].to_numpy()
        forward, reverse = (links.terminal_factors(link, end, times) for end in links.ends(link) or ("", ""))
        share = links.loss_share_in_use(link, times).share
        regulated = links.regulated(link, times)
        of_regulated = delivery_factor(flow_mw, own["marginal_loss_factor"].to_numpy(), share)
        of_snsp = np.where(flow_mw > 0, forward["receiving_mlf"], reverse["receiving_mlf"])
        rows.loc[own.index, "mlf"] = np.where(regulated, of_regulated, of_snsp)
        rows.loc[own.index[~regulated], "kind"] = "SNSP"
    return rows[[*_KEY, "flow_mw", "mlf", "kind"]]


def bias_league(rows: pd.DataFrame) -> pd.DataFrame:
    """By constraint and link, the largest first. `dollars` is the bias on the MW that flowed."""
    rows = rows.assign(dollars=rows["bias"] * rows["flow_mw"].abs() * INTERVAL_HOURS)
    groups = rows.groupby(["constraint", "interconnector", "kind"])
    league = pd.DataFrame(
        {
            "intervals": groups.size(),
            "coefficient": groups["coefficient"].last(),
            "mean_mlf": groups["mlf"].mean(),
            "mean_bias": groups["bias"].mean(),
            "dollars": groups["dollars"].sum(min_count=1),
            "source": groups["source"].min(),
        }
    )
    return league.sort_values("dollars", key=abs, ascending=False).reset_index()
