"""Fast-start profiles: once started, a unit must synchronise, rise to minimum load, stay, and wind down."""

from itertools import accumulate
from math import inf

from nem_core.rules.dispatch.case import FastStart

_INTERVAL_MINUTES = 5
_RUNNING_MW = 0.005


def advance(profile: FastStart, free_target_mw: float) -> float | None:
    """Minutes since starting, at the interval's end, given the target of a first pass that ignores profiles."""
    since = profile.minutes_since_start
    wanted = free_target_mw > _RUNNING_MW
    if since is None or since >= sum(profile.minutes):
        return (since or 0) + _INTERVAL_MINUTES if wanted else None
    return since + _INTERVAL_MINUTES


def mode(profile: FastStart, minutes_since_start: float | None) -> int:
    """AEMO's DISPATCHMODE: 0 when off, then 1 to 4."""
    if minutes_since_start is None:
        return 0
    return 1 + sum(minutes_since_start > end for end in accumulate(profile.minutes[:3]))


def allowed_mw(profile: FastStart, minutes_since_start: float | None) -> tuple[float, float]:
    t1, t2, t3, t4 = profile.minutes
    since = minutes_since_start or 0
    match mode(profile, minutes_since_start):
        case 0 | 1:
            return 0, 0
        case 2:
            rising_mw = profile.min_load_mw * (since - t1) / t2
            return rising_mw, rising_mw
        case 3:
            return profile.min_load_mw, inf
    share_left = max(1 - (since - t1 - t2 - t3) / t4, 0) if t4 else 0
    return profile.min_load_mw * share_left, inf
