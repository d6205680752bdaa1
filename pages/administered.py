"""How a price cap in one region ripples to the others, and what other settings would have done."""

from nem_core.administered.whatif import every_market
from nem_core.dashboard import ui, url
from nem_core.dashboard.shell import run_page
from nem_core.dashboard.view import View
from nem_core.dashboard.views.administered import claims, over_range, ripple, sandbox, settings
from nem_core.market import ENERGY
from nem_core.studies.administered.caveats import price_caveats, residue_caveats
from nem_core.studies.administered.history import load_history

VIEWS = {"ripple": "The ripple", "range": "Over the range", "money": "Residues and claims", "sandbox": "Sandbox"}


def draw(view: View) -> None:
    loaded = view.get(load_history, True)
    has_prices = loaded.shown.start < loaded.shown.stop
    if not has_prices:
        ui.lacks(view, "administered", "A what-if on real intervals", "DISPATCHPRICE", "DISPATCHINTERCONNECTORRES")
    chosen = url.tabs(VIEWS) if has_prices else "sandbox"
    if chosen == "sandbox":
        return sandbox.draw_sandbox()
    scenario = settings.choose_scenario(loaded)
    outcomes = every_market(loaded.history, scenario)
    notes = price_caveats(loaded, outcomes[ENERGY])
    if chosen == "ripple":
        ripple.draw_ripple(loaded, outcomes)
    elif chosen == "range":
        over_range.draw_range(view, loaded, outcomes)
    else:
        claims.draw_claims(view, loaded.history, outcomes[ENERGY])
    if chosen != "range":
        notes += residue_caveats(loaded.history)
    return ui.notes(
        ["A what-if holds bids and flows fixed. Traders would have answered other settings with other bids.", *notes]
    )


run_page("administered", draw)
