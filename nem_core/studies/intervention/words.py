"""The sentences of the intervention page and reports."""

import pandas as pd

from nem_core.market import FIVE_MINUTE_SETTLEMENT
from nem_core.tables import where_to_get
from nem_core.wording import count, dollars


def headline(means: pd.DataFrame, energy: pd.DataFrame, region: str, market: str) -> str:
    cost = (
        f"Weighted by demand, the pricing run's energy cost less the target run's is "
        f"{dollars(energy['cost'].sum(skipna=False), 0)} over {', '.join(sorted(energy['region'].unique()))}."
    )
    own = means[(means["region"] == region) & (means["market"] == market)]
    if own.empty:
        return f"No interval has {region}'s {market} price in both runs. {cost}"
    mean = own.iloc[0]
    return (
        f"Over {count(mean['intervals'], 'interval')} with two runs, {region}'s mean {market} price was "
        f"{dollars(mean['pricing_run_price'])}/MWh in the pricing run and {dollars(mean['target_run_price'])} "
        f"in the target run. {cost}"
    )


def cost_notes(energy_rows: pd.DataFrame) -> list[str]:
    notes = []
    if without_demand := energy_rows["demand_mw"].isna().sum():
        notes.append(
            f"The cost is unknown in {count(without_demand, 'row')}, for want of TOTALDEMAND. "
            f"Load {where_to_get('DISPATCHREGIONSUM')}."
        )
    if (energy_rows["cost"].notna() & (energy_rows["interval_end"] <= FIVE_MINUTE_SETTLEMENT)).any():
        notes.append("Costs are at five-minute prices, though before October 2021 demand settled on half-hourly means.")
    return notes
