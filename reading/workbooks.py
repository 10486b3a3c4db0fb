"""Spreadsheet workbooks, a grid per sheet."""

import io
import re
import zipfile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from learnroute.domain.errors import InputError
from learnroute.reading import limits
from learnroute.reading.grid import Grid

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]+)(\d{1,9})"[^<>]*(?<!/)>')


def read_workbook(content: bytes, source: str) -> list[Grid]:
    try:
        if content.startswith(b"PK"):
            _check_size(content, source)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        cells = {name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in shown}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise InputError(f"{source}: the workbook is damaged or protected ({error}). Save it again.") from None
    grids = [
        Grid.of(f'{source}, sheet "{name}"', rows, sheet=name, how="a workbook sheet")
        for name, rows in cells.items()
        if rows
    ]
    for sheet in sheets:
        if grids and sheet.name not in shown:
            grids[0].warnings.append(f'{source}: the hidden sheet "{sheet.name}" was not read.')
    return grids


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
            cells += rows * sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(last[::-1][:9]))
        limits.check(source, "cells up to the last filled one", cells, limits.WORKBOOK_CELLS)
