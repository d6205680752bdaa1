"""What the lab's networks show about residues and loss factors."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from nem_core.rules.administered.corridors import LinkFlow
from nem_core.rules.administered.money import residue_per_hour
from nem_core.rules.dispatch.network import LOSS_SHARE, Network, lab_tables, network_from_tables
from nem_core.rules.dispatch.treatments import Dispatched, Treatment, dispatch_network

# Each half hour's demand as a share of the case's: low at night, and highest in the evening.
_DAY_SHAPE = (0.75 - 0.25 * np.cos((np.arange(48) - 12) * np.pi / 24)).round(2)
_RESIDUES = ["model", "link", "exporter", "importer", "flow_mw", "exporter_price", "importer_price", "residue_per_hour"]


def link_residues(network: Network, runs: Mapping[Treatment, Dispatched]) -> pd.DataFrame:
    """Each line between regions, in the direction of its flow, settled at the two reference nodes' prices."""
    rows = []
    references = network.references()
    for treatment, run in runs.items():
        for name, line in ((name, line) for name, line in network.lines.items() if network.is_link(name)):
            ends = [network.nodes[node].region for node in (line.from_node, line.to_node)]
            exporter, importer = ends if run.flows_mw[name] >= 0 else reversed(ends)
            mw = np.array(abs(run.flows_mw[name]))
            sent_at, received_at = (np.array(run.node_prices[references[end]]) for end in (exporter, importer))
            link = LinkFlow(name, exporter, importer, mw, line.loss_mw(mw), np.array(LOSS_SHARE), np.array(True))
            residue = residue_per_hour(link, sent_at, received_at)
            rows.append((treatment.value, name, exporter, importer, *map(float, (mw, sent_at, received_at, residue))))
    return pd.DataFrame(rows, columns=_RESIDUES)


def against_the_price(residues: pd.DataFrame) -> pd.DataFrame:
    return residues[(residues["exporter_price"] > residues["importer_price"] + 0.005) & (residues["flow_mw"] > 0.01)]


def merit_order(network: Network, run: Dispatched) -> pd.DataFrame:
    """Each generator as one band, at its own offer."""
    bands = [(name, 1, g.price, g.capacity_mw, run.result.targets_mw[name]) for name, g in network.generators.items()]
    rows = pd.DataFrame(bands, columns=["duid", "band", "price_in_dispatch", "band_mw", "dispatched_mw"])
    return rows.sort_values("price_in_dispatch", kind="stable")


def compared_treatments(runs: Mapping[Treatment, Dispatched]) -> pd.DataFrame:
    compared = {
        treatment.value: {"Cost, $/h": run.cost_per_hour}
        | {f"{name} output, MW": mw for name, mw in run.result.targets_mw.items()}
        | {f"Price at {node}, $/MWh": price for node, price in run.node_prices.items()}
        for treatment, run in runs.items()
    }
    return pd.DataFrame(compared).rename_axis("result").reset_index()


def half_hourly_factors(network: Network, node: str) -> pd.DataFrame:
    """A day of a node's MLF and net output, from the full network without its limits (SNSP report, section 2.4)."""
    no_limit_mw = 1.5 * sum(own.demand_mw for own in network.nodes.values())
    lines = {name: replace(line, limit_mw=no_limit_mw) for name, line in network.lines.items()}
    reference = network.references()[network.nodes[node].region]
    by_share = {}
    for share in set(_DAY_SHAPE):
        nodes = {name: replace(own, demand_mw=own.demand_mw * share) for name, own in network.nodes.items()}
        run = dispatch_network(Network(nodes, lines, network.generators), Treatment.FULL_NETWORK)
        output_mw = sum(run.result.targets_mw[name] for name, own in network.generators.items() if own.node == node)
        mlf = run.node_prices[node] / (run.node_prices[reference] or np.nan)
        by_share[share] = {"mlf": mlf, "output_mw": output_mw - nodes[node].demand_mw}
    return pd.DataFrame([by_share[share] for share in _DAY_SHAPE])


def nodes_in_use(case: str) -> list[str]:
    """Those of a lab case that have a generator or demand, the reference nodes last."""
    tables = lab_tables(case)
    nodes = tables["nodes"].sort_values("reference", kind="stable")
    return list(nodes["node"][nodes["node"].isin(tables["generators"]["node"]) | (nodes["demand_mw"] > 0)])


@lru_cache(maxsize=16)
def lab_factors(case: str, node: str) -> pd.DataFrame:
    return half_hourly_factors(network_from_tables(**lab_tables(case)), node)
