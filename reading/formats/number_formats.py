"""Numbers in a workbook that show other digits than they have: 7 as 00007, 8.3 as 8.30, 800 as 08:00."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from learnroute.reading.grid import Shown

_BUILT_IN = {"2": "0.00"}
_CELL = re.compile(rb"<(?:\w+:)?c\s([^<>]*)(?<!/)>")
_PLACE, _STYLE = re.compile(rb'\br="([A-Z]+)(\d+)"'), re.compile(rb'\bs="(\d+)"')
_DECIMALS = re.compile(r"(0+)\.(0+)")
_PICTURE = re.compile(r'(?:0|[-:]|\\.|"[^"]*")+')
_TOKEN = re.compile(r'\\(.)|"([^"]*)"|(.)')


def formatted_cells(archive: zipfile.ZipFile) -> Iterator[tuple[str, int, int, str]]:
    """The sheet, row, column and format of each cell whose format adds digits. The reader we use drops formats."""
    if "xl/styles.xml" not in archive.namelist() or not (formats := _formats(archive)):
        return
    parts = {link.get("Id"): link.get("Target", "") for link in _parsed(archive, "xl/_rels/workbook.xml.rels")}
    for sheet in _parsed(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        part = next(parts[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
        for cell in _CELL.finditer(archive.read(posixpath.normpath(posixpath.join("/xl", part)).lstrip("/"))):
            if (style := _STYLE.search(cell[1])) and int(style[1]) in formats and (place := _PLACE.search(cell[1])):
                yield sheet.attrib["name"], int(place[2]) - 1, column_number(place[1]) - 1, formats[int(style[1])]


def column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1][:9]))


def _parsed(archive: zipfile.ZipFile, part: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(part))


def _formats(archive: zipfile.ZipFile) -> dict[int, str]:
    styles = _parsed(archive, "xl/styles.xml")
    codes = _BUILT_IN | {
        code.get("numFmtId", ""): code.get("formatCode", "") for code in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(style.get("numFmtId", ""), "").split(";")[0] for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {n: code for n, code in enumerate(used) if _DECIMALS.fullmatch(code) or _PICTURE.fullmatch(code)}


def shown(value: object, code: str) -> object:
    """The value as the cell shows it, unless that would round it."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e15:
        return value
    if found := _DECIMALS.fullmatch(code):
        text = f"{value:0{len(code)}.{len(found[2])}f}"
        return Shown(text, value) if float(text) == value and len(found[2]) == 2 else value
    tokens = _TOKEN.findall(code)
    if value % 1 or not (places := sum(plain == "0" for _, _, plain in tokens)):
        return value
    digits = f"{int(value):0{places}}"
    pieces = iter([digits[: len(digits) - places + 1], *digits[len(digits) - places + 1 :]])
    return Shown("".join(next(pieces) if token[2] == "0" else "".join(token) for token in tokens), value)
