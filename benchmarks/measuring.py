"""Timing a piece of work, and saying how it stands against its target."""

import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median of several runs."""
    taken = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        taken.append(time.perf_counter() - start)
    return statistics.median(taken)


def peak_mb(process: str = "self") -> float:
    """Linux's own count for one process. `getrusage` would inherit the parent's."""
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if "VmHWM" in line) / 1000


def _with_peak(work: Callable[..., float], *arguments: Any) -> tuple[float, float]:
    return work(*arguments), peak_mb()


def alone(work: Callable[..., float], *arguments: Any) -> tuple[float, float]:
    """The seconds that `work` reports, and its peak memory in MB, in a process of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def tell(what: str, value: float, unit: str, most: float | None = None, least: float | None = None) -> None:
    target = f"≤ {most:g}" if most else f"≥ {least:g}" if least else ""
    missed = (most and value > most) or (least and value < least)
    print(f"| {what} | {float(f'{value:.3g}'):,g} {unit} | {target}{' **missed**' if missed else ''} |", flush=True)
