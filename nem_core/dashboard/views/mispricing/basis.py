"""What the page says of calculated local prices, and of those that it lacks."""

from nem_core.dashboard import ui
from nem_core.dashboard.lacking import dates_in_view, lacks
from nem_core.dashboard.view import View
from nem_core.ingest.nemweb.catalogue import FIRST_LOCAL_PRICES
from nem_core.studies.mispricing.basis import basis
from nem_core.studies.mispricing.words import basis as basis_words

_EQUATIONS = ("SPDCONNECTIONPOINTCONSTRAINT", "SPDINTERCONNECTORCONSTRAINT")


def draw_label(view: View) -> None:
    if label := basis_words.label(view.get(basis)):
        ui.aside(label)


def draw_missing(view: View) -> None:
    found = view.get(basis)
    ui.notes(basis_words.caveats(found))
    if found.without_equation:
        lacks(view, "mispricing", "Completing the local prices", *_EQUATIONS)
    elif found.without_units:
        lacks(view, "mispricing", "Completing the local prices", "DUDETAILSUMMARY")


def draw_no_units(view: View) -> None:
    """In place of the views, when no unit is known to have been mis-priced."""
    found = view.get(basis)
    if found.complete_intervals or found.incomplete_intervals:
        ui.say(basis_words.no_units_sentence(found))
        if found.calculated_intervals:
            draw_label(view)
        draw_missing(view)
    elif dates_in_view(view)[0] < FIRST_LOCAL_PRICES.date():
        ui.say(basis_words.not_archived_sentence(FIRST_LOCAL_PRICES))
        lacks(view, "mispricing", "Calculating local prices", "DISPATCHCONSTRAINT", *_EQUATIONS)
    else:
        lacks(view, "mispricing", "Mis-pricing", "DISPATCH_LOCAL_PRICE")
