"""Titles above a table, and captions between its blocks, that say whose route or which day the rows below are."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np

from learnroute.domain.arrays import BoolArray
from learnroute.reading.cells.labels import date_in, written_date
from learnroute.reading.cells.words import fold, words
from learnroute.reading.columns import CARRYING
from learnroute.reading.grid import Cell, Column
from learnroute.reading.headers import Head, meanings
from learnroute.reading.layout.filler import repeated_headers
from learnroute.reading.layout.headed import Headed

_PRINTED = re.compile(r"print|export|generat|creat|druk|druck|erstellt|imprim|impres|stand\b")
_MOST_BLOCKS = 20_000


def title_date(table: Headed, form: str | None) -> dt.date | None:
    written = _facts(table.titles).get("date")
    return date_in(written, form) if written else None


def with_captions(table: Headed) -> Headed:
    """The table without its captions, and with a column for each thing that they say and no column does."""
    body = table.body
    stated = _facts(table.titles)
    if len([head for head in table.heads if head.title]) < 2 or not len(body):
        return table
    repeats = repeated_headers(table)
    lone_title = _lone(table.titles[-1]) if table.titles else None
    opening = bool(_facts([body.row(0)], lone=True)) and _lone(body.row(0)) is not None and len(body) > 1
    opening = opening and not _is_in_own_column(table, 0)
    blocks = {-1: stated}
    if opening or (table.titles and repeats.any()):
        blocks = {-1: _facts(table.titles, lone=True)} | _captions(table, repeats, any_text=bool(lone_title))
        if lone_title and not blocks[-1] and any("vehicle" in facts for facts in blocks.values()):
            blocks[-1] = {"vehicle": lone_title}
    rows = np.arange(len(body))
    for field in ("date", *CARRYING):
        said = {row: facts[field] for row, facts in blocks.items() if field in facts}
        # A single date is the whole table's, and a caption that never changes is a page's title.
        is_telling = len(set(said.values())) > 1 or (field != "date" and field in stated) or opening
        if said and is_telling and not table.find(field):
            above = np.searchsorted(list(said), rows, side="right")
            column = Column.of(["", *said.values()])
            table = table.added(Head("the captions", field, is_made=True), column.take(above))
    return table.take(~np.isin(rows, list(blocks)))


def _captions(table: Headed, repeats: BoolArray, any_text: bool) -> dict[int, dict[str, str]]:
    """What each caption says, by its position. Right above a header, any lone text names a vehicle."""
    body = table.body
    filled = np.sum([~column.blank for column in body.columns], axis=0)
    above_header = np.roll(repeats, -1) & (np.arange(len(body)) < len(body) - 1)
    captions = {}
    for row in np.flatnonzero(~repeats & ((filled == 1) | above_header))[:_MOST_BLOCKS].tolist():
        cells = body.row(row)
        facts = _facts([cells], lone=True) if filled[row] == 1 or str(cells[0]).endswith(":") else {}
        if not facts and any_text and above_header[row] and (text := _lone(cells)):
            facts = {"vehicle": text}
        if facts and (above_header[row] or not _is_in_own_column(table, row)):
            captions[row] = facts
    return captions


def _is_in_own_column(table: Headed, row: int) -> bool:
    """A lone date in the date column is carried down like any other, and so is a lone vehicle."""
    facts = _facts([table.body.row(row)], lone=True)
    return any(table[at][row] != "" for at in table.find(*facts, *(CARRYING if "date" not in facts else ())))


def _lone(cells: list[Cell]) -> str | None:
    filled = [str(cell) for cell in cells if cell != ""]
    return filled[0] if len(filled) == 1 else None


def _facts(rows: Sequence[list[Cell]], lone: bool = False) -> dict[str, str]:
    """What "Driver: Piet" and "Routes of 19 May 2025" say; and with `lone`, what "Van 2" does."""
    facts: dict[str, str] = {}
    for row in rows:
        cells = [str(cell) for cell in row if cell != ""]
        if not _PRINTED.search(fold(" ".join(cells))):
            days = list(filter(None, map(written_date, cells)))
            facts |= {"date": days[0]} if len(days) == 1 else {}
        for cell, following in zip(cells, [*cells[1:], ""], strict=False):
            key, colon, value = (part.strip() for part in cell.partition(":"))
            if colon and (field := _carrier(key)) and (value or following) and not written_date(value or following):
                facts[field] = value or following
            elif lone and len(parts := words(cell)) == 2 and len(parts[1]) < 4 and (field := _carrier(parts[0])):
                facts[field] = cell
    return facts


def _carrier(word: str) -> str | None:
    return next((field for field in meanings(word) if field in CARRYING), None)
