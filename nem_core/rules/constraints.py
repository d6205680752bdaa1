"""Constraints: what one adds to a price, and what its id says about it, by AEMO's naming convention.

AEMO's own notes give NIL as system normal and F_ as FCAS. The other symbols and the regions' letters are assumed.
"""

import re
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from nem_core.market import Floats

# FCAS, non-conformance and network-support constraints, by AEMO's naming convention.
NOT_NETWORK_PREFIXES = ("F_", "NC_", "NSA_")
TEMPORARY_PREFIX = "#"
OUTAGE_RAMP = "_RAMP_"  # in a temporary constraint's id: it eases flows down to an outage's limit
FIXED_LOADING_PREFIX = "$"  # assumed: a unit's own offer of a fixed MW, which never has an equation


class Source(StrEnum):
    """Where a coefficient or an adjustment comes from."""

    PUBLISHED = "published"
    CALCULATED = "calculated"
    INFERRED = "inferred"
    UNEXPLAINED = "unexplained"


class Kind(StrEnum):
    THERMAL = "thermal limit"
    VOLTAGE = "voltage stability limit"
    STABILITY = "transient or oscillatory stability limit"
    FREQUENCY = "frequency control limit"
    FCAS = "FCAS requirement"
    TEMPORARY = "temporary constraint"
    NON_CONFORMANCE = "non-conformance"
    NEGATIVE_RESIDUES = "negative residue management"
    NETWORK_SUPPORT = "network support agreement"


_REGIONS = {"N": "NSW1", "Q": "QLD1", "S": "SA1", "T": "TAS1", "V": "VIC1"}
_KINDS_BY_SYMBOL = {">": Kind.THERMAL, "^": Kind.VOLTAGE, ":": Kind.STABILITY, "+": Kind.FREQUENCY}
_KINDS_BY_PREFIX = {
    "F_": Kind.FCAS,
    TEMPORARY_PREFIX: Kind.TEMPORARY,
    "NC_": Kind.NON_CONFORMANCE,
    "NRM_": Kind.NEGATIVE_RESIDUES,
    "NSA_": Kind.NETWORK_SUPPORT,
}
_OUTAGE = re.compile(r"\s*out(?:age)?\s*[=:]\s*(nil\b)?", re.IGNORECASE)  # how AEMO's descriptions begin
_NAME = re.compile(
    r"""(?:F_|NC_|NSA_)?
    (?P<regions>[NQSTV]{1,2})
    (?:(?P<symbol>[>^:+])(?P=symbol)? | (?=[-_]|ML|BL|TE))  # ML, BL and TE are Murraylink, Basslink and Terranora
    (?:_?(?P<towards>[NQSTV])(?=[-_]))?""",
    re.VERBOSE,
)


def contribution(coefficient: ArrayLike, marginal_value: ArrayLike) -> Floats:
    """One binding constraint's part of a unit's or a link's adjustment. The parts sum to what AEMO publishes."""
    return np.asarray(coefficient, float) * np.asarray(marginal_value, float)


@dataclass(frozen=True)
class Reading:
    """None is what the id does not say."""

    kind: Kind | None
    regions: tuple[str, ...]
    system_normal: bool | None
    has_link_term: bool


def read_name(name: str) -> Reading:
    """`N^^V_NIL_1` is a voltage stability limit from NSW1 to VIC1, for system normal, with a link term."""
    kind = next((kind for prefix, kind in _KINDS_BY_PREFIX.items() if name.startswith(prefix)), None)
    regions = re.findall("|".join(_REGIONS.values()), name)
    symbol = ""
    if found := _NAME.match(name):
        regions = [_REGIONS[letter] for letter in found["regions"] + (found["towards"] or "")]
        symbol = found["symbol"]
    system_normal = None
    if re.search(r"(?<![A-Z])NIL(?![A-Z])", name):
        system_normal = True
    elif symbol and not kind:  # in NIL's place, a network limit names the plant that is out
        system_normal = False
    doubled = re.search(r">>|\^\^|::|\+\+", name) is not None
    return Reading(kind or _KINDS_BY_SYMBOL.get(symbol), tuple(dict.fromkeys(regions)), system_normal, doubled)


def is_system_normal(name: str, description: str) -> bool | None:
    """By AEMO's description, or without one by the id. None if neither says."""
    if outage := _OUTAGE.match(description):
        return outage[1] is not None
    by_name = read_name(name).system_normal
    # That a name lacks NIL is weak evidence of an outage, and must not pass for part of AEMO's description.
    return (by_name or None) if description else by_name
