"""Reading users' files and folders into tables. A format is told by its content, not by its extension."""

import datetime as dt
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import TypeAlias

import pandas as pd

from learnroute.domain.errors import InputError
from learnroute.domain.given import unexpected
from learnroute.reading import limits
from learnroute.reading.formats import vrplib
from learnroute.reading.formats.delimited import read_delimited
from learnroute.reading.formats.encoding import decode
from learnroute.reading.formats.frames import read_frame
from learnroute.reading.formats.records import read_json, read_parquet
from learnroute.reading.formats.workbooks import read_workbook
from learnroute.reading.grid import Grid
from learnroute.reading.headers import Names
from learnroute.reading.layout.headed import NoTableError, find_header
from learnroute.reading.layout.search import find_layouts
from learnroute.reading.layout.sheets import Calendar
from learnroute.reading.options import ReadOptions
from learnroute.reading.table import Table, parse_table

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


@dataclass(frozen=True)
class Upload:
    """A file in memory. Its name counts as a file's does, but never becomes a path."""

    name: str
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.name


Source: TypeAlias = str | os.PathLike[str] | Upload | pd.DataFrame
"""A file, a folder of files, or a table in memory."""


def read_sources(sources: Sequence[Source], options: ReadOptions, fallback_date: dt.date | None = None) -> list[Table]:
    """The tables of these files and DataFrames, and of the files directly in these folders."""
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    frames = [source for source in sources if not isinstance(source, str | os.PathLike | Upload)]
    tables, skipped = [], []
    for file, named in dict(_files(paths)).items():
        try:
            if named or file.suffix.lower() in EXTENSIONS:
                tables += read_file(file, options, fallback_date=fallback_date)
            else:
                skipped.append(f"{file} was not read: tables end in {', '.join(EXTENSIONS[:4])} and the like.")
        except NoTableError:
            if named or file.suffix.lower() != ".txt":
                raise
            skipped.append(f"{file} was not read: it holds no table.")
    for upload in (source for source in sources if isinstance(source, Upload)):
        grids = _grids(upload.content, upload.name, options)
        tables += _tables(grids, upload.name, PurePath(upload.name).stem, options, fallback_date)
    for number, frame in enumerate(frames, start=1):
        if not isinstance(frame, pd.DataFrame):
            raise unexpected("What to read", frame, "a file, a folder or a DataFrame.")
        source = "DataFrame" if len(frames) == 1 else f"DataFrame {number}"
        tables += _tables([read_frame(frame, source)], source, "", options, fallback_date)
    if not tables:
        raise InputError(f"{', '.join(map(str, paths)) or 'What was given'} holds no tables.")
    tables[0].warnings.extend(skipped)
    return tables


def peek(upload: Upload, options: ReadOptions, rows: int = 5) -> dict[str, pd.DataFrame]:
    """The headers and first rows of each sheet as text, also where no table is recognised in them."""
    found = {}
    for grid in filter(len, map(Grid.without_blank_rows, _grids(upload.content, upload.name, options))):
        table = find_header(grid, Names(options.model_copy(update={"ignore_columns": ()})))
        titled = [at for at, head in enumerate(table.heads) if head.title]
        cells = [[str(table[at][row]) for at in titled] for row in range(min(rows, len(table.body)))]
        found[grid.source] = pd.DataFrame(cells, columns=[table.heads[at].title for at in titled])
    return found


def name_of(source: Source) -> str:
    return "The DataFrame" if isinstance(source, pd.DataFrame) else str(source)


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
    grids = _grids(_content(path, source), source, options)
    return _tables(grids, source, path.stem, options, fallback_date)


def _tables(
    grids: list[Grid], source: str, stem: str, options: ReadOptions, fallback_date: dt.date | None
) -> list[Table]:
    tables, skipped = [], []
    for found in find_layouts(grids, options, Calendar.of(stem, options, fallback_date)):
        if isinstance(found, Grid):
            skipped.append(f"{found.source} was not read: it holds no table.")
        else:
            tables.append(parse_table(found[0], options, found[1]))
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
    return content


def _grids(content: bytes, source: str, options: ReadOptions) -> list[Grid]:
    limits.check(source, "bytes", len(content), limits.FILE_BYTES)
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
    elif vrplib.is_solution(text):
        grids = [vrplib.solution_grid(text, source)]
    elif vrplib.is_instance(text):
        grids = vrplib.instance_grids(text, source)
    else:
        return [read_delimited(text, source, Names(options), encoding, warnings)]
    grids[0].warnings.extend(warnings)
    return grids
