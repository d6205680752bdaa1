"""What is said of the forecasts of an event."""

import pandas as pd

from nem_core.market import HALF_HOUR
from nem_core.rules.events.forecasts import LEAD_HOURS, Warnings
from nem_core.rules.events.spikes import Event
from nem_core.studies.events.forecasts import QUANTITIES, Foresight, at_half_hour
from nem_core.studies.events.words.listing import level_words
from nem_core.tables import where_to_get
from nem_core.wording import count, dollars, listed, moment, sentence_case

_LEADS = dict(zip(LEAD_HOURS, ("an hour", "four hours", "twelve hours"), strict=True))
METHOD = (
    "Each forecast is from the newest loaded 30-minute run that was out that long before the half hour's end. It is "
    "compared with the mean of that half hour's six intervals."
)


def _warning_sentence(found: Warnings, kind: str) -> str:
    runs, high, level = found.runs, found.high, level_words(found.level)
    if high.empty:
        return (
            f"No {kind} run showed it above {level} beforehand, of {runs['run'].nunique():,} loaded. "
            f"The highest forecast was {dollars(runs['price'].max())}."
        )
    first = high.iloc[0]
    later = runs.loc[high.index[0] :, "run"].nunique() - 1  # a run that was published again counts once
    appeared = "was already in the earliest loaded" if high.index[0] == runs.index[0] else "first appeared in a"
    words = (
        f"A price above {level} {appeared} {kind} run, out at {moment(first['published_at'])}, "
        f"at {dollars(first['price'])}."
    )
    repeats = high["run"].nunique() - 1
    return words + (f" Of {count(later, 'later run')} before the event, {repeats or 'none'} had one." if later else "")


def warning_sentences(found: Foresight) -> list[str]:
    kinds = {"30-minute": found.thirty_minute, "five-minute": found.five_minute}
    return [_warning_sentence(warnings, kind) for kind, warnings in kinds.items() if len(warnings.runs)]


def forecasts_headline(found: Foresight, event: Event) -> str:
    rows = at_half_hour(found, event)
    sentences = warning_sentences(found)
    if len(rows):
        forecast = listed(
            f"{dollars(price)} {_LEADS[hours]} before"
            for price, hours in zip(rows["forecast_price"], rows["lead_hours"], strict=True)
        )
        actual = rows["actual_price"].iloc[0]
        outcome = "Not all of its six prices are loaded." if pd.isna(actual) else f"It averaged {dollars(actual)}."
        sentences.insert(0, f"The half hour to {event.at.ceil(HALF_HOUR):%H:%M} was forecast at {forecast}. {outcome}")
    return " ".join(sentences)


def lead_table(found: Foresight, event: Event) -> pd.DataFrame:
    """A row for each forecast of the half hour that holds `event.at`, and one for what happened."""
    rows = at_half_hour(found, event)
    known = [name for name in QUANTITIES if rows[f"forecast_{name}"].notna().any()]
    forecast = rows.rename(columns=lambda name: name.removeprefix("forecast_")).astype({"run": "str"})
    forecast["when"] = [f"{sentence_case(_LEADS[hours])} before" for hours in rows["lead_hours"]]
    actual = rows.head(1).rename(columns=lambda name: name.removeprefix("actual_"))[known].assign(when="Actual")
    return pd.concat([forecast, actual], ignore_index=True)[["when", *known, "run", "published_at"]]


def _lacking_sums(errors: pd.DataFrame) -> list[str]:
    if errors.empty or errors["forecast_demand_mw"].notna().any():
        return []
    return [f"Forecast demand and availability need {where_to_get('PREDISPATCHREGIONSUM')}."]


def forecast_notes(found: Foresight, event: Event) -> list[str]:
    notes = [METHOD] if len(found.errors) else []
    loaded = set(at_half_hour(found, event)["lead_hours"])
    if lacking := [words for hours, words in _LEADS.items() if hours not in loaded]:
        notes.append(f"No 30-minute run is loaded from {listed(lacking)} before.")
    if not event.is_long and len(found.thirty_minute.runs) and found.actuals["price"].max() <= event.level:
        notes.append("No half hour averaged above the level, so even an exact 30-minute forecast would not show it.")
    return notes + _lacking_sums(found.errors)


def error_notes(errors: pd.DataFrame) -> list[str]:
    """For the report, which leaves out the rows that have no actual price."""
    unpriced = errors.loc[errors["actual_price"].isna(), "interval_end"].nunique()
    notes = [f"Left out where not all six prices are loaded: {count(unpriced, 'half hour')}."] if unpriced else []
    return notes + _lacking_sums(errors)
