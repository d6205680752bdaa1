"""What could not be looked at around an event."""

from enum import Enum

import pandas as pd

from nem_core.studies.events.evidence import Evidence
from nem_core.studies.events.rebids import Basis


class Gap(Enum):
    """Each with the tables that would fill it."""

    OFFERS = ("BIDDAYOFFER_D", "BIDPEROFFER_D", "DUDETAILSUMMARY")
    REGIONAL = ("DISPATCHREGIONSUM",)
    TARGETS = ("DISPATCHLOAD",)
    LOCAL_PRICES = ("DISPATCH_LOCAL_PRICE",)
    LINKS = ("DISPATCHINTERCONNECTORRES",)
    CONSTRAINTS = ("DISPATCHCONSTRAINT",)
    VERSIONS = ("BIDDAYOFFER",)
    FORECASTS = ("PREDISPATCHPRICE",)


def gaps(evidence: Evidence) -> list[Gap]:
    at, links = evidence.event.at, evidence.network.links
    balance = evidence.balance(at)
    is_covered = at in evidence.unused.covered
    has_offers = pd.notna(balance["cheap_mw"])
    is_lacking = {
        Gap.OFFERS: not has_offers,
        Gap.REGIONAL: pd.isna(balance["semi_scheduled_mw" if has_offers else "available_mw"]),
        Gap.TARGETS: not is_covered and (has_offers or not evidence.has_targets),
        Gap.LOCAL_PRICES: is_covered and at not in evidence.unused.with_local_prices,
        Gap.LINKS: links.loc[links["interval_end"] == at, "import_limit_mw"].isna().all(),
        Gap.CONSTRAINTS: evidence.network.changes is None,
        Gap.VERSIONS: evidence.rebids.basis is not Basis.VERSIONS,
        Gap.FORECASTS: evidence.foresight.is_empty,
    }
    return [gap for gap in Gap if is_lacking[gap]]
