"""Sizes past which a file is refused, before it can exhaust memory."""

from learnroute.domain.errors import InputError

FILE_BYTES = 200 * 10**6
JSON_BYTES = 100 * 10**6
UNPACKED_BYTES = 200 * 10**6
ROWS = 5_000_000
CELLS = 50_000_000
WORKBOOK_CELLS = 10_000_000
COLUMNS = 2_500
ID_LENGTH = 200
VEHICLES = 5_000


def check(source: str, what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{source}: too large, with {size:,} {what} where the limit is {limit:,}. Split the file.")


def check_shape(source: str, rows: int, columns: int, cells: int = CELLS) -> None:
    check(source, "rows", rows, ROWS)
    check(source, "columns", columns, COLUMNS)
    check(source, "cells", rows * columns, cells)
