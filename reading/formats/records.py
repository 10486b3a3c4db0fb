"""Formats that name their own columns: Parquet, JSON and JSON Lines."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from learnroute.domain.errors import InputError
from learnroute.domain.wording import quoted
from learnroute.reading import limits
from learnroute.reading.columns import CARRYING
from learnroute.reading.formats.vroom import is_vroom, vroom_grids
from learnroute.reading.grid import Column, Grid, cell
from learnroute.reading.headers import meanings


def read_parquet(content: bytes, source: str) -> Grid:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        metadata = file.metadata
        limits.check_shape(source, metadata.num_rows, metadata.num_columns)
        unpacked = sum(metadata.row_group(n).total_byte_size for n in range(metadata.num_row_groups))
        limits.check(source, "bytes unpacked", unpacked, 2 * limits.UNPACKED_BYTES)
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        nested = [name for name in file.schema_arrow.names if name not in flat]
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=flat)
        columns = [_column(name, file.read([name]).column(0)) for name in flat]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError) as error:
        raise InputError(f"{source}: the Parquet file is damaged ({str(error).strip()}).") from None
    warnings = [f"{source}: not used, as they hold lists or records: {quoted(nested, len(nested))}."] if nested else []
    return Grid(source, columns, np.arange(metadata.num_rows + 1), how="Parquet", warnings=warnings)


def _column(name: str, values: pa.ChunkedArray) -> Column:
    """The name, then the cells."""
    if pa.types.is_float32(values.type):
        values = values.cast(pa.string()).cast(pa.float64())  # 0.6, not 0.6000000238
    encoded = values.dictionary_encode().unify_dictionaries().combine_chunks()
    encoded.validate(full=True)
    codes = encoded.indices.cast(pa.int32()).fill_null(-1).to_numpy() + 2
    return Column(np.concatenate([[0], codes]), [name.strip(), "", *map(cell, encoded.dictionary.to_pylist())])


def read_json(text: str, source: str) -> list[Grid]:
    limits.check(source, "characters of JSON", len(text), limits.JSON_BYTES)
    limits.check(source, "JSON values", sum(map(text.count, ",{[")), limits.WORKBOOK_CELLS)
    documents = _documents(text, source)
    document: Any = documents[0] if len(documents) == 1 else documents
    if is_vroom(document):
        return vroom_grids(document, source)
    if isinstance(document, list):
        return [_grid(document, source, None)]
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected a list of records.")
    lists = {
        key: value
        for key, value in document.items()
        if value and isinstance(value, list) and isinstance(value[0], dict)
    }
    return [_grid(value, f'{source}, "{key}"', key) for key, value in lists.items()] or [
        _grid([document], source, None)
    ]


def _documents(text: str, source: str) -> list[Any]:
    """One JSON value, or several in a row."""
    decoder, documents, at = json.JSONDecoder(), [], 0
    try:
        while at < len(text):
            if text[at].isspace():
                at += 1
            else:
                document, at = decoder.raw_decode(text, at)
                documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not valid JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: the JSON is nested too deeply or holds an endless number.") from None
    return documents


def _flattened(record: dict[str, Any]) -> list[dict[str, Any]]:
    """A route that holds its stops as a list of records is a row for each. Its own values are then the route's."""
    lists = [key for key, value in record.items() if value and isinstance(value, list) and isinstance(value[0], dict)]
    if len(lists) != 1 or "stops" not in meanings(lists[0]) or not all(isinstance(v, dict) for v in record[lists[0]]):
        return [record]
    own = {key: value for key, value in record.items() if key != lists[0]}
    shared = {
        key if meanings(key).keys() & {"date", *CARRYING} else f"route {key}": value for key, value in own.items()
    }
    return [shared | visit for visit in record[lists[0]]]


def _grid(records: list[Any], source: str, sheet: str | None) -> Grid:
    for number, record in enumerate(records, start=1):
        if not isinstance(record, dict):
            raise InputError(f"{source}, row {number}: expected a record of named values.")
    records = [visit for record in records for visit in _flattened(record)]
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.check_shape(source, len(records), len(keys))
    # Keys that differ only in case or spaces are one column.
    spellings: dict[str, list[str]] = {}
    for key in keys:
        spellings.setdefault(key.strip().casefold(), []).append(key)
    columns = [
        Column.of([same[0], *(next((record[key] for key in same if key in record), None) for record in records)])
        for same in spellings.values()
    ]
    return Grid(source, columns, np.arange(len(records) + 1), sheet=sheet, how="JSON records")
