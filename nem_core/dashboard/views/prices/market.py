"""The choice of energy or an FCAS market."""

from nem_core.dashboard import url
from nem_core.dashboard.view import View
from nem_core.studies.prices.setters import traceable_markets


def choose_market(view: View) -> str:
    markets = view.get(traceable_markets)
    return url.select("Market", "market", markets, width=150) if len(markets) > 1 else markets[0]
