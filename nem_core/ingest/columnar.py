"""Opening Parquet and Feather tables within the limits on size. Both can pack a great deal into a few bytes."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.feather
import pyarrow.parquet

from nem_core.errors import InputError
from nem_core.ingest.archives import Member
from nem_core.ingest.decoding import MAX_RECORD_BYTES

# A time, an id and a value. Cells count for little, since real five-minute offers pack to six rows in a byte.
_ROW_BYTES = 25
_LONG_TEXT_BYTES = 1000  # beyond AEMO's ids, descriptions and reasons
_TEXT_TYPES = (pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.binary_view())


def open_table(member: Member) -> tuple[tuple[str, ...], Iterator[pa.RecordBatch]]:
    """Its names and blocks of rows. Too many rows are refused from the metadata, before any is unpacked."""
    schema, blocks = _open_parquet(member) if member.form == "parquet" else _open_feather(member)
    return tuple(schema.names), _checked(member, blocks)


def _open_parquet(member: Member) -> tuple[pa.Schema, Iterator[pa.RecordBatch]]:
    parquet = pyarrow.parquet.ParquetFile(member.stream)
    groups = [parquet.metadata.row_group(number) for number in range(parquet.num_row_groups)]
    counted_bytes = _counted_bytes(sum(group.num_rows for group in groups), parquet.schema_arrow)
    member.allowance.spend(member.name, max(counted_bytes, sum(group.total_byte_size for group in groups)))
    # Left as a dictionary, a long text that every row repeats can be measured without being copied for each.
    chunks = [group.column(number) for group in groups for number in range(group.num_columns)]
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    texts -= {chunk.path_in_schema for chunk in chunks if not chunk.has_dictionary_page}
    parquet = pyarrow.parquet.ParquetFile(member.stream, metadata=parquet.metadata, read_dictionary=list(texts))
    return parquet.schema_arrow, parquet.iter_batches()


def _open_feather(member: Member) -> tuple[pa.Schema, Iterator[pa.RecordBatch]]:
    if member.stream.read(4) == b"FEA1":  # Feather's first version has no batches, and is never packed
        member.stream.seek(0)
        whole = pyarrow.feather.read_table(member.stream)
        return whole.schema, iter(whole.to_batches())
    feather = pa.ipc.open_file(member.stream)
    member.allowance.spend(member.name, _counted_bytes(feather.count_rows(), feather.schema))
    return feather.schema, map(feather.get_batch, range(feather.num_record_batches))


def _counted_bytes(rows: int, schema: pa.Schema) -> int:
    """A table's stated size is no guide: a million equal values take a few bytes."""
    return rows * max(_ROW_BYTES, len(schema))


def _checked(member: Member, blocks: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """The metadata does not give the lengths of texts, so long ones are counted as they come."""
    for block in blocks:
        block.validate(full=True)
        for name, column in zip(block.schema.names, block.columns, strict=True):
            lengths = _long_text_lengths(column)
            if (pc.max(lengths).as_py() or 0) > MAX_RECORD_BYTES:
                raise InputError(
                    f"{member.name}, column {name}: a value is over the limit of {MAX_RECORD_BYTES // 2**20} MB "
                    "for a row. Export the table without that column or row."
                )
            member.allowance.spend(member.name, pc.sum(lengths).as_py() or 0)
        yield block


def _long_text_lengths(column: pa.Array) -> pa.Array:
    is_dictionary = pa.types.is_dictionary(column.type)
    values = column.dictionary if is_dictionary else column
    if values.type not in _TEXT_TYPES:
        return pa.array([], pa.int64())
    lengths = pc.binary_length(values.cast(pa.large_binary()))
    if is_dictionary:
        lengths = lengths.take(column.indices)
    return lengths.filter(pc.greater(lengths, _LONG_TEXT_BYTES))
