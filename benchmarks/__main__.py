"""Print each measurement beside its target, as a Markdown table."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import calculated, engine, loading, pages, undo

PARTS = {
    part.__name__: part
    for part in (
        loading.monthly_zip,
        loading.daily_archives,
        loading.price_setters,
        loading.plain_year,
        engine.year,
        calculated.calculated_month,
        engine.explanations,
        engine.dispatch,
        undo.undone_hour,
        pages.start,
        pages.overview,
        pages.visits,
        pages.slider,
        pages.event,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append")
    parser.add_argument("--inputs", type=Path, help="a folder in which to keep the inputs between runs")
    options = parser.parse_args()
    print("| Work | Measured | Target |\n|---|--:|---|")
    with tempfile.TemporaryDirectory() as temporary:
        (folder := options.inputs or Path(temporary)).mkdir(exist_ok=True)
        for name in options.only or PARTS:
            PARTS[name](folder)
