"""What the files of other routing tools have in common: one file holds several tables, in a fixed structure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from learnroute.domain.arrays import FloatArray
from learnroute.domain.errors import InputError
from learnroute.domain.wording import clock
from learnroute.reading.grid import Column, Grid, cell


class UnsupportedError(Exception):
    """A field that cannot be applied, by name."""


@contextmanager
def explained(source: str, what: str) -> Iterator[None]:
    """Turn whatever a damaged structure raises into an error about the file."""
    try:
        yield
    except InputError:
        raise
    except UnsupportedError as error:
        raise InputError(f"{source}: {error}") from None
    except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{source}: not a whole {what} ({type(error).__name__}: {error}).") from None


def exact_clock(minutes: float) -> str:
    return "" if math.isnan(minutes) else f"{clock(minutes)}:{int((minutes + 1e-6) % 1 * 60):02}"


def record_grid(records: Sequence[Mapping[str, object]], source: str, **details: Any) -> Grid:
    """A column for each key that has a value."""
    keys = list(dict.fromkeys(key for record in records for key, value in record.items() if cell(value) != ""))
    return Grid.of(source, [keys, *([record.get(key) for key in keys] for record in records)], first_row=0, **details)


def table_grids(tables: Mapping[str, Sequence[Mapping[str, object]]], source: str, how: str) -> list[Grid]:
    return [
        record_grid(records, f"{source}, {kind}", kind=kind, how=how) for kind, records in tables.items() if records
    ]


def distance_grid(stops: Sequence[object], km: FloatArray, minutes: FloatArray | None, source: str, how: str) -> Grid:
    def column(title: str, cells: Sequence[object], codes: Any) -> Column:
        return Column.of([title, *cells]).take(np.append(0, codes.ravel() + 1))

    def measured(title: str, matrix: FloatArray) -> Column:
        distinct, codes = np.unique(matrix, return_inverse=True)
        return column(title, distinct.tolist(), codes)

    starts, ends = np.indices(km.shape)
    columns = [column("from", stops, starts), column("to", stops, ends), measured("km", km)]
    columns += [] if minutes is None else [measured("minutes", minutes)]
    return Grid(f"{source}, distances", columns, np.arange(km.size + 1), kind="distances", how=how)
