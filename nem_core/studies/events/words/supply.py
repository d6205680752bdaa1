"""What supply by price leaves out or assumes."""

from nem_core.studies.events.supply import Supply
from nem_core.wording import count, some


def supply_notes(supply: Supply) -> list[str]:
    notes = []
    if supply.unplaced:
        notes.append(f"Left out for want of a region: {some(supply.unplaced, 'unit')}. Load DUDETAILSUMMARY.")
    if supply.without_factor:
        notes.append(f"A loss factor of 1 is assumed for {some(supply.without_factor, 'unit')}.")
    if supply.rows["is_forecast"].any():
        notes.append("Where wind and solar availability is not loaded, their forecast, UIGF, stands in for it.")
    if unknown := supply.rows.loc[supply.rows["semi_scheduled_mw"].isna(), "interval_end"].nunique():
        notes.append(
            f"Wind and solar are unknown in {count(unknown, 'interval')}. They need DISPATCHREGIONSUM. "
            "If an earlier release loaded it, load those files again."
        )
    return [*notes, *supply.factor_notes]
