"""A bad file is refused whole, with its cause and fix."""

import gzip
import io
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from nem_core import reports
from nem_core.ingest import archives, load
from nem_core.ingest.loading import load_each
from nem_core.ingest.sources import Source
from tests import samples
from tests.ingest import test_formats

ROWS = samples.prices(samples.intervals("2025-01-01 00:05", 3), NSW1=[11.5, 22.5, 33.5])
GOOD = samples.report(DISPATCHPRICE=ROWS)


def nested(depth):
    return GOOD if not depth else samples.zipped(inner=nested(depth - 1))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (GOOD.replace("22.5,22.5", "22.5,lots"), "line 4, column ROP: 'lots' is not a number. Correct it"),
        (GOOD.replace(",22.5,22.5", ""), "line 4, column RRP: the row is cut short"),
        (GOOD.replace("22.5,22.5", "1,022.5,22.5"), "line 4, column 10: the row has more fields"),
        (
            GOOD.replace("00:10:00", "00:11:00"),
            "line 4, column SETTLEMENTDATE: '2025/01/01 00:11:00' is not the end of",
        ),
        (GOOD.replace("2025/01/01 00:10:00", "########"), "line 4, column SETTLEMENTDATE: '########' is not a time"),
        (GOOD.replace("NSW1,0,22.5", ",0,22.5"), "line 4, column REGIONID: it is blank"),
        (GOOD.replace("REGIONID", "AREA"), "line 2: the DISPATCHPRICE header lacks REGIONID"),
        (
            GOOD.replace("NSW1,0,22.5", '"NSW1,0,22.5').replace('"END OF REPORT"', "END"),
            "line 4: a quote is never closed",
        ),
        (samples.zipped(good=GOOD, bad=GOOD.replace("33.5", "x")), "> bad, line 5, column RRP"),
        (samples.zipped(a=GOOD)[:-30], "the archive is damaged"),
        (nested(archives.MAX_DEPTH + 1), "nested more than 5 deep"),
        (b"%PDF-1.7", "this is a PDF"),
        (b"", "the file is empty"),
        ("<html>Forbidden</html>", "found no AEMO header"),
        (ROWS.assign(RRP=["1", "x", "3"]).to_parquet(), "row 2, column RRP"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) and len(value) < 100 else "",
)
def test_the_message_names_the_place_and_nothing_is_stored(put, fill, store, content, said):
    fill(samples.prices(samples.intervals("2024-01-01", 1), SA1=1))
    before, outcome = samples.contents(store), put(content, "bad.csv")
    assert outcome.status == "refused"
    assert "bad.csv" in outcome.reason
    assert said in outcome.reason
    assert samples.contents(store) == before


def test_other_files_still_load(tmp_path, store):
    (tmp_path / "good.CSV").write_bytes(nested(archives.MAX_DEPTH))
    outcomes = load([tmp_path / "absent.csv", tmp_path / "good.CSV"], store)
    assert [outcome.status for outcome in outcomes] == ["refused", "loaded"]
    assert len(reports.prices(store)) == 3


@pytest.mark.parametrize(
    "form", ["report", "zip", "gzip", "xlsx", "Parquet", "Feather", "Excel, Unicode text", "Excel, European"]
)
def test_mangled_bytes_are_loaded_or_refused_but_never_crash(store, form):
    whole = {"report": GOOD, "zip": nested(2)}.get(form) or test_formats.FORMS[form](ROWS)
    whole, random = whole.encode() if isinstance(whole, str) else whole, np.random.default_rng(len(form))

    def mangled():
        at, length = random.integers(len(whole)), random.integers(1, 9)
        return whole[:at] + [b"", random.bytes(length) + whole[at + length :], whole[at + length :]][random.integers(3)]

    outcomes = list(load_each((Source("mangled", io.BytesIO(mangled())) for _ in range(150)), store))
    refusals = [outcome.reason for outcome in outcomes if outcome.status == "refused"]
    assert len(refusals) > 30
    assert all(reason.startswith("mangled") and reason.endswith(".") for reason in refusals)


def zeros_zip():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("a.csv", "w") as member:
        for _ in range(300):
            member.write(b"\n" * 2**20)
    return buffer.getvalue()


OVERSIZED = {
    "zip": (zeros_zip, "unpacks past the limit"),
    "gzip": (
        lambda: gzip.compress(b"STATIONID,STATIONNAME\n") + gzip.compress((b"A," + b"x" * 1021 + b"\n") * 2**14) * 200,
        "unpacks past the limit",
    ),
    "line": (lambda: gzip.compress(b"x" * 2**24) * 200, "the line never ends"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize("kind", OVERSIZED)
def test_the_size_limits_hold_under_a_memory_cap(tmp_path, store, kind):
    make, said = OVERSIZED[kind]
    (tmp_path / "big").write_bytes(make())
    capped = (
        "import resource; resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31)); "
        "from nem_core.cli import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", capped, "load", tmp_path / "big", "--store", store.path], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert said in done.stderr
