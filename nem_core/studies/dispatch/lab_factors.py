"""A day of loss factors at the nodes of the lab's built-in cases."""

from functools import lru_cache

import pandas as pd

from nem_core.rules.dispatch.network import lab_tables, network_from_tables
from nem_core.studies.dispatch.networks import half_hourly_factors


def nodes_in_use(case: str) -> list[str]:
    """Those of a lab case that have a generator or demand, the reference nodes last."""
    tables = lab_tables(case)
    nodes = tables["nodes"].sort_values("reference", kind="stable")
    return list(nodes["node"][nodes["node"].isin(tables["generators"]["node"]) | (nodes["demand_mw"] > 0)])


@lru_cache(maxsize=16)
def lab_factors(case: str, node: str) -> pd.DataFrame:
    return half_hourly_factors(network_from_tables(**lab_tables(case)), node)
