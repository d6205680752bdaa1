"""What stands out in the loaded data, for the first page."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum


@dataclass(frozen=True)
class Finding:
    title: str
    figure: str
    sentence: str
    """It opens by saying what the figure is."""
    page: str
    parameters: Mapping[str, object] = field(default_factory=dict)


class Lack(Enum):
    """What is not loaded, with the tables that would bring it."""

    REPORTS = ("DISPATCHPRICE", "DISPATCH_LOCAL_PRICE")
    EQUATIONS = ("SPDCONNECTIONPOINTCONSTRAINT", "DUDETAILSUMMARY")
    WEEK_BEFORE = ("DISPATCHPRICE",)


@dataclass(frozen=True)
class Unknown:
    what: str
    lack: Lack
