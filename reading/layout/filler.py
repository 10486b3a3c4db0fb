"""Rows within a table that are no visits: repeated headers, units, totals, and what was cancelled."""

import re
from functools import partial
from operator import eq

import numpy as np

from learnroute.domain.arrays import BoolArray
from learnroute.domain.wording import quoted, some
from learnroute.reading.cells import numbers
from learnroute.reading.cells.labels import names_a_day
from learnroute.reading.cells.words import fold, words
from learnroute.reading.columns import CARRYING, NAMING
from learnroute.reading.layout.headed import Headed
from learnroute.reading.layout.totals import total_rows

_CANCELLED = re.compile(
    r"(?<!not )(?<!niet )(?<!nicht )(?<!non )(?<!no )\b(?:cancel(?:l?ed|ad[oa])?|cancellation$|cxl|void(?:ed)?|deleted|"
    r"skipped|postponed|rescheduled|not visited|geannuleerd|vervallen|afgezegd|afgemeld|overgeslagen|storniert|storno|"
    r"abgesagt|entfallt|annulee?|supprimee?|anulad[oa])\b"
)
_KEPT = re.compile(
    r"deliver|complet|done|ok\b|success|collect|visit|finish|closed|signed|open|new|planned|scheduled|confirm|pending|"
    r"geleverd|bezorgd|voltooid|gepland|zugestellt|geliefert|erledigt|geplant|offen|livre|termine|entregad|pendiente"
)
_NOT = re.compile(r"\b(?:not|no|niet|nicht|non|un\w+)\b|fail")


def without_filler(table: Headed) -> Headed:
    if not len(table.body):
        return table
    skip = repeated_headers(table)
    if _has_units_row(table):
        for at, unit in enumerate(table.body.row(0)):
            table = table.recast(at, unit=str(unit))
        skip[0] = True
    cancelled = _cancelled(table) & ~skip
    skip |= total_rows(table, skip, cancelled)
    if skip.any():
        table.warn(f"row {some(table.body.rows[skip])} skipped, as a total, units or a header.")
    if (cancelled := cancelled & ~skip).any():
        table.warn(f"row {some(table.body.rows[cancelled])} left out, as cancelled.")
    table = table.take(~skip & ~cancelled)
    _warn_of_kept(table)
    return table


def repeated_headers(table: Headed) -> BoolArray:
    """The header again, as at the top of each page or of files that were joined."""
    same = np.full(len(table.body), any(head.field for head in table.heads))
    for at, head in enumerate(table.heads):
        if head.field and not head.is_made and same.any():
            same &= table[at].where(partial(eq, head.title))
    return same


def _has_units_row(table: Headed) -> bool:
    if len(table.body) < 2:
        return False
    first = [(head, str(table[at][0])) for at, head in enumerate(table.heads) if head.field and not head.is_made]
    nameless = not any(cell.strip("-") for head, cell in first if head.field in (*NAMING, *CARRYING, "from"))
    cells = [cell for _, cell in first]
    return nameless and any(cells) and not re.search(r"(?<![a-z])\d", " ".join(cells)) and not names_a_day(cells[0])


def _has_visits(table: Headed) -> bool:
    """Whether a status can be a visit's, rather than a customer's or a vehicle's."""
    is_list = table.find("x", "lat", "coordinates", "depot") and not table.find("date", "weekday", *CARRYING, "demand")
    return bool(table.find(*NAMING, "stops", "trip")) and not table.find("capacity") and not is_list


def _cancelled(table: Headed) -> BoolArray:
    marked = np.zeros(len(table.body), dtype=bool)
    for at in table.find("status") if _has_visits(table) else ():
        marked |= table[at].where(lambda value: _CANCELLED.search(" ".join(words(value))))
    for at in table.find("cancelled") if _has_visits(table) else ():
        marked |= table[at].where(lambda value: not numbers.is_boolean(value) or numbers.boolean(value))
    return marked


def _warn_of_kept(table: Headed) -> None:
    """Name each status that does not plainly mean done or to do, and each note that speaks of cancelling."""
    for at in table.find("status", "note") if _has_visits(table) else ():
        texts = {text: fold(text) for text in table[at].values if text != ""}
        if table.heads[at].field == "note":
            odd = [text for text, plain in texts.items() if _CANCELLED.match(plain)]
        else:
            odd = [text for text, plain in texts.items() if not _KEPT.search(plain) or _NOT.search(plain)]
        if odd:
            table.warn(f"rows whose {table.heads[at]} is {quoted(odd)} were kept. Remove any that are no visits.")
