"""Reading users' files and folders into tables. A format is told by its content, not by its extension."""

import datetime as dt
from collections.abc import Iterator, Sequence
from pathlib import Path

from learnroute.errors import InputError
from learnroute.storage.reading import limits, solver_files
from learnroute.storage.reading.dates import date_in_name
from learnroute.storage.reading.delimited import read_delimited
from learnroute.storage.reading.encoding import decode
from learnroute.storage.reading.grid import Grid
from learnroute.storage.reading.headers import Names
from learnroute.storage.reading.layout import NoTableError, find_layout
from learnroute.storage.reading.options import ReadOptions
from learnroute.storage.reading.records import read_json, read_parquet
from learnroute.storage.reading.table import Table, parse_table
from learnroute.storage.reading.workbooks import read_workbook

EXTENSIONS = (
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".parquet",
    ".json",
    ".jsonl",
    ".ndjson",
    ".vrp",
    ".sol",
)


def read_paths(paths: Sequence[Path], options: ReadOptions) -> list[Table]:
    """The tables of these files, and of the files directly in these folders."""
    tables, skipped = [], []
    for file, named in dict(_files(paths)).items():
        try:
            if named or file.suffix.lower() in EXTENSIONS:
                tables += read_file(file, options)
            else:
                skipped.append(f"{file} was not read: tables end in {', '.join(EXTENSIONS[:4])} and the like.")
        except NoTableError:
            if named or file.suffix.lower() != ".txt":
                raise
            skipped.append(f"{file} was not read: it holds no table.")
    if not tables:
        raise InputError(f"{', '.join(map(str, paths))} holds no tables.")
    tables[0].warnings.extend(skipped)
    return tables


def _files(paths: Sequence[Path]) -> Iterator[tuple[Path, bool]]:
    for path in paths:
        if path.is_dir():
            yield from ((file, False) for file in visible_files(path))
        else:
            yield path, True


def visible_files(folder: Path) -> list[Path]:
    """A folder's files, without hidden ones and the lock files of open workbooks."""
    return sorted(file for file in folder.iterdir() if file.is_file() and not file.name.startswith((".", "~$")))


def read_file(
    path: Path, options: ReadOptions, source: str | None = None, fallback_date: dt.date | None = None
) -> list[Table]:
    source = source or str(path)
    names = Names(options.columns)
    grids = _grids(_content(path, source), source, names, options)
    tables, skipped = [], []
    for grid in grids:
        date = options.date or date_in_name(grid.sheet or "") or date_in_name(path.stem) or fallback_date
        # Without its vehicle column, a table called "routes" would pass for orders.
        kind = options.kind or ("routes" if (grid.sheet or path.stem).casefold() == "routes" else None)
        try:
            tables.append(parse_table(find_layout(grid, names, kind, dated=date is not None), options, date))
        except NoTableError:
            if len(grids) == 1:
                raise
            skipped.append(f"{grid.source} was not read: it holds no table.")
    if not tables:
        raise NoTableError(f"{source} holds no table that was recognised.")
    tables[0].warnings.extend(skipped)
    return tables


def _content(path: Path, source: str) -> bytes:
    try:
        limits.check(source, "bytes", size := path.stat().st_size, limits.FILE_BYTES)
        with path.open("rb") as file:
            content = file.read(size or limits.FILE_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}.") from None
    limits.check(source, "bytes", len(content), limits.FILE_BYTES)
    return content


def _grids(content: bytes, source: str, names: Names, options: ReadOptions) -> list[Grid]:
    if content.startswith(b"PAR1"):
        return [read_parquet(content, source)]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(content, source)
    text, encoding, warnings = decode(content, source, options.encoding)
    del content
    if not text or text.isspace():
        raise NoTableError(f"{source} is empty.")
    looks_like_json = text[:1000].lstrip().startswith(("[", "{")) and not source.lower().endswith((".csv", ".tsv"))
    if looks_like_json or source.lower().endswith((".json", ".jsonl", ".ndjson")):
        grids = read_json(text, source)
    elif solver_files.is_vrplib_solution(text):
        grids = [solver_files.vrplib_solution(text, source)]
    elif solver_files.is_vrplib_instance(text):
        grids = solver_files.vrplib_instance(text, source)
    else:
        return [read_delimited(text, source, names, encoding, warnings)]
    grids[0].warnings.extend(warnings)
    return grids
