"""Files that are cut short, or far larger than they look."""

import gzip
import io
import zipfile

import duckdb
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

from nem_core.errors import InputError
from nem_core.ingest import archives, columnar, decoding, load, readers
from nem_core.ingest.outcome import Notes
from nem_core.ingest.spelling import Spelling
from tests import samples
from tests.conftest import DAY

TIMES = samples.intervals("2025-01-01 00:05", 4)


def daily_archive():
    """As AEMO's: a zip of zips, which are stored as they are."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for at in TIMES:
            report = samples.report(DISPATCHPRICE=samples.prices([at], SA1=1))
            archive.writestr(f"{at:%H%M}.zip", samples.zipped(report=report))
    return buffer.getvalue()


def unpacked(content):
    return [member.stream.read() for member in archives.members("day", io.BytesIO(content))]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_an_archive_that_is_cut_anywhere_is_refused(pack):
    whole = pack(daily_archive())
    assert len(unpacked(whole)) == 4
    for length in range(4, len(whole)):
        with pytest.raises(InputError, match="cut short"):
            unpacked(whole[:length])


def test_half_of_a_real_daily_archive_is_refused(aemo, put, store):
    whole = (aemo / DAY).read_bytes()
    outcome = put(whole[: len(whole) // 2], "half.zip")
    assert (outcome.status, "cut short" in outcome.reason, samples.contents(store)) == ("refused", True, {})


def repeated_rows(form, millions):
    one = pa.array([0] * 10**6, pa.int8())
    texts = {"SETTLEMENTDATE": "2025/01/01 00:05:00", "REGIONID": "SA1"}
    columns = {name: pa.DictionaryArray.from_arrays(one, [text]) for name, text in texts.items()}
    rows, buffer = pa.table(columns | {"RRP": one}), io.BytesIO()
    if form == "parquet":
        writer = pyarrow.parquet.ParquetWriter(buffer, rows.schema, compression="zstd")
    else:
        writer = pa.ipc.new_file(buffer, rows.schema, options=pa.ipc.IpcWriteOptions(compression="zstd"))
    with writer:
        for _ in range(millions):
            writer.write_table(rows)
    return buffer.getvalue()


def first_batch(content):
    return next(readers.read("big", io.BytesIO(content), Spelling(), Notes(), None))


@pytest.mark.parametrize("form", ["parquet", "feather"])
def test_a_small_file_of_very_many_rows_is_refused_before_any_is_read(form):
    with pytest.raises(InputError, match="big: unpacks past the limit"):
        first_batch(repeated_rows(form, 12))


def test_the_tables_in_an_archive_share_its_limit():
    part = repeated_rows("feather", 6)
    assert first_batch(part).rows.num_rows
    members = archives.members("big", io.BytesIO(samples.zipped(a=part, b=part)))
    columnar.open_table(next(members))
    with pytest.raises(InputError, match="big > b: unpacks past the limit"):
        columnar.open_table(next(members))


def test_real_offers_packed_tightly_keep_within_the_ratio(aemo, tmp_path, store, monkeypatch):
    monkeypatch.setattr(archives, "ALWAYS_ALLOWED_BYTES", 0)  # as for a month of them
    key = ["DUID", "BIDTYPE", "INTERVAL_DATETIME"]
    rows = pyarrow.parquet.read_table(aemo / "event-2025-01-15/BIDPEROFFER_D.parquet")
    rows = rows.sort_by([(name, "ascending") for name in key]).slice(0, 150_000)
    pyarrow.parquet.write_table(rows, tmp_path / "offers.parquet", compression="zstd", compression_level=9)
    assert load(tmp_path / "offers.parquet", store)[0].rows == {"BIDPEROFFER_D": 150_000}


def test_real_offers_by_five_minutes_keep_within_the_ratio(aemo, store, tmp_path, monkeypatch):
    """Each version repeats for 288 periods, and DuckDB packs that more tightly than Arrow does."""
    monkeypatch.setattr(archives, "ALWAYS_ALLOWED_BYTES", 0)
    load(aemo / "bids", store)
    rows = store.query("FROM BIDPEROFFER")
    by_five_minutes = "SELECT * REPLACE (PERIODID * 6 - n AS PERIODID) FROM rows, range(6) AS numbers(n) ORDER BY ALL"
    with duckdb.connect() as db:
        db.register("rows", rows)
        db.execute(f"COPY ({by_five_minutes}) TO '{tmp_path / 'offers.parquet'}' (COMPRESSION zstd)")
    assert first_batch((tmp_path / "offers.parquet").read_bytes()).rows.num_rows


def long_names(form, rows, length):
    names = pa.DictionaryArray.from_arrays([0] * rows, ["x" * length])
    table, buffer = pa.table({"STATIONID": list(map(str, range(rows))), "STATIONNAME": names}), io.BytesIO()
    if form == "parquet":
        pyarrow.parquet.write_table(table, buffer, compression="zstd", store_schema=False)
    else:
        pyarrow.feather.write_feather(table, buffer, compression="zstd")
    return buffer.getvalue()


@pytest.mark.parametrize("form", ["parquet", "feather"])
def test_long_texts_in_a_table_count_against_both_limits(form):
    assert first_batch(long_names(form, 2, 500_000)).rows.num_rows == 2
    with pytest.raises(InputError, match=r"column STATIONNAME: .* 1 MB for a row"):
        first_batch(long_names(form, 1, 6 * 2**20))
    with pytest.raises(InputError, match="unpacks past the limit"):
        first_batch(long_names(form, 1000, 500_000))


@pytest.mark.parametrize("filler", ["x", "xxxxxxx\n"], ids=["one line", "many lines"])
@pytest.mark.parametrize("megabytes", [1.01, 6])
def test_a_row_over_the_limit_is_refused_wherever_it_lies(put, filler, megabytes):
    long = filler * int(megabytes * 2**20 / len(filler))
    outcome = put(f'STATIONID,STATIONNAME\nA,Short\nB,"{long}"\nC,Short\n')
    assert outcome.status == "refused"
    assert "line 3" in outcome.reason
    assert "1 MB for a row" in outcome.reason


def test_rows_just_under_the_limit_pass():
    text = (b'A,"' + b"xxxxxxx\n" * (decoding.MAX_RECORD_BYTES // 8 - 1) + b'"\n') * 10
    assert b"".join(block for _, block in decoding.blocks("long", io.BytesIO(text), Notes())) == text
