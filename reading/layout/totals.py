"""Rows that sum others up. A customer may well be called Total or Total Fitness, so a name needs more evidence."""

import re
from typing import NamedTuple

import numpy as np

from learnroute.domain.arrays import BoolArray, FloatArray
from learnroute.domain.wording import some
from learnroute.reading.cells import numbers, units
from learnroute.reading.cells.labels import names_a_day
from learnroute.reading.cells.words import fold, words
from learnroute.reading.columns import CARRYING, FIELDS, NAMING, Holds
from learnroute.reading.grid import Cell, Column
from learnroute.reading.layout.headed import Headed

_PLAIN = r"totals?|totaal|totalen?|totales|totaux|summe|gesamt|insgesamt|sum|som|somme|suma"
_CERTAIN = (
    r"(?:grand|sub|sous|running|overall|gran|eind|dag|tussen)[- ]?(?:totals?|totaal)|tota(?:l|al|le|les) generaa?l|"
    r"(?:zwischen|gesamt|end|tages|teil|touren)(?:summe|ergebnis)|suma total"
)
_TOTAL = re.compile(rf"(?:({_CERTAIN})|{_PLAIN})\b(.{{0,40}})|(.{{1,60}}) (?:({_CERTAIN})|{_PLAIN})\W*")
_HINT = re.compile("tota|s[uo]m|gesamt|ergebnis", re.IGNORECASE)
_GROUPS = re.compile(
    r"\b(?:for|of|all|the|per|voor|fur|pour|de|du|del|la|\d+|"
    r"(?:route|tour|trip|round|vehicle|truck|van|lorry|driver|day|week|order|stop|weight|load|quantity|qty|kg)s?|daily|"
    r"rit|wagen|voertuig|chauffeur|dag|gewicht|fahrzeug|lkw|fahrer|tag|tournee|camion|vehicule|jour|poids|ruta|dia)\b"
)
"""What a total can be of, besides the name of a vehicle or a day."""
_SUMMED = ("demand", "capacity", "vehicles", "km", "minutes", "x", "y", "lat", "lon")


class _Label(NamedTuple):
    is_certain: bool
    """No customer would be called this."""
    rest: str
    """What the cell says besides the word for a total."""


def _label(value: Cell) -> _Label | None:
    if isinstance(value, str) and _HINT.search(value) and (found := _TOTAL.fullmatch(fold(value).lstrip("*-= "))):
        return _Label(bool(found[1] or found[4]), " ".join(words(found[2] or found[3] or "")))
    return None


def total_rows(table: Headed, skipped: BoolArray, cancelled: BoolArray) -> BoolArray:
    key = next(iter(table.find(*NAMING, "from", "vehicle", "vehicles")), 0)
    nameless = table[key].blank
    totals = np.zeros(len(table.body), dtype=bool)
    suspects: dict[int, int] = {}  # the column of each row's label
    for at, head in enumerate(table.heads):
        if not any(map(_label, table[at].values)):
            continue
        labelled = table[at].where(_label)
        holds_words = not head.field or FIELDS[head.field].holds in (Holds.ID, Holds.TEXT)
        totals |= labelled & nameless if holds_words else labelled
        if holds_words and head.field != "note":
            suspects |= {row: at for row in np.flatnonzero(labelled).tolist() if suspects.get(row) != key}
    if nameless[-1] and table.find(*NAMING):
        suspects.setdefault(len(totals) - 1, key)
    if not suspects:
        return totals

    ordinary = ~(totals | skipped | np.isin(np.arange(len(totals)), list(suspects)))
    evidence, doubtful = _Evidence(table, ordinary, [~skipped, ~skipped & ~cancelled]), []
    for row in sorted({*suspects, *np.flatnonzero(totals).tolist()}):
        at = suspects.get(row, key)
        label = _label(table[at][row])
        if totals[row] or evidence.is_total(row, label, is_name=at == key or table.heads[at].field in NAMING):
            totals[row] = True
            evidence.close(row)
        elif at == key and row > 0 and evidence.ends_route[row] and label and evidence.names_a_group(label, row):
            doubtful.append(table.body.rows[row])
    if doubtful:
        table.warn(f"row {some(doubtful)} is called a total but is not the sum of the rows above, so it is a stop.")
    return totals


class _Evidence:
    """What sets a total apart from the ordinary rows. Rows are judged from the top down."""

    def __init__(self, table: Headed, ordinary: BoolArray, counted: list[BoolArray]) -> None:
        """`counted` has each choice of rows that the file's author may have summed."""
        none = np.zeros_like(ordinary)
        routes = table.routes()
        self.ends_route = np.append(routes[1:] != routes[:-1], True)
        self._route_starts = np.maximum.accumulate(np.arange(len(routes)) * np.roll(self.ends_route, 1))
        self._carriers = [table[at].carried() for at in table.find(*CARRYING)]
        blanks = [table[at].blank for at in table.find("date", "sequence", "arrival", "x", "lat", *CARRYING, *NAMING)]
        self._lacking = np.any([none, *(blank for blank in blanks if not blank[ordinary].any())], axis=0)
        self._numbered = np.any([none, *(table[at].where(numbers.is_number) for at in table.find("sequence"))], axis=0)
        self._amounts = np.array([_amounts(table[at]) for at in table.find(*_SUMMED)]).reshape(-1, len(routes)).T
        self._sums = [np.nan_to_num(self._amounts * rows[:, None]).cumsum(axis=0) for rows in counted]
        self._totalled = np.zeros(self._amounts.shape[1])
        self._last_total = -1

    def close(self, row: int) -> None:
        self._last_total = row
        self._totalled += np.nan_to_num(self._amounts[row])

    def is_total(self, row: int, label: _Label | None, is_name: bool) -> bool:
        lacking, adds_up = bool(self._lacking[row]), self._adds_up(row)
        if row == 0 or (self._numbered[row] and not lacking):
            return False
        if label is None:
            return bool(adds_up)
        if is_name and label.is_certain:
            return True
        if is_name and self.names_a_group(label, row):
            return lacking or bool(self.ends_route[row] if adds_up is None else adds_up)
        # Any other name is a customer's, unless its row lacks what all others have and sums up several.
        return lacking and (
            row == len(self._lacking) - 1 if adds_up is None else adds_up and row > self._last_total + 2
        )

    def names_a_group(self, label: _Label, row: int) -> bool:
        """As in "Total", "Total Van 2", "Route total" and "Total for Monday"."""
        own = {word for column in self._carriers for at in (row - 1, row) for word in words(column[at])}
        rest = [word for word in _GROUPS.sub("", label.rest).split() if word not in own]
        return not rest or any(len(text) > 3 and names_a_day(text) for text in (" ".join(rest), label.rest))

    def _adds_up(self, row: int) -> bool | None:
        """Whether each amount is the sum since the top, the last total or the route's start. None if it has none."""
        stated = ~np.isnan(self._amounts[row])
        if not stated.any():
            return None
        starts = [start for start in (self._last_total + 1, self._route_starts[row - 1]) if start]
        options = [
            sums[row - 1] - before for sums in self._sums for before in (self._totalled, *(sums[n - 1] for n in starts))
        ]
        return bool(np.isclose(self._amounts[row], options, rtol=1e-3)[:, stated].any(axis=0).all())


def _amounts(column: Column) -> FloatArray:
    cells = column.recoded(lambda value: units.split_suffix(value)[0])
    mark = numbers.decimal_marks(cells.values)[0] or "point"

    def amount(value: Cell) -> float:
        try:
            return numbers.number(value, mark)
        except ValueError:
            return np.nan

    return cells.map(amount, float)
