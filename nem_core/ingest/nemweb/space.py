"""Whether a plan will fit on the disks, judged before it starts."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import gettempdir

from nem_core.errors import FetchError
from nem_core.ingest.nemweb.needs import Need
from nem_core.ingest.nemweb.plan import Download, Plan, in_bytes
from nem_core.ingest.nemweb.shelf import downloads_folder
from nem_core.store import Store
from nem_core.wording import listed

# Bytes for each byte of zip whose rows are kept, rounded up from AEMO's dispatch reports and offers.
_PARSED_RATIO = 2
_STORED_RATIO = 2
_FILES_AT_ONCE = 2  # one is stored while the next is downloaded and parsed


@dataclass(frozen=True)
class _Use:
    folder: Path
    size_bytes: float
    setting: str
    """What moves it to another disk."""


def require_space(plan: Plan, store: Store) -> None:
    by_disk: dict[int, list[_Use]] = {}
    for use in _uses(plan, store):
        by_disk.setdefault(_existing(use.folder).stat().st_dev, []).append(use)
    for uses in by_disk.values():
        needed_bytes = sum(use.size_bytes for use in uses)
        free_bytes = shutil.disk_usage(_existing(uses[0].folder)).free
        if needed_bytes > free_bytes:
            less = "leave out the offers (--no-offers)" if Need.OFFERS in plan.parts() else "fetch fewer days"
            raise FetchError(
                f"This fetch needs an estimated {in_bytes(needed_bytes)} on the disk of {uses[0].folder}, which has "
                f"{in_bytes(free_bytes)} free. Free some space, {less}, or choose another disk with "
                f"{listed(use.setting for use in uses)}."
            )


def _uses(plan: Plan, store: Store) -> list[_Use]:
    kept = sorted(map(_kept_bytes, plan.downloads))
    largest = sorted(plan.downloads, key=lambda each: each.file.size_bytes or 0)[-_FILES_AT_ONCE:]
    to_come_bytes = sum(max((each.file.size_bytes or 0) - _held_bytes(each), 0) for each in largest)
    return [
        _Use(downloads_folder(), to_come_bytes, "NEMSCOPE_CACHE"),
        _Use(Path(gettempdir()), sum(kept[-_FILES_AT_ONCE:]) * _PARSED_RATIO, "TMPDIR"),
        _Use(store.path.parent, sum(kept) * _STORED_RATIO, "NEMSCOPE_STORE"),
    ]


def _kept_bytes(each: Download) -> float:
    """As if a month's rows were spread evenly over its days."""
    share = min(((each.days[1] - each.days[0]).days + 1) / 30, 1) if each.days else 1
    return (each.file.size_bytes or 0) * share


def _held_bytes(each: Download) -> int:
    return sum(path.stat().st_size for path in downloads_folder().glob(f"*/{each.file.name}*"))


def _existing(folder: Path) -> Path:
    return next((path for path in (folder, *folder.parents) if path.exists()), Path.cwd())
