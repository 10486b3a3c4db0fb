"""Spreadsheet workbooks, a grid per sheet."""

import datetime as dt
import io
import re
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from learnroute.domain.errors import InputError
from learnroute.reading import limits
from learnroute.reading.formats.number_formats import column_number, formatted_cells, shown
from learnroute.reading.grid import Grid

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]+)(\d{1,9})"[^<>]*(?<!/)>')


def read_workbook(content: bytes, source: str) -> list[Grid]:
    try:
        if content.startswith(b"PK"):
            _check_size(content, source)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        cells = {name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in visible}
        if content.startswith(b"PK"):
            _show_numbers(content, cells)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise InputError(f"{source}: the workbook is damaged or protected ({error}). Save it again.") from None
    grids = [
        Grid.of(
            f'{source}, sheet "{name}"', [list(map(_timed, row)) for row in rows], sheet=name, how="a workbook sheet"
        )
        for name, rows in cells.items()
        if rows
    ]
    for sheet in sheets:
        if grids and sheet.name not in visible:
            grids[0].warnings.append(f'{source}: the hidden sheet "{sheet.name}" was not read.')
    return grids


def _show_numbers(content: bytes, cells: dict[str, list[list[Any]]]) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for sheet, row, column, code in formatted_cells(archive):
            if row < len(rows := cells.get(sheet, [])) and column < len(rows[row]):
                rows[row][column] = shown(rows[row][column], code)


def _timed(value: object) -> object:
    """A time of 24:00 or later comes as a date in the first days of a workbook's calendar."""
    if isinstance(value, dt.date) and value.year == 1900:
        moment = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
        return moment - dt.datetime(1899, 12, 31)
    return value


def _check_size(content: bytes, source: str) -> None:
    """A sheet is loaded as a full rectangle, so one cell in the far corner would take gigabytes."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check(
            source, "bytes unpacked", sum(item.file_size for item in archive.infolist()), limits.UNPACKED_BYTES
        )
        cells = 0
        for name in archive.namelist():
            rows, last = 0, b""
            for found in _FILLED_CELL.finditer(archive.read(name)):
                rows = max(rows, int(found[2]))
                if (len(found[1]), found[1]) > (len(last), last):
                    last = found[1]
            cells += rows * column_number(last)
        limits.check(source, "cells up to the last filled one", cells, limits.WORKBOOK_CELLS)
