"""Numbers and times as they read in a sentence."""

import pandas as pd


def dollars(amount: float, decimals: int = 2) -> str:
    if pd.isna(amount):
        return "unknown"
    return f"{'−' if round(amount, decimals) < 0 else ''}${abs(amount):,.{decimals}f}"


def moment(time: pd.Timestamp) -> str:
    return f"{time.day} {time:%b %Y %H:%M}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
